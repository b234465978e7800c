package formats_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	bignum "math/big"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestReadingBodies(t *testing.T) {
	bodies, onMap := formats.Options{Bodies: true}, formats.Options{Bodies: true, Geo: true}
	by := formats.Options{Bodies: true, By: "g"}
	regions, skipping := by, by
	regions.Halfspaces, skipping.Halfspaces, skipping.SkipInvalid = true, true, true
	area := func(rings string) string { return feature(`{"type":"Polygon","coordinates":`+rings+`}`, "") }
	triangle, point := area("[[[10,1],[20,1],[10,2]]]"), feature(`{"type":"Point","coordinates":[1,2]}`, "")
	noSystem := func(features string) string { return `{"crs": null ,` + collection(features)[1:] }
	const clash = "g,a1,b\np,1,0\np,-1,-1\nq,1,3\n"
	runCases(t, []readCase{
		{name: "boxes", data: "n,MaxX,MinX,min_y,max_y\na,3,1,2,4\n", options: bodies, want: "bodies; 1 2 3 4 n=a", quiet: true},
		{name: "boxes in 4-D", data: "x1min,x2min,x3min,x4min,x1max,x2max,x3max,x4max\n1,2,3,4,5,6,7,8\n", options: bodies, want: "bodies; 1 2 3 4 5 6 7 8"},
		{name: "intervals", data: `{"xmin":1,"xmax":2}`, options: bodies, want: "bodies; 1 2"},
		{name: "boxes by compass", data: "west,south,east,north\n10,1,20,2\n", options: bodies, want: "bodies; 1 10 2 20"},
		{name: "x is the longitude", data: "xmin,ymin,xmax,ymax\n10,1,20,2\n", options: onMap, want: "bodies; 1 10 2 20"},
		{name: "nameless boxes in a collection", data: "1,2,3,4\n", options: expecting(engine.Bodies, 2), want: "bodies; 1 2 3 4"},
		{name: "nameless boxes", data: "1,2,3,4\n", options: bodies, want: "bodies; 'in' 1 2 3 4 1 2 3 4", note: "if it is a box"},
		{name: "an upturned box", data: "xmin,xmax\n2,1\n", options: bodies, refusal: "line 2 (row 1): invalid argument: coordinate 1 of the box runs from 2 down to 1"},
		{name: "the only polygon is cut short", data: "name,geom\na,\"POLYGON((0 0,4 0,4 4,0 0)\"\n", options: bodies, refusal: "cut short"},
		{name: "a side is missing", data: "xmin,ymin,xmax\n1,2,3\n", options: bodies, refusal: "opposite side"},
		{name: "a side is no number", data: "xmin,xmax\n1,nan\n", options: bodies, refusal: "not a finite number"},
		{name: "boxes of another dimension", data: "xmin,xmax\n1,2\n", options: expecting(engine.Bodies, 3), refusal: "dimension 3"},
		{name: "boxes of more dimensions", data: "xmin,ymin,zmin,xmax,ymax,zmax\n1,2,3,4,5,6\n", options: expecting(engine.Bodies, 2), want: "bodies; 1 2 4 5 zmin=3 zmax=6", note: `"zmin", "zmax" were not taken`},
		{name: "boxes with spaces", data: "xmin, ymin, xmax, ymax, name\n0, 0, 1, 1, big box\n", options: bodies, want: "bodies; 0 0 1 1 name=big box", quiet: true},
		{name: "a spelled box with spaces", data: "geodb_key,geodb_body\n" + `k,"{""min"": [8, 36, 1], ""max"": [8, 38, 2]}"`, options: bodies, want: "bodies; 'k' 8 36 1 8 38 2", quiet: true},
		{name: "boxes unasked", data: "xmin,xmax\n1,2\n", want: "points; 1 2", note: "use --bodies"},
		{name: "points stay points", data: "x,y,xmin,xmax\n1,2,3,4\n", want: "points; 1 2 xmin=3 xmax=4"},

		{name: "a file of points", file: ".csv", data: "x,y,part,n\n0,5,arm,1\n2,3,arm,2\n", options: bodies, want: "bodies; 'in.csv' 0 3 2 5 part=arm"},
		{name: "groups", data: "x,y,g\n0,0,b\n5,5,a\n1,2,b\n", options: by, want: "bodies; 'b' 0 0 1 2; 'a' 5 5 5 5"},
		{name: "a polytope", file: ".ine", data: "H-representation\nbegin\n2 2 integer\n1 1\n2 -1\nend\n", options: bodies, want: "bodies; 'in.ine' -1 2"},
		{name: "an empty region", data: clash, options: regions, refusal: `body "p": the halfspaces have no point in common (--skip-invalid`},
		{name: "an empty region skipped", data: clash, options: skipping, want: "bodies; 'q' -1e+75 3", note: "skipped 1 invalid of 2 bodies"},
		{name: "a row skipped", data: "g,a1,b\np,1,1\np,-1,0\nq,1,3\nq,-1,oops\n", options: skipping, want: "bodies; 'p' 0 1; 'q' -1e+75 3", note: `their shape: "q"`},
		{name: "--by alone", data: clash, options: formats.Options{By: "g"}, refusal: "--by goes with --bodies"},
		{name: "--key for --by", data: "x,y,g\n0,0,b\n", options: formats.Options{Bodies: true, Key: "g"}, refusal: "--by"},
		{name: "places", data: "lat,lon\n1,2\n", options: bodies, refusal: "polygons or boxes"},
		{name: "nine dimensions", data: "1,2,3,4,5,6,7,8,9\n", options: bodies, refusal: "bodies can have 8"},

		{name: "latitude first", data: collection(triangle), options: bodies, want: "bodies; 1 10 2 20", quiet: true},
		{name: "a null system", data: noSystem(triangle), options: bodies, want: "bodies; 10 1 20 2", note: "use --geo"},
		{name: "a null system on the map", data: noSystem(triangle), options: onMap, want: "bodies; 1 10 2 20", quiet: true},
		{name: "points in a null system", data: noSystem(point), want: "geo; 2 1", quiet: true},
		{name: "as plain x and y", data: collection(triangle), options: expecting(engine.Bodies, 2), want: "bodies; 10 1 20 2", note: "plain x and y"},
		{name: "WKT beside a centre", data: "lat,lon,g\n7,8,\"POLYGON((10 1,20 1,10 2))\"\n", options: onMap, want: "bodies; 1 10 2 20 lat=7 lon=8"},
		{name: "WKT in no system", data: "g\n\"POLYGON((10 1,20 1,10 2))\"\n", options: bodies, want: "bodies; 10 1 20 2", note: "use --geo"},
		{name: "projected", data: "g\n\"SRID=2154;POLYGON((10 1,20 1,10 2))\"\n", options: onMap, refusal: "not in degrees"},
		{name: "a point among polygons", data: collection(point + "," + triangle), options: bodies, refusal: "(feature 1): its geometry is a point"},
		{name: "a long edge", data: collection(area("[[[170,1],[-170,1],[170,2]]]")), options: bodies, want: "bodies; 1 -170 2 170", note: "over 180°"},
		{name: "heights", data: collection(area("[[[1,1,9],[2,1,9],[1,2,9]]]")), options: bodies, want: "bodies; 1 1 2 2", note: "heights"},
		{name: "off the map", data: collection(area("[[[1,100],[2,1],[1,2]]]")), options: onMap, refusal: "latitude out of range"},
		{name: "--by on polygons", data: collection(triangle), options: formats.Options{Bodies: true, By: "g"}, refusal: "--key"},
		{name: "--bodies into points", data: collection(triangle), options: formats.Options{Bodies: true, Expect: &engine.Schema{Dim: 2}}, refusal: "does not fit"},
		{name: "two forms", data: `{"id":0,"body":{"points":[[1]],"halfspaces":[[1,2]]},"attrs":{}}`, refusal: "either min and max"},
		{name: "uneven points", data: `{"id":0,"body":{"points":[[1],[1,2]]},"attrs":{}}`, refusal: "differ in length"},
	})
}

func TestExportedBodiesLoadBack(t *testing.T) {
	attrs := engine.Attrs{{Name: "xmin", Value: "1"}, {Name: "x", Value: "=2"}, {Name: "west", Value: "POINT (1 2)"}, {Name: "geodb_body", Value: "4"}}
	box := engine.Record{ID: 7, Key: "box", Coords: []float64{-0.1, 1e-300, 3, 4}, Attrs: attrs}
	shaped := func(id uint64, body *engine.Body, err error) engine.Record {
		return engine.Record{ID: id, Body: must(body, err), Coords: body.Box(), Attrs: attrs}
	}
	body, err := engine.PolygonBody([][][2]float64{{{0, 0.1}, {9, 0}, {0, 99}}, {{1, 1}, {2, 1}, {1, 2}}}, [][][2]float64{{{20, 20}}})
	area := shaped(8, body, err)
	// GeoJSON turns outer rings counterclockwise and holes clockwise, which these are already.
	body, err = engine.PolygonBody([][][2]float64{{{0, 0.1}, {9, 0}, {0, 99}}, {{1, 1}, {1, 2}, {2, 1}}}, [][][2]float64{{{20, 20}}})
	oriented := shaped(8, body, err)
	body, err = engine.PolygonBody([][][2]float64{{{0, 0.1}, {0, 99}, {9, 0}}, {{1, 1}, {2, 1}, {1, 2}}}, [][][2]float64{{{20, 20}}})
	orientedOnMap := shaped(8, body, err)
	body, err = engine.HullBody(2, []float64{1, 2, 3, 1.0 / 3})
	hull := shaped(9, body, err)
	body, err = engine.HalfspaceBody(2, []float64{1, 2, 3})
	for i, c := range []struct {
		kind    engine.Kind
		records []engine.Record
		formats string
	}{
		{engine.Bodies, []engine.Record{box}, "csv tsv jsonl"}, {engine.GeoBodies, []engine.Record{box}, "csv jsonl"},
		{engine.Bodies, []engine.Record{area}, "csv tsv jsonl"}, {engine.GeoBodies, []engine.Record{area}, "csv jsonl"},
		{engine.Bodies, []engine.Record{oriented}, "geojson"}, {engine.GeoBodies, []engine.Record{orientedOnMap}, "geojson"},
		{engine.Bodies, []engine.Record{box, area, hull, shaped(10, body, err)}, "csv jsonl"}, {engine.GeoBodies, []engine.Record{box, area}, "tsv jsonl"},
	} {
		for format := range strings.FieldsSeq(c.formats) {
			var file bytes.Buffer
			schema, options := engine.Schema{Kind: c.kind, Dim: 2}, formats.WriteOptions{Format: format}
			if c.kind == engine.Bodies {
				options.CRS = "EPSG:2154"
			}
			must(options.Write(&file, schema, sequence(c.records)))
			if back, err := read("in", file.String(), formats.Options{}); err != nil || back.schema != schema || !reflect.DeepEqual(back.records, c.records) {
				t.Errorf("case %d: %v, %v from\n%s", i+1, back, err, file.String())
			}
		}
	}
	var file bytes.Buffer
	notes := must(formats.Write(&file, "geojson", engine.Schema{Kind: engine.GeoBodies, Dim: 2}, sequence([]engine.Record{{Coords: []float64{1, 10, 2, 20}}})))
	if !strings.Contains(file.String(), `"Polygon","coordinates":[[[10,1],[20,1],[20,2],[10,2],[10,1]]]`) || len(notes) != 1 {
		t.Errorf("a box became %s, with the notes %q", file.String(), notes)
	}
}

func TestPlanarGeoJSONLoadsBack(t *testing.T) {
	var file bytes.Buffer
	schema, box := engine.Schema{Kind: engine.Bodies, Dim: 2}, []float64{0, 1, 100, 200}
	must(formats.Write(&file, "geojson", schema, sequence([]engine.Record{{Coords: box}})))
	if back, err := read("in", file.String(), formats.Options{}); err != nil || back.schema != schema || back.report.CRS != "" || !slices.Equal(back.records[0].Coords, box) {
		t.Errorf("%v, %v from\n%s", back, err, file.String())
	}
}

func TestLongPolygonsDrawAWarning(t *testing.T) {
	ring := make([][2]float64, 90_000)
	for i := range ring {
		ring[i] = [2]float64{float64(i), float64(i % 2)}
	}
	records := sequence([]engine.Record{{Body: must(engine.PolygonBody([][][2]float64{ring}))}})
	for format, warns := range map[string]bool{"csv": true, "jsonl": true, "geojson": false} {
		notes := must(formats.Write(io.Discard, format, engine.Schema{Kind: engine.Bodies, Dim: 2}, records))
		if all := strings.Join(notes, "\n"); strings.Contains(all, "over 4 MiB: export polygons as GeoJSON") != warns || strings.Contains(all, "--body") {
			t.Errorf("%s: %q", format, notes)
		}
	}
}

func TestGatheredRowsPassThroughAFile(t *testing.T) {
	rng, data, want := testkit.Rand(1), []byte("x,y,g\n"), map[string][]float64{}
	for i := range 3000 {
		key := fmt.Sprint("part ", rng.IntN(300))
		data, want[key] = fmt.Appendf(data, "%d,%d,%s\n", i, i*i, key), append(want[key], float64(i), float64(i*i))
	}
	reader := must(formats.NewReader(strings.NewReader(string(data)), "parts.csv", formats.Options{Bodies: true, By: "g"}))
	reader.SetGatherBytes(4096)
	bodies := must(drain(reader, nil)).records
	for _, body := range bodies {
		if !slices.Equal(body.Body.Points(), want[body.Key]) {
			t.Fatalf("%s has the points %v, want %v", body.Key, body.Body.Points(), want[body.Key])
		}
	}
	if len(bodies) != len(want) {
		t.Errorf("%d bodies, want %d", len(bodies), len(want))
	}
}

func TestALoadNamesTheBodiesItOverwrites(t *testing.T) {
	first, second := tempFile(t, "part.csv", "x,y,g\n0,0,a\n1,1,b\n"), tempFile(t, "part.csv", "x,y,g\n2,2,b\n3,3,c\n")
	for by, want := range map[string]string{"": `joined: "part.csv"`, "g": `joined: "b"`} {
		report := must(formats.Load(t.Context(), tempDB(t), "c", formats.Options{Bodies: true, By: by}, first, second))
		if notes := report.Files[1].Notes; report.Replaced != 1 || report.Files[0].Notes != nil || len(notes) != 1 || !strings.HasSuffix(notes[0], want) {
			t.Errorf("by %q: %+v", by, report)
		}
	}
}

func TestMapBoxesRunEastward(t *testing.T) {
	db := tempDB(t)
	path := tempFile(t, "b.csv", "n,west,south,east,north\na,350,0,10,5\nb,350,10,200,15\nc,170,20,-185,25\n")
	must(formats.Load(t.Context(), db, "c", formats.Options{Bodies: true, Key: "n"}, path))
	c := must(db.Collection("c"))
	for at, want := range map[[2]float64]int{
		{1, -10}: 1, {1, 0}: 1, {1, 10}: 1, {1, 11}: 0, {1, -11}: 0, {1, 180}: 0,
		{11, 0}: 1, {11, 180}: 1, {11, -160}: 1, {11, -159}: 0, {21, 172}: 1, {21, 176}: 0,
	} {
		if found := must(c.Locate(nil, at[:], nil)); len(found) != want {
			t.Errorf("%v is in %v", at, found)
		}
	}
	if err := db.Check(t.Context()); err != nil {
		t.Error(err)
	}
	if _, err := c.Body("a"); !errors.Is(err, engine.ErrKind) || !strings.Contains(err.Error(), "bodies in projected coordinates") {
		t.Errorf("a body on the map was taken as convex: %v", err)
	}
}

// holdsExactly counts crossings in rational numbers.
func holdsExactly(rings [][][2]float64, q [2]float64) (inside bool) {
	from := func(p [2]float64, j int) *bignum.Rat {
		return new(bignum.Rat).Sub(new(bignum.Rat).SetFloat64(p[j]), new(bignum.Rat).SetFloat64(q[j]))
	}
	for _, ring := range rings {
		for i, b := range ring[1:] {
			a := ring[i]
			if min(a[0], b[0]) > q[0] || max(a[0], b[0]) < q[0] {
				continue
			}
			side := new(bignum.Rat).Mul(from(a, 0), from(b, 1)).Cmp(new(bignum.Rat).Mul(from(a, 1), from(b, 0)))
			if side == 0 && min(a[1], b[1]) <= q[1] && q[1] <= max(a[1], b[1]) {
				return true
			}
			inside = inside != ((a[0] > q[0]) != (b[0] > q[0]) && (side > 0) == (a[0] > q[0]))
		}
	}
	return inside
}

func TestCounties(t *testing.T) {
	db, path, rng := tempDB(t), testkit.DataFile(t, "more/zones/counties.geojson"), testkit.Rand(17)
	if report := must(formats.Load(t.Context(), db, "c", formats.Options{Bodies: true, Key: "id"}, path)); report.Records != 3231 || report.Replaced != 0 {
		t.Fatalf("%+v", report)
	}
	c := must(db.Collection("c"))
	var counties []engine.Record
	for county, err := range c.Records() {
		counties = append(counties, must(county, err))
	}
	if found := must(c.Locate(nil, []float64{40.015, -105.27}, nil)); len(found) != 1 || found[0].Key != "08013" || found[0].Attrs.Get("name") != "Boulder" {
		t.Errorf("Boulder is in %v", found)
	}
	for i, county := range counties {
		// Every county is asked about, so the imperfect ones are too: at a vertex, on or just off an edge, or anywhere in its box.
		rings := slices.Concat(county.Body.Polygon()...)
		ring := rings[rng.IntN(len(rings))]
		k, box := rng.IntN(len(ring)-1), county.Coords
		q := [][2]float64{
			ring[k], {(ring[k][0] + ring[k+1][0]) / 2, (ring[k][1] + ring[k+1][1]) / 2},
			{box[0] + rng.Float64()*(box[2]-box[0]), box[1] + rng.Float64()*(box[3]-box[1])},
		}[i%3]
		var got, want []string
		for _, found := range must(c.Locate(nil, q[:], nil)) {
			got = append(got, found.Key)
		}
		for j := range counties {
			if b := counties[j].Coords; b[0] <= q[0] && q[0] <= b[2] && b[1] <= q[1] && q[1] <= b[3] && holdsExactly(slices.Concat(counties[j].Body.Polygon()...), q) {
				want = append(want, counties[j].Key)
			}
		}
		if !slices.Equal(got, want) || i%3 == 0 && !slices.Contains(got, county.Key) {
			t.Fatalf("%v is in %v, not %v", q, want, got)
		}
	}
	for _, q := range [][]float64{{30, -70}, {52, 179.9}, {-40, 20}} {
		observer, least := polygon.ObserverAt(q[0], q[1]), math.Inf(1)
		for _, county := range counties {
			for _, ring := range slices.Concat(county.Body.Polygon()...) {
				for i := 1; i < len(ring); i++ {
					least = observer.ToEdge(ring[i-1], ring[i], least)
				}
			}
		}
		if hit := must(c.Nearest(nil, q, engine.NearestOptions{}))[0]; math.Abs(hit.Distance-least) > 1e-4 {
			t.Errorf("%v is %v m from a county, not %v", q, least, hit.Distance)
		}
	}
	if err := db.Check(t.Context()); err != nil {
		t.Error(err)
	}
}
