package formats_test

import (
	"fmt"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/geodb-go/geodb/formats"
)

const twoLines = "[[[0,1],[2,3],[4,5]],[[6,7],[8,9]]]"

// lineFiles holds twoLines in each format that has lines.
func lineFiles() map[string]string {
	type vertex struct {
		X float64 `parquet:"x"`
		Y float64 `parquet:"y"`
	}
	type native struct {
		Geometry [][]vertex `parquet:"geometry,list"`
	}
	lists := parquet.KeyValueMetadata("geo", `{"primary_column":"geometry","columns":{"geometry":{"encoding":"multilinestring"}}}`)
	shp, _ := shapeFiles(little(uint32(3), [4]float64{}, []uint32{2, 5, 0, 3}, []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}))
	wkb := little(uint8(1), []uint32{5, 2}, uint8(1), []uint32{2, 3}, []float64{0, 1, 2, 3, 4, 5}) +
		big(uint8(0), []uint32{2, 2}, []float64{6, 7, 8, 9})
	return map[string]string{
		"GeoJSON":   collection(feature(`{"type":"MultiLineString","coordinates":`+twoLines+"}", "")),
		"ArcGIS":    `{"geometryType":"esriGeometryPolyline","features":[{"geometry":{"paths":` + twoLines + `}}]}`,
		"WKT":       "n\tg\na\tMULTILINESTRING ((0 1, 2 3, 4 5), EMPTY, (6 7, 8 9))\n",
		"WKB":       fmt.Sprintf("n,g\na,%x\n", wkb),
		"shapefile": shapefile("shp", shp, "shx", "", "dbf", dbfFile(0, []string{"n C 4"}, " road")),
		"lists":     parquetFile([]native{{[][]vertex{{{0, 1}, {2, 3}, {4, 5}}, {{6, 7}, {8, 9}}}}}, lists),
		"KML": kml("<Placemark><MultiGeometry><LineString><coordinates>0,1 2,3 4,5</coordinates></LineString>" +
			"<gx:Track><gx:coord>6 7</gx:coord><gx:coord>8 9</gx:coord></gx:Track></MultiGeometry></Placemark>"),
		"GPX": `<gpx><trk><name>walk</name><trkseg><trkpt lat="1" lon="0"/><trkpt lat="3" lon="2"><ele>9</ele></trkpt>` +
			`<trkpt lat="5" lon="4"/></trkseg><trkseg/><trkseg><trkpt lat="7" lon="6"/><trkpt lat="9" lon="8"/></trkseg></trk></gpx>`,
	}
}

func TestLinesLoadFromEveryFormat(t *testing.T) {
	for name, data := range lineFiles() {
		schema, records, _ := readBodies(t, name, data, formats.Options{Bodies: true})
		want := twoLines
		if schema.Kind.OnMap() {
			want = "[[[1,0],[3,2],[5,4]],[[7,6],[9,8]]]"
		}
		if got := spell(records); got != `{"line":`+want+"}" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}
