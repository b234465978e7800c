package formats_test

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/testkit"
)

const (
	tokyoPRJ = `GEOGCS["GCS_Tokyo",DATUM["D_Tokyo",SPHEROID["Bessel_1841",6377397.155,299.1528128]],` +
		`PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]`
	sitePRJ = `PROJCS["Site",GEOGCS["GCS_WGS_1984"],PROJECTION["Transverse_Mercator"],` +
		`PARAMETER["Central_Meridian",8.5],UNIT["Meter",1.0]]`
)

// rewritten writes what has been read, with its system, and reads that back.
func rewritten(source content, format string) (data string, notes []string, back content) {
	var file strings.Builder
	options := formats.WriteOptions{Format: format, CRS: source.report.CRSDefinition}
	notes = must(options.Write(&file, source.schema, sequence(source.records)))
	return file.String(), notes, must(read("out", file.String(), formats.Options{}))
}

func TestExportsStateTheSystemOrWarn(t *testing.T) {
	const triangle = "POLYGON((0 0,1 0,1 1,0 0))"
	for _, c := range []struct{ csv, crs, format, holds, note string }{
		{csv: "lat,lon\n35,139\n", crs: tokyoPRJ, format: "geojson", holds: "EPSG::4301"},
		{csv: "lat,lon\n35,139\n", crs: `GEOGCS["Own",UNIT["Degree",0.017]]`, format: "geojson", holds: `GEOGCS[\"Own\"`},
		{csv: "x,y\n1,2\n", crs: sitePRJ, format: "geojson", holds: `PROJCS[\"Site\"`},
		{csv: "x,y\n1,2\n", crs: "+proj=tmerc +lon_0=9", format: "geojson", holds: "+lon_0=9"},
		{csv: "x,y,z\n1,2,3\n", crs: "EPSG:2991+6360", format: "geojson", holds: "crs:EPSG::2991,crs:EPSG::6360"},
		{csv: "x,y,z\n1,2,3\n", crs: sitePRJ, format: "las", holds: sitePRJ + "\x00"},
		{csv: "x,y,z,classification\n1,2,3,40\n", crs: "EPSG:26910", format: "las", holds: `PARAMETER["central_meridian",-123]`},
		{csv: "wkt\n\"" + triangle + "\"\n", crs: "EPSG:4267", format: "csv", holds: "SRID=4267;"},
		{csv: "wkt\n\"" + triangle + "\"\n", crs: "EPSG:27700", format: "csv", holds: "SRID=27700;"},
		{csv: "wkt\n\"" + triangle + "\"\n", crs: sitePRJ, format: "csv", note: `cannot state the coordinate system "Site"`},
		{csv: "x,y,z\n1,2,3\n", crs: "+proj=tmerc +lon_0=9", format: "las", note: "states no coordinate system"},
		{csv: "x,y\n1,2\n", crs: "EPSG:26910", format: "csv", note: "load it with --crs EPSG:26910"},
		{csv: "x,y\n1,2\n", crs: "EPSG:26910", format: "jsonl", note: "--crs EPSG:26910"},
		{csv: "lat,lon\n35,139\n", crs: tokyoPRJ, format: "ply", note: "--crs EPSG:4301"},
	} {
		source := must(read("in", c.csv, formats.Options{CRS: c.crs, Bodies: strings.HasPrefix(c.csv, "wkt")}))
		data, notes, back := rewritten(source, c.format)
		if c.note != "" {
			if len(notes) != 1 || !strings.Contains(notes[0], c.note) {
				t.Errorf("%s as %s: the notes are %q", c.crs, c.format, notes)
			}
			continue
		}
		kept := back.report.CRS == source.report.CRS && formats.SameCRS(back.report.CRSDefinition, c.crs)
		if !kept || notes != nil || back.schema != source.schema || !strings.Contains(data, c.holds) {
			t.Errorf("%s came back as %s in %q, with %q, from\n%q", c.crs, back, back.report.CRS, notes, data)
		}
	}
	if _, notes, _ := exported(t, "lat,lon\n1,2\n", formats.WriteOptions{Format: "csv", CRS: "EPSG:4326"}); notes != nil {
		t.Errorf("places in WGS 84 draw %q", notes)
	}
}

func TestTheAdviceOnALostSystemWorks(t *testing.T) {
	for _, c := range []struct {
		csv, crs, ending string
		scale            []float64
	}{
		{csv: "x,y\n1,2\n", crs: "EPSG:26910", ending: ": load it with --crs EPSG:26910, or export GeoJSON"},
		{csv: "x,y,z\n1,2,3\n", crs: "EPSG:2991+6360", ending: "--crs EPSG:2991+6360, or export GeoJSON or LAS"},
		{csv: "x,y,z\n1,2,3\n", crs: "EPSG:2991+6360", scale: []float64{1, 1, 0.3048}, ending: "height: export GeoJSON or LAS"},
		{csv: "x,y,z\n1,2,3\n", crs: "+proj=tmerc", ending: `": export GeoJSON`},
		{csv: "x1,x2,x3,x4\n1,2,3,4\n", crs: sitePRJ, ending: `"Site"`},
	} {
		source := must(read("in", c.csv, formats.Options{CRS: c.crs, Scale: c.scale}))
		if _, notes, _ := rewritten(source, "csv"); len(notes) != 1 || !strings.HasSuffix(notes[0], c.ending) {
			t.Errorf("%q in %s: the notes are %q", c.csv, c.crs, notes)
		}
	}
}

func TestRefusalsOfCurvesAndOfUnknownCodes(t *testing.T) {
	const arc = `{"type":"Feature","geometry":{"type":"CircularString","coordinates":[[0,0],[1,1],[2,0]]}}`
	_, err := drain(formats.Open(tempFile(t, "arc.geojson", arc), formats.Options{Bodies: true}))
	if err == nil || !strings.Contains(err.Error(), "-nlt CONVERT_TO_LINEAR") || strings.Contains(err.Error(), " FILE") {
		t.Errorf("a curve: %v", err)
	}
	if _, err := read("in", "x,y\n1,2\n", formats.Options{CRS: "EPSG:326320"}); err == nil {
		t.Error("a mistyped code is accepted")
	}
}

func TestExtraBytesMakeLASVersion14(t *testing.T) {
	const minorAt = 25
	for _, format := range []string{"las", "laz"} {
		data, _, back := exported(t, "lat,lon,depth\n60,25,7", formats.WriteOptions{Format: format})
		if data[minorAt] != 4 || back.report.CRS != "EPSG:4326" || !strings.Contains(back.String(), "depth=7") {
			t.Errorf("%s of version 1.%d came back as %s in %q", format, data[minorAt], back, back.report.CRS)
		}
	}
}

func TestGeoJSONRingsRunAsTheStandardSays(t *testing.T) {
	const clockwise = "wkt\n\"POLYGON((0 0,0 9,9 0,0 0),(1 1,2 1,1 2,1 1))\"\n"
	for _, system := range []string{"EPSG:4326", "EPSG:27700"} {
		data, _, _ := rewritten(must(read("in", clockwise, formats.Options{CRS: system, Bodies: true})), "geojson")
		if !strings.Contains(data, "[[[0,0],[9,0],[0,9],[0,0]],[[1,1],[1,2],[2,1],[1,1]]]") {
			t.Errorf("in %s, wrote %s", system, data)
		}
	}
}

func TestALASHeaderSaysWhereItsSystemIs(t *testing.T) {
	const minorAt, encodingAt, wktBit = 25, 6, 16
	for class, wantWKT := range map[string]bool{"2": false, "64": true} {
		data, _, back := exported(t, "lat,lon,classification\n60,25,"+class, formats.WriteOptions{Format: "las"})
		hasWKT := strings.Contains(data, `GEOGCS["WGS 84"`)
		if hasWKT != wantWKT || (data[minorAt] == 4) != wantWKT || (data[encodingAt]&wktBit != 0) != wantWKT || back.report.CRS != "EPSG:4326" {
			t.Errorf("class %s: version 1.%d with the encoding %d, in %q", class, data[minorAt], data[encodingAt], back.report.CRS)
		}
	}
}

func TestLASKeepsTheUnitOfItsKeys(t *testing.T) {
	keys := little([]uint16{1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 26910, 3076, 0, 1, 9003})
	source := must(read("in", withVLR(lasFile(2, 0, 1, oldPoint), "LASF_Projection", 34735, keys), formats.Options{}))
	data, _, back := rewritten(source, "las")
	if back.report.CRS != "NAD83 / UTM zone 10N in US survey foot" || !strings.Contains(data, keys) {
		t.Errorf("came back in %q from %q", back.report.CRS, data)
	}
}

func TestScansKeepTheirFieldsAndSystem(t *testing.T) {
	const recordSizeAt = 105
	for _, name := range []string{"scans/crop-12.las", "scans/bmx-2023.las", "more/las/withheld.las", "more/laz/fmt1.laz", "more/laz/fmt7-copc.laz"} {
		source := must(drain(formats.Open(testkit.DataFile(t, name), formats.Options{})))
		data, notes, back := rewritten(source, "las")
		if notes != nil || back.report.CRS != source.report.CRS || back.report.CRSDefinition != source.report.CRSDefinition {
			t.Errorf("%s came back with %q in %s", name, notes, back.report.CRSDefinition)
		}
		got, want := rawPoints([]byte(data)), rawPoints(dataBytes(t, name))
		size := int(binary.LittleEndian.Uint16([]byte(data[recordSizeAt:])))
		for at := 0; at < len(want); at += size {
			if string(got[at+coordinateBytes:at+size]) != string(want[at+coordinateBytes:at+size]) {
				t.Fatalf("%s: point %d has other fields", name, at/size)
			}
		}
	}
}

func TestSystemOfEachGeometry(t *testing.T) {
	point := func(system string) string {
		return `{"type":"Feature","geometry":{"type":"Point","crs":{"type":"name","properties":{"name":"` + system +
			`"}},"coordinates":[139,35]},"properties":{}}`
	}
	for data, want := range map[string]string{
		point("EPSG:4301") + "\n" + point("urn:ogc:def:crs:EPSG::4301"): "EPSG:4301 geo",
		collection(point("EPSG:27700")):                                 "EPSG:27700 points",
		"[" + point("EPSG:27700") + "]":                                 "EPSG:27700 points",
	} {
		if got := must(read("in", data, formats.Options{})); got.report.CRS+" "+got.schema.Kind.String() != want {
			t.Errorf("%s: got %v in %q", data, got, got.report.CRS)
		}
	}
	mixed := point("EPSG:4301") + "\n" + point("EPSG:4326")
	runCases(t, []readCase{
		{name: "two systems", data: mixed, refusal: `(record 2): has the coordinate system "EPSG:4326", but the first record has "EPSG:4301"`},
		{name: "overridden", data: mixed, options: formats.Options{CRS: "EPSG:4326"}, want: "geo; 35 139; 35 139"},
	})
}

func TestStatingAndScaling(t *testing.T) {
	scaled := func(factors ...float64) formats.Options { return formats.Options{Scale: factors} }
	runCases(t, []readCase{
		{name: "heights", data: "x,y,z\n1,2,3\n", options: scaled(1, 1, 0.5), want: "points; 1 2 1.5", quiet: true},
		{name: "places", data: "lat,lon\n4750,850\n", options: scaled(0.01, 0.01), want: "geo; 47.5 8.5", quiet: true},
		{name: "too few factors", data: "x,y,z\n1,2,3\n", options: scaled(2), refusal: "needs one for each of the columns"},
		{name: "too large", data: "x,y\n1,1e70\n", options: scaled(1, 1e70), refusal: "beyond the limit"},
		{name: "boxes", data: "xmin,ymin,xmax,ymax\n1,2,3,4\n", options: formats.Options{Bodies: true, Scale: []float64{1, 2}}, refusal: "is a body"},
		{name: "projected places", data: "lat,lon\n1,2\n", options: formats.Options{CRS: "EPSG:27700"}, refusal: "is not in degrees"},
		{name: "projected GeoJSON", data: `{"type":"Point","coordinates":[530000,180000]}`, options: formats.Options{CRS: "EPSG:27700"},
			want: "points; 530000 180000", quiet: true},
	})
	for _, options := range []formats.Options{scaled(1, 0), scaled(1, math.NaN()), {CRS: "EPSG"}} {
		if _, err := read("in", "x,y\n1,2\n", options); err == nil {
			t.Errorf("%v was accepted", options)
		}
	}
}

func TestHeightsInFeet(t *testing.T) {
	db, ctx := tempDB(t), t.Context()
	earlier, later := testkit.DataFile(t, "scans/bmx-2010.las"), testkit.DataFile(t, "scans/bmx-2023.las")
	notes := must(formats.Load(ctx, db, "feet", formats.Options{}, earlier)).Files[0].Notes
	if len(notes) != 1 || !strings.Contains(notes[0], "--scale 1,1,0.304800609601 ") {
		t.Errorf("the notes are %q", notes)
	}

	inMeters := formats.Options{Scale: []float64{1, 1, 0.304800609601}}
	var collections []*engine.Collection
	for _, path := range []string{earlier, later} {
		name := path[len(path)-len("2010.las"):]
		if notes := must(formats.Load(ctx, db, name, inMeters, path)).Files[0].Notes; notes != nil {
			t.Errorf("scaled, the notes are %q", notes)
		}
		collections = append(collections, must(db.Collection(name)))
	}
	change := must(collections[1].Compare(ctx, collections[0], 0)).Max
	if math.Abs(change-2.009) > 0.001 {
		t.Errorf("the later survey lies up to %g m from the earlier", change)
	}

	notes = must(formats.Load(ctx, db, "feet", inMeters, later)).Files[0].Notes
	if len(notes) != 1 || !strings.Contains(notes[0], "nothing is reprojected") {
		t.Errorf("metres among feet draw %q", notes)
	}
}

func TestCurvesInWellKnownTextAreRefusedByName(t *testing.T) {
	for wkt, want := range map[string]string{
		"CIRCULARSTRING (0 0, 1 1, 2 0)":                              "CONVERT_TO_LINEAR",
		"SRID=4326;CurvePolygon Z(CircularString(0 0 0,1 1 0,0 0 0))": "CONVERT_TO_LINEAR",
		"MULTISURFACE (((0 0, 1 1, 1 0, 0 0)))":                       "GEOM_POSSIBLE_NAMES",
		"TIN (((0 0 0, 1 1 0, 1 0 0, 0 0 0)))":                        "MULTIPOLYGON",
	} {
		for _, bodies := range []bool{false, true} {
			_, err := read("in.csv", "name,shape\nbend,\""+wkt+"\"\n", formats.Options{Bodies: bodies})
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s, as bodies %v: %v", wkt, bodies, err)
			}
		}
	}
	if _, err := read("in.csv", "name,x,y\nTriangle (3 sides),1,2\n", formats.Options{}); err != nil {
		t.Error(err)
	}
}
