package formats_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/formats"
)

// shapeFiles returns the .shp and .shx files of the given record contents.
func shapeFiles(shapes ...string) (shp, shx string) {
	for i, shape := range shapes {
		shx += big(uint32(50+len(shp)/2), uint32(len(shape)/2))
		shp += big(uint32(i+1), uint32(len(shape)/2)) + shape
	}
	header := func(body string) string {
		return big(uint32(9994), [20]byte{}, uint32(50+len(body)/2), [72]byte{}) + body
	}
	return header(shp), header(shx)
}

// dbfFile has fields such as "name C 4", and records with their mark of deletion.
func dbfFile(language byte, fields []string, records ...string) string {
	var entries string
	size := 1
	for _, field := range fields {
		var name, kind string
		var width int
		must(fmt.Sscan(field, &name, &kind, &width))
		entries, size = entries+(name + strings.Repeat("\x00", 11))[:11]+kind+little(uint32(0), uint8(width), [15]byte{}), size+width
	}
	return little([]byte{3, 124, 1, 1}, uint32(len(records)), uint16(33+len(entries)), uint16(size), [17]byte{}, language, uint16(0)) + entries + "\r" + strings.Join(records, "") + "\x1a"
}

func zipped(members map[string]string) string {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		must(must(archive.Create(name)).Write([]byte(members[name])))
	}
	archive.Close()
	return packed.String()
}

func shapePoint(x, y float64) string { return little(uint32(1), x, y) }

const degreesPRJ = `GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]`

// shapefile returns two points as an archive, with some members replaced or, if empty, left out.
func shapefile(changes ...string) string {
	shp, shx := shapeFiles(shapePoint(8, 47), shapePoint(9, 48))
	members := map[string]string{"shp": shp, "shx": shx, "prj": degreesPRJ, "dbf": dbfFile(0, []string{"n C 2"}, " a ", "  b")}
	for change := range slices.Chunk(changes, 2) {
		members[change[0]] = change[1]
	}
	named := map[string]string{"__MACOSX/d/._a.shp": "?"}
	for ending, content := range members {
		if content != "" {
			named["d/a."+ending] = content
		}
	}
	return zipped(named)
}

func shapefileCases() []readCase {
	shp, shx := shapeFiles(shapePoint(8, 47), shapePoint(9, 48))
	raised, raisedIndex := shapeFiles(little(uint32(11), []float64{1, 2, 3, -1e39}), little(uint32(18), [4]float64{}, uint32(2), []float64{4, 5, 6, 7, 0, 0, 8, 9, 0, 0, 0.5, 1.5}))
	others, _ := shapeFiles(little(uint32(0)), little(uint32(3)), little(uint32(21), []float64{1, 2, 3}))
	broken, _ := shapeFiles(little(uint32(8), [4]float64{}, uint32(1<<31)))
	cyrillic := func(language byte) string { return dbfFile(language, []string{"n C 1"}, " \xc4", " \xe0") }
	two := zipped(map[string]string{"a.shp": others, "b.SHP": shp})
	flipped := []byte(shapefile())
	flipped[bytes.Index(flipped, []byte("d/a.dbf"))+12] ^= 1
	return []readCase{
		{name: "zipped", data: shapefile(), want: "geo; 47 8 n=a; 48 9 n=b", quiet: true},
		{name: "alone", data: shp, options: formats.Options{Geo: true}, want: "geo; 47 8; 48 9", note: "no .dbf"},
		{name: "no system", data: shapefile("prj", ""), want: "points; 8 47 n=a; 9 48 n=b", note: "--geo"},
		{name: "heights", data: shapefile("shp", raised, "shx", raisedIndex, "prj", `PROJCS["p"]`), want: "points; 1 2 3 n=a; 4 5 8 n=b m=0.5; 6 7 9 n=b m=1.5"},
		{name: "heights of places", data: shapefile("shp", raised, "shx", ""), want: "geo; 2 1 n=a z=3; 5 4 n=b z=8 m=0.5; 7 6 n=b z=9 m=1.5"},
		{name: "index out of turn", data: shapefile("shx", shx[:100]+shx[108:]+shx[100:108]), want: "geo; 48 9 n=a; 47 8 n=b"},
		{name: "types", want: "geo; 47 8 zip=01234 v=12.5 on=2024-02-29 ok=true; 48 9 v=100", note: `"memo"`,
			data: shapefile("dbf", dbfFile(0, []string{"zip C 5", "v N 7", "on D 8", "memo M 1", "ok L 1"}, " 01234 12.500202402291Y", "          10000000000 ?"))},
		{name: "deleted", data: shapefile("dbf", dbfFile(0, []string{"n C 1"}, "*a", " b")), want: "geo; 48 9 n=b", note: "deleted"},
		{name: "code page", data: shapefile("dbf", cyrillic(0), "cpg", "ANSI 1251\r\n"), want: "geo; 47 8 n=Д; 48 9 n=а", quiet: true},
		{name: "language byte", data: shapefile("dbf", cyrillic(0xc9)), want: "geo; 47 8 n=Д; 48 9 n=а"},
		{name: "stated code page", data: shapefile("dbf", cyrillic(0), "cpg", "88591"), options: formats.Options{Encoding: "windows-1251"}, want: "geo; 47 8 n=Д; 48 9 n=а"},
		{name: "guessed code page", data: shapefile("dbf", cyrillic(0)), want: "geo; 47 8 n=Ä; 48 9 n=à", note: "--encoding"},
		{name: "others skipped", data: others, options: formats.Options{SkipInvalid: true}, want: "points; 1 2 m=3", note: "skipped 2"},
		{name: "chosen layer", data: two, options: formats.Options{Layer: "b"}, want: "points; 8 47; 9 48"},

		{name: "two layers", data: two, refusal: `--layer: "a.shp", "b.SHP"`},
		{name: "unknown code page", data: shapefile("cpg", "elvish"), refusal: "--encoding"},
		{name: "cut", data: shp[:len(shp)-1], refusal: "feature 2: the .shp file is cut short"},
		{name: "cut between shapes", data: shp[:128], refusal: "feature 2: the .shp file is cut short"},
		{name: "uncounted", data: shp[:24] + big(uint32(64)) + shp[28:], refusal: "more shapes"},
		{name: "cut attributes", data: shapefile("dbf", dbfFile(0, []string{"n C 4"}, " a   ", " b")), refusal: "the .dbf file is cut short"},
		{name: "fewer attributes", data: shapefile("dbf", dbfFile(0, []string{"n C 1"}, " a")), refusal: "only 1 records"},
		{name: "cut index", data: shapefile("shx", shx[:108]), refusal: "1 shapes, but the .dbf file has 2"},
		{name: "cut index alone", data: shapefile("shx", shx[:108], "dbf", ""), refusal: ".shx file is cut short"},
		{name: "huge count", data: broken, refusal: "declares more than it holds"},
		{name: "huge shape", data: shp[:104] + "\x7f\xff\xff\xff", refusal: "limit of 64 MiB"},
		{name: "damaged member", data: string(flipped), refusal: `cannot unpack "d/a.dbf"`},
		{name: "cut archive", data: shapefile()[:200], refusal: "cut short or damaged"},
		{name: "other archive", data: zipped(map[string]string{"a.csv": "1,2"}), refusal: "unzip"},
		{name: "KMZ", data: zipped(map[string]string{"doc.kml": ""}), refusal: "not a KML file"},
		{name: "workbook", data: zipped(map[string]string{"xl/workbook.xml": ""}), refusal: `import _ "github.com/geodb-go/geodb/formats/xlsx"`},
		{name: "table alone", data: dbfFile(0, []string{"n C 80"}, strings.Repeat(" ", 9000)), refusal: "load the .shp file"},
		{name: "index alone", file: ".shx", data: shx, refusal: "load the .shp file"},
	}
}

func TestShapefiles(t *testing.T) {
	spool := t.TempDir()
	t.Setenv("TMPDIR", spool)
	runCases(t, shapefileCases())
	if left := must(os.ReadDir(spool)); len(left) > 0 {
		t.Errorf("temporary files are left: %v", left)
	}
}

func TestShapefileInCapitals(t *testing.T) {
	shp, _ := shapeFiles(shapePoint(8, 47))
	path := tempFile(t, "A.SHP", shp)
	for name, content := range map[string]string{"A.DBF": dbfFile(0, []string{"n C 1"}, " a"), "A.prj": degreesPRJ} {
		if err := os.WriteFile(filepath.Join(filepath.Dir(path), name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if got := must(drain(formats.Open(path, formats.Options{}))); got.String() != "geo; 47 8 n=a" || got.report.CRS != "EPSG:4326" {
		t.Errorf("got %v in %q", got, got.report.CRS)
	}
}

func TestAdviceNamesTheZippedShapefile(t *testing.T) {
	path := tempFile(t, "a.zip", shapefile("prj", `PROJCS["p"]`))
	_, err := formats.Open(path, formats.Options{Geo: true})
	if want := "out.geojson '/vsizip/{" + path + "}/d/a.shp'`"; err == nil || !strings.HasSuffix(err.Error(), want) {
		t.Errorf("got %v; want it to end in %s", err, want)
	}
}

// The declared sizes decide, as no member may give more than it declares.
func TestArchiveLimits(t *testing.T) {
	for size, refusal := range map[uint64]string{1 << 40: "limit of 16 GiB", 1 << 30: "limit of 500 times", 3: "cannot unpack"} {
		var packed bytes.Buffer
		archive := zip.NewWriter(&packed)
		must(must(archive.CreateRaw(&zip.FileHeader{Name: "a.shp", CompressedSize64: 200, UncompressedSize64: size})).Write(make([]byte, 200)))
		archive.Close()
		runCases(t, []readCase{{name: refusal, data: packed.String(), refusal: refusal}})
	}
}

func FuzzShapefile(f *testing.F) {
	shp, shx := shapeFiles(shapePoint(8, 47), shapeRings, little(uint32(18), [4]float64{}, uint32(1), [8]float64{}))
	f.Add(shp, shx, dbfFile(0xc9, []string{"n C 1", "v N 3", "on D 8"}, " a1.020240229", "*b***00000000", " c  120240229"))
	f.Fuzz(func(t *testing.T, shp, shx, dbf string) {
		checkAnyBytes(t, "", zipped(map[string]string{"a.shp": shp, "a.shx": shx, "a.dbf": dbf}))
		checkAnyBytes(t, "shp", shp)
	})
}

func FuzzArchive(f *testing.F) { fuzzReader(f, "", shapefileCases()[:6]) }
