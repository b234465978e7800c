package formats

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/geodb-go/geodb/formats/internal/delimited"
	"github.com/geodb-go/geodb/formats/internal/gpx"
	"github.com/geodb-go/geodb/formats/internal/ine"
	"github.com/geodb-go/geodb/formats/internal/jsonrows"
	"github.com/geodb-go/geodb/formats/internal/kml"
	"github.com/geodb-go/geodb/formats/internal/las"
	"github.com/geodb-go/geodb/formats/internal/mesh"
	"github.com/geodb-go/geodb/formats/internal/npy"
	"github.com/geodb-go/geodb/formats/internal/parquet"
	"github.com/geodb-go/geodb/formats/internal/pcd"
	"github.com/geodb-go/geodb/formats/internal/ply"
	"github.com/geodb-go/geodb/formats/internal/ptx"
	"github.com/geodb-go/geodb/formats/internal/shapefile"
	"github.com/geodb-go/geodb/formats/internal/sniff"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

var parsers = map[string]table.Parser{
	"csv": delimited.Open, "tsv": delimited.Open, "xyz": delimited.OpenXYZ, "pts": delimited.OpenPTS, "ptx": ptx.Open,
	"ply": ply.Open, "ine": ine.Open, "npy": npy.Open,
	"json": jsonrows.Open, "jsonl": jsonrows.Open, "geojson": jsonrows.Open,
	"obj": mesh.OpenOBJ, "off": mesh.OpenOFF, "stl": mesh.OpenSTL,
	"pcd": pcd.Open, "las": las.Open, "laz": las.Open, "parquet": parquet.Open,
	"shp": shapefile.Open, "gpx": gpx.Open, "kml": kml.Open, "kmz": kml.OpenKMZ,
	"xlsx": linked("xlsx", "An Excel workbook"), "gpkg": linked("gpkg", "A GeoPackage"),
}

// linked returns the parser that the package formats/NAME adds if it is imported.
func linked(name, title string) table.Parser {
	return func(in table.Input) (*table.Table, error) {
		if parse := table.Linked[name]; parse != nil {
			return parse(in)
		}
		return nil, table.Failure(ErrFormat, `%s is read only by programs that import _ "github.com/geodb-go/geodb/formats/%s"`, title, name)
	}
}

// input is a file on its way to a parser.
type input struct {
	table.Input
	// unpacked is set for gzip, whose checksum comes after the last byte.
	unpacked io.Reader
	// member names the shapefile that is read from a ZIP archive.
	member string
}

func buffered(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, sniff.HeadSize) }

// head returns the first bytes without using them up.
func (in *input) head() (string, error) {
	head, err := in.Peek(sniff.HeadSize)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return string(head), err
}

// prepare unpacks and decodes the input, and returns its format.
func (in *input) prepare(name string, options Options) (format string, err error) {
	stated, declared, err := statedForm(options)
	if err != nil {
		return "", err
	}
	head, err := in.unpack()
	if err != nil {
		return "", err
	}
	size := int64(-1)
	if len(head) < sniff.HeadSize {
		size = int64(len(head))
	} else if in.Whole != nil {
		size = in.Whole.Size()
	}
	in.Encoding = declared
	ending, _ := splitEnding(name)
	switch format, err = sniff.Binary(head, size); {
	case format == "zip":
		return in.enterZip()
	case format == "shp" && ending == "shx":
		return "", sniff.ByName(ending)
	case stated == "" && (format != "" || err != nil):
		return format, err
	case format == "":
		in.Decode()
	}
	if stated != "" {
		return stated, nil
	}
	if head, err = in.head(); err != nil {
		return "", err
	}
	return sniff.Text(head, ending)
}

// statedForm checks the format and the encoding that the options name.
func statedForm(options Options) (format string, declared encoding.Encoding, err error) {
	if format = formatName(options.Format); format != "" && parsers[format] == nil {
		if err := sniff.ByName(format); err != nil {
			return "", nil, err
		}
		return "", nil, table.Failure(ErrFormat, "unknown --format %q: use one of %s", options.Format, namesOf(parsers))
	}
	if options.Encoding != "" {
		declared, err = text.Encoding(options.Encoding)
	}
	return format, declared, err
}

// unpack undoes gzip, and returns the head of what is in it.
func (in *input) unpack() (string, error) {
	head, err := in.head()
	if err != nil || !strings.HasPrefix(head, "\x1f\x8b\x08") {
		return head, err
	}
	unzipper, err := gzip.NewReader(in.Reader)
	if err != nil {
		return "", damagedGzip(err)
	}
	in.unpacked = &gzipErrors{source: unzipper}
	in.Reader, in.Whole = buffered(in.unpacked), nil
	return in.head()
}

// splitEnding returns "csv" and true for "Shops.CSV.gz".
func splitEnding(path string) (ending string, gzipped bool) {
	path, gzipped = strings.CutSuffix(strings.ToLower(path), ".gz")
	return formatName(filepath.Ext(path)), gzipped
}

var aliases = map[string]string{"ndjson": "jsonl", "copc": "laz", "shapefile": "shp", "xlsm": "xlsx", "geopackage": "gpkg"}

func formatName(s string) string {
	s = strings.TrimPrefix(strings.ToLower(s), ".")
	return cmp.Or(aliases[s], s)
}
