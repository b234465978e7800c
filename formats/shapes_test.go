package formats_test

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/testkit"
)

// readBodies returns the bodies of a file, and its notes in one text.
func readBodies(t *testing.T, name, data string, options formats.Options) (engine.Schema, []engine.Record, string) {
	t.Helper()
	c, err := read(name, data, options)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return c.schema, c.records, strings.Join(c.report.Notes, "\n")
}

func spell(records []engine.Record) string {
	var texts []string
	for _, r := range records {
		texts = append(texts, string(must(json.Marshal(r.Body))))
	}
	return strings.Join(texts, " ")
}

func storeBodies(t *testing.T, schema engine.Schema, records []engine.Record) *engine.Collection {
	t.Helper()
	c := must(tempDB(t).Create(t.Context(), "c", schema))
	must(c.Add(t.Context(), records...))
	return c
}

func TestRadiiAndObjects(t *testing.T) {
	const objects = "o a\nv 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 2\no b\nv 9 0 0\nf -1/1 1/1 1/1\n"
	for _, c := range []struct {
		name, data string
		options    formats.Options
		want, note string
	}{
		{"balls.csv", "x,y\n1,2\n3,4\n", formats.Options{Radius: 5},
			`{"min":[1,2],"max":[1,2],"radius":5} {"min":[3,4],"max":[3,4],"radius":5}`, ""},
		{"masts.csv", "lat,lon,r\n1,2,300\n3,4,\n", formats.Options{Radius: 5, RadiusColumn: "r"},
			`{"min":[1,2],"max":[1,2],"radius":300} {"min":[3,4],"max":[3,4],"radius":5}`, ""},
		{"capsules.csv", "x,y,z,link,r\n0,0,0,a,2\n0,0,1,a,2\n", formats.Options{By: "link", RadiusColumn: "r"},
			`{"points":[[0,0,0],[0,0,1]],"radius":2}`, ""},
		{"wire.tsv", "n\tg\na\tLINESTRING Z (0 1 2, 3 4 5)\n", formats.Options{Radius: 3},
			`{"line":[[[0,1,2],[3,4,5]]],"radius":3}`, ""},
		{"parts.obj", objects, formats.Options{By: "object"},
			`{"points":[[0,0,0],[1,0,0],[0,0,1]]} {"points":[[9,0,0],[0,0,0]]}`, ""},
		{"parts.obj", objects, formats.Options{}, `{"points":[[0,0,0],[1,0,0],[0,0,1],[9,0,0]]}`, "--by object"},
	} {
		c.options.Bodies = true
		_, records, notes := readBodies(t, c.name, c.data, c.options)
		if got := spell(records); got != c.want || !strings.Contains(notes, c.note) {
			t.Errorf("%s: got %s, with the notes %q", c.name, got, notes)
		}
	}
}

func TestWhatAFilesPolygonHolds(t *testing.T) {
	const (
		low, high = "[[0,0],[6,0],[6,6],[0,6],[0,0]]", "[[4,4],[10,4],[10,10],[4,10],[4,4]]"
		apart     = "[[8,8],[10,8],[10,10],[8,10],[8,8]]"
		isles     = "[[176,-19],[-178,-19],[-178,-15],[176,-15],[176,-19]]"
		lagoon    = "[[-179,-18],[179,-18],[179,-16],[-179,-16],[-179,-18]]"
		cap70     = "[[10,70],[130,70],[-110,70],[10,70]]"
		cap80     = "[[-90,80],[30,80],[150,80],[-90,80]]"
		band      = "[[-180,-5],[180,-5],[180,5],[-180,5],[-180,-5]]"
	)
	// These two holes lie across the meridian at which cap70 starts.
	const lakes = "[[1,72],[19,72],[19,74],[1,74],[1,72]],[[7,75],[10,78],[13,75],[7,75]]"
	inLakes := []float64{73, 10, 73, 16, 73, 18, 73, 2, 76, 10, 76, 11, 76, 9}
	for _, c := range []struct {
		kind, rings     string
		short           bool
		inside, outside []float64
		note            string
	}{
		{"MultiPolygon", "[" + low + "],[" + high + "]", false, []float64{5, 5, 1, 1, 9, 9}, []float64{1, 9}, ""},
		{"Polygon", low + "," + apart, false, []float64{1, 1}, []float64{9, 9}, "hole outside"},
		{"Polygon", isles, false, []float64{-17, 0}, []float64{-17, 179}, "--short-edges"},
		{"Polygon", isles + "," + lagoon, true, []float64{-17, 178, -17, -178.5}, []float64{-17, 0, -17, 180}, ""},
		{"Polygon", cap70, true, []float64{90, 0, 75, 10, 75, 180, 75, 0}, []float64{69, 0, -90, 0}, ""},
		{"Polygon", cap70 + "," + cap80, true, []float64{75, 10, 75, 20, 75, 180, 75, 0}, []float64{90, 0, 85, 20}, ""},
		{"Polygon", cap70 + "," + lakes, true, []float64{71, 10, 74.5, 10, 73, 20, 77, 15, 77, 5, 90, 0}, inLakes, ""},
		{"Polygon", cap70 + "," + lakes + "," + cap80, true, []float64{71, 12, 74.5, 19, 77, 15, 77, 5}, inLakes, ""},
		{"Polygon", band, true, []float64{0, 0, 0, 180}, []float64{6, 0}, ""},
		{"LineString", "[170,0],[-170,0]", true, []float64{0, 180, 0, -175}, []float64{0, 0}, ""},
	} {
		data := collection(feature(`{"type":"`+c.kind+`","coordinates":[`+c.rings+"]}", ""))
		schema, records, notes := readBodies(t, "zone.geojson", data, formats.Options{Bodies: true, ShortEdges: c.short})
		if !strings.Contains(notes, c.note) || (c.note == "" && notes != "") {
			t.Errorf("%s has the notes %q", c.rings, notes)
		}
		zones := storeBodies(t, schema, records)
		for want, places := range [][]float64{c.outside, c.inside} {
			for place := range slices.Chunk(places, 2) {
				if got := len(must(zones.Locate(nil, place, nil))); got != want {
					t.Errorf("%s has %d hits at %v", c.rings, got, place)
				}
			}
		}
	}
}

func TestBodiesLoadFromJSONInAnyOrder(t *testing.T) {
	data := `{"body":{"max":[0,0],"min":[0,0],"radius":2},"name":"c"}` + "\n" + `{"name":"d","body":{"radius":1,"line":[[[5,0],[9,0]]]}}`
	_, records, _ := readBodies(t, "parts.jsonl", data, formats.Options{Bodies: true, Key: "name"})
	if len(records) != 2 || records[0].Body.Radius() != 2 || records[1].Key != "d" || len(records[1].Attrs) > 0 {
		t.Errorf("the records are %+v", records)
	}
}

func TestWaypointsAreLeftOutBesideTracks(t *testing.T) {
	data := `<gpx><wpt lat="1" lon="2"/><trk><trkseg><trkpt lat="1" lon="2"/><trkpt lat="3" lon="4"/></trkseg></trk></gpx>`
	for radius, want := range []int{1, 2} {
		_, records, notes := readBodies(t, "walk.gpx", data, formats.Options{Bodies: true, Radius: float64(radius)})
		if len(records) != want || strings.Contains(notes, "waypoints") != (radius == 0) {
			t.Errorf("the radius %d gives %d records, and the notes %q", radius, len(records), notes)
		}
	}
}

func TestExportsKeepLinesRadiiAndPoses(t *testing.T) {
	line := must(engine.LineBody(2, []float64{0, 1, 2, 3}))
	ball := must(engine.BallBody([]float64{4, 5}, 6))
	posed := must(line.WithPose([]float64{1, 0, 10, 0, 1, 20}))
	for _, c := range []struct {
		dim    int
		bodies []*engine.Body
	}{
		{2, []*engine.Body{line}},
		{3, []*engine.Body{must(engine.LineBody(3, []float64{0, 1, 2, 3, 4, 5}))}},
		{2, []*engine.Body{line, ball, must(posed.WithRadius(2))}},
	} {
		var given, applied []engine.Record
		for i, body := range c.bodies {
			given = append(given, engine.Record{ID: uint64(i), Body: body})
			applied = append(applied, engine.Record{Body: must(body.ApplyPose())})
		}
		schema := engine.Schema{Kind: engine.Bodies, Dim: c.dim}
		stored := storeBodies(t, schema, given)
		for format, want := range map[string][]engine.Record{"csv": given, "jsonl": given, "geojson": applied} {
			var file bytes.Buffer
			must(formats.Write(&file, format, schema, stored.Records()))
			_, records, _ := readBodies(t, "out."+format, file.String(), formats.Options{})
			if got := spell(records); got != spell(want) {
				t.Errorf("%s gave back %s from\n%s", format, got, file.String())
			}
		}
	}
}

func TestNearestRoadsMatchAScan(t *testing.T) {
	file := must(drain(formats.Open(testkit.DataFile(t, "maps/roads.geojson"), formats.Options{Bodies: true})))
	roads := file.records
	c := storeBodies(t, file.schema, roads)
	if count := must(c.Len()); count != 2751 {
		t.Fatalf("%d roads were loaded", count)
	}

	rng := testkit.Rand(1)
	for range 12 {
		at := []float64{47.03 + 0.25*rng.Float64(), 9.47 + 0.18*rng.Float64()}
		observer := polygon.ObserverAt(at[0], at[1])
		least := math.Inf(1)
		for _, road := range roads {
			part := road.Body.Line()[0]
			for i := 2; i < len(part); i += 2 {
				least = observer.ToEdge(polygon.Point(part[i-2:]), polygon.Point(part[i:]), least)
			}
		}

		hit := must(c.Nearest(nil, at, engine.NearestOptions{}))[0]
		toClosest := observer.ToBox(polygon.Box{Lo: polygon.Point(hit.Closest), Hi: polygon.Point(hit.Closest)})
		snapped := must(c.Nearest(nil, hit.Closest, engine.NearestOptions{}))[0]
		if math.Abs(hit.Distance-least) > 1e-4 || math.Abs(toClosest-least) > 1e-4 || snapped.Distance > 1e-4 {
			t.Errorf("%v is %v m from a road, and the hit is %+v", at, least, hit)
		}
	}
}
