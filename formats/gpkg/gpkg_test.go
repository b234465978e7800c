package gpkg

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/readback"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var read = readback.SystemAndRecords

const schema = `
PRAGMA page_size = 512;
CREATE TABLE gpkg_spatial_ref_sys (srs_id INTEGER PRIMARY KEY, organization, organization_coordsys_id, definition);
CREATE TABLE gpkg_contents (table_name, data_type);
CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
INSERT INTO gpkg_spatial_ref_sys VALUES (4326, 'EPSG', 4326, 'undefined'), (1, 'epsg', 27700, 'undefined'),
	(2, 'NONE', 2, 'PROJCS["Site",UNIT["m",1]]'), (3, 'NONE', 3, 'LOCAL_CS["Undefined SRS"]');
`

// layerSQL makes a layer, whose geometry is the column geom.
func layerSQL(name string, system int, columns string, rows ...string) string {
	table := sqlite3.QuoteIdentifier(name)
	return fmt.Sprintf("INSERT INTO gpkg_geometry_columns VALUES (%s, 'GEOM', %d); CREATE TABLE %s (%s); INSERT INTO %[3]s VALUES (%[5]s);",
		sqlite3.Quote(name), system, table, columns, strings.Join(rows, "), ("))
}

// point returns a geometry as an SQL literal, with a bounding box if its flags say so.
func point(flags byte, x, y float64) string {
	blob := append([]byte{'G', 'P', 0, flags, 0, 0, 0, 0}, make([]byte, 32*(flags>>1&1))...)
	blob = must(binary.Append(append(blob, 1, 1, 0, 0, 0), binary.LittleEndian, []float64{x, y}))
	return sqlite3.Quote(blob)
}

func fileAt(tb testing.TB, path, sql string) []byte {
	tb.Helper()
	conn := must(sqlite3.Open(path))
	if err := conn.Exec("PRAGMA synchronous = OFF;" + sql); err != nil {
		tb.Fatal(err)
	}
	if err := conn.Close(); err != nil {
		tb.Fatal(err)
	}
	return must(os.ReadFile(path))
}

func file(tb testing.TB, sql string) []byte {
	tb.Helper()
	return fileAt(tb, filepath.Join(tb.TempDir(), "a.gpkg"), schema+sql)
}

func onePoint(name string, system int) string { return layerSQL(name, system, "geom", point(1, 8, 47)) }

func TestLayers(t *testing.T) {
	const (
		oddName = `a"; DROP TABLE gpkg_contents; --'`
		styles  = "INSERT INTO gpkg_contents VALUES ('t', 'attributes'); CREATE TABLE t (x, y); INSERT INTO t VALUES (1, 2);"
		endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i AS geom, i AS table_name, i AS data_type FROM n WHERE i < 0;"
	)
	values := layerSQL("a", 4326, "fid INTEGER PRIMARY KEY, geom, n, x REAL, s TEXT, b BOOLEAN, photo, none",
		"7, "+point(3, 8, 47)+", 9007199254740993, 0.1, '01234', 1, x'00', NULL")
	for _, c := range []struct{ name, sql, layer, want string }{
		{"values", values, "", `geo EPSG:4326; [47 8] [{fid 7} {n 9007199254740993} {x 0.1} {s 01234} {b true}]; the binary values of the column "photo"`},
		{"a code", onePoint("a", 1), "", "points EPSG:27700; [8 47]"},
		{"a definition", onePoint("a", 2), "", "points Site; [8 47]"},
		{"no system", onePoint("a", 0), "", "points ; [8 47] []; no known coordinate system"},
		{"GDAL's none", onePoint("a", 3), "", "points ; [8 47]"},
		{"a missing system", onePoint("a", 9), "", `its coordinate system "9" is missing`},
		{"an odd name", onePoint(oddName, 4326), oddName, "[47 8]"},
		{"a number as a name", onePoint("2020", 4326), "", "[47 8]"},
		{"a write-ahead log's mode", onePoint("a", 4326) + "PRAGMA journal_mode = WAL;", "", "[47 8]"},
		{"two layers", onePoint("a", 1) + onePoint("b", 4326), "", `with --layer: "a", "b"`},
		{"the second layer", onePoint("a", 1) + onePoint("b", 4326), "B", "[47 8]"},
		{"no such layer", onePoint("a", 1), "a' OR '1", `there is no layer "a' OR '1" among "a"`},
		{"attributes beside", onePoint("a", 4326) + styles, "", "[47 8]"},
		{"attributes alone", styles, "", "points ; [1 2]"},
		{"no layers", "", "", "has no layer of features"},
		{"no table", "INSERT INTO gpkg_geometry_columns VALUES ('gpkg_contents; --', 'geom', 0);", "", "is missing"},
		{"no column", layerSQL("a", 0, "other", "1"), "", "lacks its column"},
		{"a view", "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 0); CREATE VIEW v AS " + endless, "", "whose SQL is not run"},
		{"a view as the contents", "DROP TABLE gpkg_contents; CREATE VIEW gpkg_contents AS " + endless, "", "damaged"},
		{"plain SQLite", "DROP TABLE gpkg_contents;", "", "is not a GeoPackage"},
		{"no geometry", layerSQL("a", 1, "geom", point(1, 1, 2), "NULL"), "", "feature 2: has no geometry"},
		{"an empty point", layerSQL("a", 1, "geom", point(17, math.NaN(), math.NaN())), "", "has no geometry"},
		{"text as a geometry", layerSQL("a", 1, "geom", "'POINT (1 2)'"), "", "does not start as"},
		{"a cut geometry", layerSQL("a", 1, "geom", "x'4750000300000000'"), "", "header of its geometry is damaged"},
	} {
		if got := read(file(t, c.sql), formats.Options{Layer: c.layer}); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestTheFileIsLeftAlone(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "a.gpkg")
	before := fileAt(t, path, schema+onePoint("a", 4326)+"PRAGMA journal_mode = WAL;")
	reader := must(formats.Open(path, formats.Options{}))
	if entries := must(os.ReadDir(folder)); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
	if err := reader.Close(); err != nil || !bytes.Equal(before, must(os.ReadFile(path))) {
		t.Errorf("the file has changed, or closing gives %v", err)
	}

	editor := must(sqlite3.Open(path))
	defer editor.Close()
	if err := editor.Exec("DELETE FROM a"); err != nil {
		t.Fatal(err)
	}
	refuse := func(path, log string) {
		t.Helper()
		_, err := formats.Open(path, formats.Options{})
		if err == nil || !strings.Contains(err.Error(), log) {
			t.Errorf("%s, with changes in its log: %v", path, err)
		}
	}
	refuse(path, "a.gpkg-wal")

	link := filepath.Join(t.TempDir(), "link.gpkg")
	if os.Symlink(path, link) == nil { // Windows may not allow it.
		refuse(link, "a.gpkg-wal")
	}
	for _, name := range []string{"B.GPKG", "c.sqlite", "d"} {
		copied := filepath.Join(folder, name)
		for _, suffix := range []string{"", "-wal"} {
			if err := os.WriteFile(copied+suffix, must(os.ReadFile(path+suffix)), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		refuse(copied, name+"-wal")
	}
}

func TestDamageStoresNothing(t *testing.T) {
	const pageSize, count = 512, 100
	whole := file(t, layerSQL("a", 4326, "geom", slices.Repeat([]string{point(1, 8, 47)}, count)...))
	db := must(engine.Open(filepath.Join(t.TempDir(), "a.geodb"), nil))
	defer db.Close()
	refuse := func(what string, data []byte, want string) {
		t.Helper()
		options := formats.Options{Stdin: bytes.NewReader(data), Format: "gpkg", SkipInvalid: true}
		if _, err := formats.Load(t.Context(), db, "a", options, "-"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", what, err)
		}
	}

	refuse("cut in the header", whole[:50], "ends inside its header")
	for at := pageSize; at < len(whole); at += pageSize {
		refuse(fmt.Sprint("cut at ", at), whole[:at+1], "cut short")
		holed := slices.Clone(whole)
		clear(holed[at:][:pageSize])
		refuse(fmt.Sprint("a hole at ", at), holed, "is damaged")
	}
	// A page that counts too few rows would read without any error.
	const cellCountAt = 4
	miscounted := slices.Clone(whole)
	miscounted[len(whole)-pageSize+cellCountAt]--
	refuse("a wrong count", miscounted, "is damaged")
	if names := must(db.Collections()); len(names) > 0 {
		t.Errorf("stored %v", names)
	}
}

func FuzzGeoPackage(f *testing.F) {
	f.Add(file(f, layerSQL("a", 2, "geom, s", point(3, 8, 47)+", 'a'")))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got := read(data, formats.Options{Format: "gpkg", Threads: 1}); strings.Contains(got, "internal error") {
			t.Fatal(got)
		}
	})
}

// The counts and bounds are GDAL's, with the longitude first.
func TestPublicMaps(t *testing.T) {
	for _, c := range []struct {
		file, layer, system string
		bodies              bool
		count               int
		bounds              [4]float64
	}{
		{"counties-nad27.gpkg", "", "EPSG:4267", true, 100, [4]float64{-84.3238525, -75.4569778, 33.8819923, 36.5896492}},
		{"two-layers.gpkg", "oregon_cities", "EPSG:4326", false, 5, [4]float64{-123.1103, -121.3080816, 42.3320002, 45.523}},
		{"two-layers.gpkg", "washington_cities", "EPSG:4326", false, 6, [4]float64{-122.8930726, -117.4103, 45.6337, 48.7501817}},
		{"buildings.gpkg", "", "EPSG:4326", true, 42, [4]float64{6.123943, 6.1514648, 50.120524, 50.1377572}},
		{"roads.geojson", "", "EPSG:4326", true, 2751, [4]float64{9.470853, 9.646752, 47.026885, 47.278556}},
		{"date-line-hole.geojson", "", "EPSG:4326", true, 1, [4]float64{-175, 175, 40, 60}},
		{"overlap.geojson", "", "EPSG:4326", true, 1, [4]float64{-180, 180, -85.9079, 90}},
		{"towns.kmz", "", "EPSG:4326", false, 63, [4]float64{19.4, 20.6167, 39.7, 42.5667}},
		{"polygon.kml", "", "EPSG:4326", true, 1, [4]float64{-122.366669, -122.365248, 37.818844, 37.819861}},
		{"schema.kml", "", "EPSG:4326", true, 1, [4]float64{12.8204862, 12.8206164, 55.9654246, 55.9654507}},
	} {
		reader := must(formats.Open(testkit.DataFile(t, "maps/"+c.file), formats.Options{Layer: c.layer, Bodies: c.bodies}))
		bounds := [4]float64{180, -180, 90, -90}
		for record, err := range reader.Records() {
			for place := range slices.Chunk(must(record, err).Coords, 2) {
				bounds = [4]float64{min(bounds[0], place[1]), max(bounds[1], place[1]), min(bounds[2], place[0]), max(bounds[3], place[0])}
			}
		}
		report := reader.Report()
		near := slices.EqualFunc(bounds[:], c.bounds[:], func(a, b float64) bool { return math.Abs(a-b) < 1e-6 })
		if err := reader.Close(); err != nil || !near || report.Records != c.count || report.CRS != c.system {
			t.Errorf("%s: %d records within %v in %s, and %v", c.file, report.Records, bounds, report.CRS, err)
		}
	}
}
