package formats_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/testkit"
)

var wktCases = []readCase{
	{name: "plain", data: "WKT,n\nPOINT (1 2),7\npoint(3e0 -4),8\n", want: "points; 1 2 n=7; 3 -4 n=8", note: "--geo"},
	{name: "as places", data: "n,g\na,POINT Z (8 47 3)\n", options: formats.Options{Geo: true}, want: "geo; 47 8 n=a z=3", quiet: true},
	{name: "into places", data: "g\nPOINT (8 47)\n", options: expecting(engine.Geo, 2), want: "geo; 47 8"},
	{name: "no header", data: "POINT (100 200)\nPOINT (300 400)\n", want: "points; 100 200; 300 400", quiet: true},
	{name: "heights and measures", data: "g;n\nPOINT ZM (1 2 3 4);a\nPOINTZ(5 6 7);b\nPOINT (8 9 10);c\n", want: "points; 1 2 3 n=a m=4; 5 6 7 n=b; 8 9 10 n=c"},
	{name: "some heights", data: "g\nPOINT M (1 2 3)\nPOINT Z (4 5 6)\n", want: "points; 1 2 m=3; 4 5 z=6"},
	{name: "several", data: "g,n\n\"MULTIPOINT (1 2, 3 4)\",a\n\"GEOMETRYCOLLECTION (POINT (5 6), MULTIPOINT ((7 8), EMPTY))\",b\n", want: "points; 1 2 n=a; 3 4 n=a; 5 6 n=b; 7 8 n=b"},
	{name: "PostGIS", data: "id,g\n1,SRID=4326;POINT(8 47)\n2,SRID=4326;POINT(9 48)\n", want: "geo; 47 8 id=1; 48 9 id=2", quiet: true},
	{name: "no other numbers", data: "n,g\na b,SRID=2154;POINT Z (1 2 3)\n", want: "points; 1 2 3 n=a b", quiet: true},
	{name: "commas unquoted", data: "g\nMULTIPOINT (1 2 3, 4 5 6)\n", want: "points; 1 2 3; 4 5 6"},
	{name: "in JSON", data: `{"n":"a","g":"POINT (1 2)"}` + "\n" + `{"g":"POINT (3 4)"}`, want: "points; 1 2 n=a; 3 4"},
	{name: "beside named axes", data: "lat,lon,g\n1,2,POINT (3 4)\n", want: "geo; 1 2 g=POINT (3 4)"},
	{name: "chosen", data: "a,b\nPOINT (1 2),POINT (3 4)\n", options: columns("b"), want: "points; 3 4 a=POINT (1 2)"},
	{name: "others skipped", data: "g,n\nPOINT EMPTY,a\n,b\n\"LINESTRING (1 2, 3 4)\",c\nPOINT (1 2),d\n", options: formats.Options{SkipInvalid: true}, want: "points; 1 2 n=d", note: "skipped 3"},

	{name: "two columns", data: "a,b\nPOINT (1 2),POINT (3 4)\n", refusal: "choose one with --columns"},
	{name: "two systems", data: "g,n\nSRID=4326;POINT(8 47),a\nSRID=3857;POINT(8 47),b\n", refusal: "line 3 (row 2): has the SRID 3857"},
	{name: "cut", data: "g,n\nPOINT (1 2),a\nPOINT (3 4", refusal: "line 3 (row 2): its geometry is cut short"},
	{name: "decimal commas", data: "g;n\nPOINT (1 2,5 3);a\n", refusal: "invalid well-known text"},
	{name: "deep", data: "g,n\n" + strings.Repeat("GEOMETRYCOLLECTION (", 99) + ",a\n", refusal: "nested deeper"},
}

func gpxFile(body string) string {
	return `<?xml version="1.0"?><!-- a --><gpx xmlns="http://www.topografix.com/GPX/1/1">` + body + "</gpx>\n"
}

var gpxCases = []readCase{
	{name: "every kind", quiet: true, data: gpxFile(`<metadata><name>m</name></metadata><wpt lon="2" lat="1"><name> a &amp; b </name><link href="u"><text>t</text></link></wpt>
		<rte><rtept lat="3" lon="4"/></rte><trk><name>run</name><trkseg/><trkseg><trkpt lat="5" lon="6"><ele>7.0</ele><time>2024-01-02T03:04:05Z</time>
		<extensions><g:ext xmlns:g="g"><g:hr>90</g:hr></g:ext></extensions></trkpt></trkseg></trk>`),
		want: "geo; 1 2 kind=waypoint name=a & b link=u link.text=t; 3 4 kind=route route=1; 5 6 kind=track track=run segment=2 ele=7.0 time=2024-01-02T03:04:05Z hr=90"},
	{name: "declared code page", data: "<?xml version='1.0' encoding='windows-1251'?><gpx><wpt lat='1' lon='2'><name>\xc4</name></wpt></gpx>",
		options: formats.Options{Key: "name"}, want: "geo; 'Д' 1 2 kind=waypoint"},
	{name: "no points", data: gpxFile(""), want: "geo"},
	{name: "no longitude", data: gpxFile("\n<wpt lat='1'/>"), refusal: `line 2 (point 1): column "lon" has no value`},
	{name: "cut", data: strings.TrimSuffix(gpxFile("<wpt lat='1' lon='2'/>"), "</gpx>\n"), options: formats.Options{SkipInvalid: true}, refusal: "cut short"},
	{name: "undeclared code page", data: gpxFile("<wpt lat='1' lon='2'><name>\xc4</name></wpt>"), refusal: "--encoding"},
	{name: "entity", data: `<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>`, options: formats.Options{Format: "gpx"}, refusal: "invalid XML"},
}

func TestWKT(t *testing.T) { runCases(t, wktCases) }
func TestGPX(t *testing.T) { runCases(t, gpxCases) }

func TestJSONGeometry(t *testing.T) {
	const projected = `"crs":{"type":"name","properties":{"name":"EPSG:27700"}}`
	raised := feature(`{"type":"Point","coordinates":[530000,180000,5]}`, `,"properties":{"z":"top"}`)
	late := `{"features":[` + strings.Repeat(feature(somePoint, "")+",", 3000) + feature(somePoint, "") + `],` + projected + "}"
	runCases(t, []readCase{
		{name: "nested", data: `{"n":"a","location":` + somePoint + "}\n" + `{"where":` + somePoint + `,"n":"b"}`, want: "geo; 47 8 n=a; 47 8 n=b"},
		{name: "nested beside named axes", data: `{"lat":1,"lon":2,"g":` + somePoint + "}", want: "geo; 1 2 g=" + somePoint},
		{name: "collection", data: feature(`{"type":"GeometryCollection","geometries":[`+somePoint+","+somePoint+"]}", ""), want: "geo; 47 8; 47 8"},
		{name: "projected heights", data: "{" + projected + `,"features":[` + raised + "]}", want: "points; 530000 180000 5 z=top", quiet: true},
		{name: "system last", data: `{"features":[` + raised + `],` + projected + `,"name":"a"}`, want: "points; 530000 180000 5 z=top"},
		{name: "system last in a stream", data: late, refusal: "comes after the features"},
		{name: "projected as places", data: "{" + projected + `,"features":[]}`, options: formats.Options{Geo: true}, refusal: "ogr2ogr"},
		{name: "ArcGIS", want: "points; 1 2 n=a; 3 4; 5 6", note: "left features out",
			data: `{"spatialReference":{"wkid":102100,"latestWkid":3857},"features":[{"attributes":{"n":"a"},"geometry":{"x":1,"y":2}},{"geometry":{"points":[[3,4],[5,6]]}}],"exceededTransferLimit":true}`},
	})
	if got := must(drain(formats.Open(tempFile(t, "a.json", late), formats.Options{}))); got.schema.Kind != engine.Points || got.report.CRS != "EPSG:27700" {
		t.Errorf("a file with its system last gave %v in %q", got.schema, got.report.CRS)
	}
}

func TestCollectionRemembersItsSystem(t *testing.T) {
	db := tempDB(t)
	in := func(code string) string { return "g,n\nSRID=" + code + ";POINT(1000 2000),a\n" }
	must(load(t, db, formats.Options{}, "1,2\n"))
	report := must(load(t, db, formats.Options{}, in("26910"), "1,2\n", in("26910"), in("2154")))
	for i, file := range report.Files {
		if warned := slices.ContainsFunc(file.Notes, func(note string) bool {
			return strings.Contains(note, `"EPSG:2154", but the collection's is "EPSG:26910"`)
		}); warned != (i == 3) {
			t.Errorf("file %d: notes %q", i, file.Notes)
		}
	}
	if got := must(db.Collection("c")).CRS(); got != "EPSG:26910" {
		t.Errorf("the collection is in %q", got)
	}
}

// shapeRings is twoParts with its hole last, after the part that does not hold it.
var shapeRings = little(uint32(5), [4]float64{}, []uint32{3, 12, 0, 4, 8},
	[]float64{0, 0, 0, 9, 9, 0, 0, 0, 20, 0, 20, 9, 29, 0, 20, 0, 1, 1, 2, 1, 1, 2, 1, 1})

const twoParts = "[[[[0,0],[0,9],[9,0],[0,0]],[[1,1],[2,1],[1,2],[1,1]]],[[[20,0],[20,9],[29,0],[20,0]]]]"

// polygonsOf returns the rows of a file that are polygons, with their attributes.
func polygonsOf(t *testing.T, reader *formats.Reader) (rows []table.Row) {
	t.Helper()
	defer reader.Close()
	for {
		chunk, err := reader.NextChunk()
		if errors.Is(err, io.EOF) {
			return rows
		}
		err = must(chunk, err)(func(row *table.Row) {
			if row.Err != nil || row.Polygons == nil {
				t.Fatalf("a row has %v and no polygons", row.Err)
			}
			rows = append(rows, table.Row{Cells: slices.Clone(row.Cells), Polygons: row.Polygons})
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

func showPolygons(polygons []geometry.Polygon) string {
	return strings.NewReplacer(" NaN", "", "{", "[", "}", "]", " ", ",").Replace(fmt.Sprint(polygons))
}

func TestReadersHandOverPolygons(t *testing.T) {
	type vertex struct {
		X float64 `parquet:"x"`
		Y float64 `parquet:"y"`
	}
	type native struct {
		Geometry [][][]vertex `parquet:"geometry,list"`
		N        string
	}
	type packed struct {
		Geometry []byte `parquet:"geometry"`
		N        string
	}
	geo := func(encoding string) parquet.WriterOption {
		return parquet.KeyValueMetadata("geo", `{"primary_column":"geometry","columns":{"geometry":{"encoding":"`+encoding+`"}}}`)
	}
	shp, _ := shapeFiles(shapeRings)
	wkb := little(uint8(1), []uint32{6, 2}, uint8(1), []uint32{3, 2, 4}, []float64{0, 0, 0, 9, 9, 0, 0, 0}, uint32(4), []float64{1, 1, 2, 1, 1, 2, 1, 1}) +
		big(uint8(0), []uint32{3, 1, 4}, []float64{20, 0, 20, 9, 29, 0, 20, 0})
	for name, data := range map[string]string{
		"GeoJSON":   collection(feature(`{"type":"MultiPolygon","coordinates":`+twoParts+"}", `,"properties":{"n":"zone"}`)),
		"ArcGIS":    `{"geometryType":"esriGeometryPolygon","features":[{"attributes":{"n":"zone"},"geometry":{"rings":[[[1,1],[2,1],[1,2],[1,1]],[[0,0],[0,9],[9,0],[0,0]],[[20,0],[20,9],[29,0],[20,0]]]}}]}`,
		"WKT":       "n\tg\nzone\tMULTIPOLYGON (((0 0, 0 9, 9 0, 0 0), (1 1, 2 1, 1 2, 1 1)), EMPTY, ((20 0, 20 9, 29 0, 20 0)))\n",
		"shapefile": shapefile("shp", shp, "shx", "", "dbf", dbfFile(0, []string{"n C 4"}, " zone")),
		"WKB":       parquetFile([]packed{{[]byte(wkb), "zone"}}, geo("WKB")),
		"lists": parquetFile([]native{{[][][]vertex{{{{0, 0}, {0, 9}, {9, 0}, {0, 0}}, {{1, 1}, {2, 1}, {1, 2}, {1, 1}}}, {{{20, 0}, {20, 9}, {29, 0}, {20, 0}}}}, "zone"}},
			geo("multipolygon")),
	} {
		rows := polygonsOf(t, must(formats.NewReader(strings.NewReader(data), name, formats.Options{})))
		if len(rows) != 1 || showPolygons(rows[0].Polygons) != twoParts || !slices.Contains(rows[0].Cells, table.Text("zone")) {
			t.Errorf("%s: got %v", name, rows)
		}
		runCases(t, []readCase{{name: name, data: data, refusal: `is a "Polygon": give --bodies to load polygons`}})
		if bodies := must(read(name, data, expecting(engine.Bodies, 2))).records; len(bodies) != 1 || len(bodies[0].Attrs) != 1 ||
			bodies[0].Attrs[0].Value != "zone" || strings.ReplaceAll(fmt.Sprint(bodies[0].Body.Polygon()), " ", ",") != twoParts {
			t.Errorf("%s: got the bodies %v", name, bodies)
		}
	}
}

func TestRealPolygons(t *testing.T) {
	vertices := func(row table.Row) (all []geometry.Point) {
		for _, polygon := range row.Polygons {
			for _, ring := range polygon {
				for _, p := range ring {
					all = append(all, geometry.Point{X: p.X, Y: p.Y})
				}
			}
		}
		return all
	}
	counties, total := polygonsOf(t, must(formats.Open(testkit.DataFile(t, "more/zones/counties.geojson"), formats.Options{}))), 0
	known := map[geometry.Point]bool{}
	for _, county := range counties {
		for _, p := range vertices(county) {
			known[p], total = true, total+1
		}
	}
	if len(counties) != 3231 || total != 68313 {
		t.Errorf("%d counties with %d vertices", len(counties), total)
	}
	some := polygonsOf(t, must(formats.Open(testkit.DataFile(t, "more/shp/counties.shp"), formats.Options{})))
	for i, county := range some {
		if slices.ContainsFunc(vertices(county), func(p geometry.Point) bool { return !known[p] }) {
			t.Errorf("shape %d has a vertex that no county has", i+1)
		}
	}
	if len(some) != 23 {
		t.Errorf("%d shapes", len(some))
	}
}

func FuzzWKT(f *testing.F) {
	f.Add("SRID=4326;GEOMETRYCOLLECTION ZM (POINT (1 2), MULTIPOINT (1 2 3, (4 5)), MULTIPOLYGON (((0 0, 1 1)), EMPTY))")
	f.Fuzz(func(t *testing.T, wkt string) { checkAnyBytes(t, "tsv", "g\tn\nPOINT (1 2)\t1\n"+wkt) })
}

func FuzzHexWKB(f *testing.F) {
	const withSRID = 0x20000000
	f.Add([]byte(little(uint8(1), []uint32{withSRID | 1, 4326}, [2]float64{8, 47})))
	f.Add([]byte(little(uint8(1), []uint32{7, 2}, uint8(1), uint32(3001), [4]float64{}, uint8(1), []uint32{2, 2}, [4]float64{})))
	f.Fuzz(func(t *testing.T, wkb []byte) { checkAnyBytes(t, "tsv", fmt.Sprintf("g\tn\n%X\t1\n", wkb)) })
}

func FuzzWKB(f *testing.F) {
	f.Add([]byte(little(uint8(1), []uint32{7, 2}, uint8(1), uint32(3001), [4]float64{}, uint8(1), []uint32{3, 1, 1}, [2]float64{})))
	f.Fuzz(func(t *testing.T, wkb []byte) {
		if shape, err := geometry.ParseWKB(wkb); err == nil && 16*len(shape.Points) > len(wkb) {
			t.Fatalf("%d points from %d bytes", len(shape.Points), len(wkb))
		}
	})
}
