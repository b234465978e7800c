package formats

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// Failures that errors.Is finds.
var (
	// ErrFormat means a format that is not read, or that cannot hold the records.
	ErrFormat = table.ErrFormat
	// ErrColumns means that the columns are ambiguous, missing or do not fit.
	ErrColumns = table.ErrColumns
	// ErrRecord means a record that Options.SkipInvalid would skip.
	ErrRecord = table.ErrRecord
)

// Options says how to read a file. The zero value detects everything.
type Options struct {
	// Format overrides detection: csv, tsv, xyz, pts, ptx, json, jsonl, geojson,
	// gpx, kml, kmz, gpkg, shp, ply, obj, off, stl, pcd, las, laz, ine, npy, parquet or xlsx.
	Format string
	// Layer names the layer of a GeoPackage, the folder of KML, the sheet of a workbook, or
	// the shapefile in an archive.
	Layer string
	// Columns lists the coordinates, by name or by number from 1. The other
	// columns become attributes.
	Columns []string
	// ID and Key name the columns of unsigned 64-bit ids and of unique texts.
	ID, Key string
	// Geo reads a latitude and a longitude. Halfspaces reads rows a1, …, ad, b.
	Geo, Halfspaces bool
	// NoGeo reads GeoJSON that states no coordinate system as plain x and y. Without it,
	// such a file has longitudes and latitudes, as the standard says.
	NoGeo bool
	// CRS states the file's coordinate system, in place of any that the file states: a code such
	// as "EPSG:26910", well-known text, PROJJSON or a PROJ string. Nothing is reprojected.
	CRS string
	// Scale has a positive factor for each coordinate of points or places, as to turn heights
	// in feet into metres. The units of the coordinate system change to match. If x and y get
	// different factors, the result counts as a local system.
	Scale []float64
	// Bodies reads records that are bodies. A polygon or a line is one, and so is a row
	// of xmin, ymin, …, xmax, ymax, …. Points or halfspaces all make one body, with the
	// file's name as its key, unless By names a column: then those that share a value do.
	Bodies bool
	By     string
	// Radius grows each body by that distance, in metres on the map. RadiusColumn names a column
	// with a radius for each, and Radius then serves where that is empty. With either, and without
	// By, each point is a body of its own.
	Radius       float64
	RadiusColumn string
	// ShortEdges makes an edge on the map that spans over 180° cross the date line, and a ring
	// that circles a pole hold it.
	ShortEdges bool
	// SkipInvalid skips and counts bad records instead of refusing the file.
	SkipInvalid bool
	// NoAttrs leaves the attributes out.
	NoAttrs bool
	// SkipWithheld leaves out the points that a LAS or LAZ file marks as withheld.
	// ExtraBytes makes attributes of the further fields that it describes.
	SkipWithheld, ExtraBytes bool

	// Encoding names the code page of a text that has no byte-order mark, such
	// as "windows-1251".
	Encoding string
	// Delimiter parts the cells of a table: one character, "tab" or "space".
	Delimiter string
	// Decimal is the decimal mark, "point" or "comma". The other may then part
	// thousands.
	Decimal string
	// NoQuotes makes a quote in a table an ordinary character.
	NoQuotes bool

	// Expect is the kind and dimension that the records must have. It settles
	// what the file leaves open. Load sets it for a collection that exists.
	Expect *engine.Schema
	// Eps is the tolerance that Load gives the collection. Zero leaves an
	// existing collection's unchanged.
	Eps float64

	// Threads bounds the parsing. One keeps it on the calling goroutine.
	Threads int
	// Stdin is what the path "-" reads. Nil stands for os.Stdin.
	Stdin io.Reader
	// Progress hears, on the calling goroutine, how many bytes of a file have
	// been read. total is zero when it is unknown. Where rows are gathered into
	// bodies, done then runs up to total again as those are made.
	Progress func(name string, done, total int64)
}

func (o Options) stdin() io.Reader {
	if o.Stdin == nil {
		return os.Stdin
	}
	return o.Stdin
}

func (o Options) settings() (table.Settings, error) {
	s := table.Settings{
		Columns: o.Columns, ID: o.ID, Key: o.Key, Geo: o.Geo, Halfspaces: o.Halfspaces,
		SkipInvalid: o.SkipInvalid, NoAttrs: o.NoAttrs, Expect: o.Expect, Threads: o.Threads,
		NoQuotes: o.NoQuotes, Layer: o.Layer, ExtraBytes: o.ExtraBytes, SkipWithheld: o.SkipWithheld,
		Bodies: o.Bodies, By: o.By, NoGeo: o.NoGeo,
		Radius: o.Radius, RadiusColumn: o.RadiusColumn, ShortEdges: o.ShortEdges,
	}
	if !(o.Radius >= 0 && o.Radius <= engine.MaxMagnitude) {
		return s, fmt.Errorf("--radius is %g, but must be from 0 to %g", o.Radius, engine.MaxMagnitude)
	}
	if o.Geo && o.Halfspaces {
		return s, errors.New("--geo and --halfspaces exclude each other")
	}
	if o.Geo && o.NoGeo {
		return s, errors.New("the options Geo and NoGeo exclude each other")
	}
	s.CRS = crs.Parse(o.CRS)
	if o.CRS != "" && s.CRS.Units == crs.Unknown {
		return s, fmt.Errorf("--crs is %s, which is no known code, such as EPSG:26910, and no definition", text.Quote(o.CRS))
	}
	for _, factor := range o.Scale {
		if !(factor > 0) || math.IsInf(factor, 0) {
			return s, fmt.Errorf("--scale has the factor %g, but each must be finite and above zero", factor)
		}
		s.Scale = append(s.Scale, factor)
	}
	switch strings.ToLower(o.Decimal) {
	case "":
	case "point", ".":
		s.Decimal = '.'
	case "comma", ",":
		s.Decimal = ','
	default:
		return s, fmt.Errorf("--decimal is %q, not point or comma", o.Decimal)
	}
	switch d := o.Delimiter; {
	case d == "" && strings.EqualFold(o.Format, "tsv"), d == "tab", d == `\t`:
		s.Delimiter = '\t'
	case d == "space":
		s.Delimiter = ' '
	case len(d) == 1 && !strings.ContainsAny(d, "\"\r\n"):
		s.Delimiter = d[0]
	case d != "":
		return s, fmt.Errorf("--delimiter is %q, not one character, tab or space", d)
	}
	return s, nil
}
