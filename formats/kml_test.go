package formats_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/testkit"
)

func kml(content string) string {
	return `<?xml version="1.0"?>` + "\n" + `<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Trip</name>` + content + "</Document></kml>"
}

func placemark(coordinates, rest string) string {
	return "<Placemark>" + rest + "<Point><coordinates>" + coordinates + "</coordinates></Point></Placemark>"
}

func link(target string) string {
	return "<NetworkLink><name>a</name><Link><href>" + target + "</href></Link></NetworkLink>"
}

func kmlCases() []readCase {
	const (
		ring     = "<LinearRing><coordinates>0,0 9,0 0,8 0,0</coordinates></LinearRing>"
		area     = "<Polygon><outerBoundaryIs>" + ring + "</outerBoundaryIs></Polygon>"
		labelled = "<Placemark><MultiGeometry><Point><coordinates>1,1</coordinates></Point>" + area + "</MultiGeometry></Placemark>"
		extended = `<name>A</name><ExtendedData><Data name="zip"><displayName>ZIP</displayName><value>01234</value></Data>` +
			`<Data name="name"><value>A</value></Data><Data name="z"><value>top</value></Data>` +
			`<SchemaData schemaUrl="#s"><SimpleData name="lat">5</SimpleData></SchemaData><my:site>7</my:site></ExtendedData>`
		track = "<Placemark><gx:Track><when>1</when><when>2</when><when>3</when>" +
			"<gx:coord>8 47 400</gx:coord><gx:coord/><gx:coord>9 48 500</gx:coord></gx:Track></Placemark>"
	)
	measured := strings.Replace(track, "</gx:Track>", `<ExtendedData><SchemaData><gx:SimpleArrayData name="pulse">`+
		"<gx:value>90</gx:value><gx:value>91</gx:value><gx:value>92</gx:value>"+
		"</gx:SimpleArrayData></SchemaData></ExtendedData></gx:Track>", 1)
	one := placemark("8,47", "")
	folders := kml("<Folder><name>Day 1</name>" + one + "<Folder><name>Noon</name>" + placemark("9,48", "") + "</Folder></Folder>" + placemark("1,2", ""))
	utf16 := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(kml(placemark("8,47", "<name>Łódź</name>"))))
	bodies := formats.Options{Bodies: true}
	return []readCase{
		{name: "a point", data: kml(placemark("8,47,400", "<name> Zug </name><LookAt><longitude>1</longitude></LookAt>")), want: "geo; 47 8 z=400 name=Zug", quiet: true},
		{name: "typed by hand", data: kml(placemark("\n 8 , 47, 0, \n", "")), want: "geo; 47 8 z=0"},
		{name: "extended data", data: kml(placemark("8,47", extended)), want: "geo; 47 8 name=A zip=01234 z_2=top lat=5 site=7"},
		{name: "a description", data: kml(placemark("8,47", "<description>a <b>b</b> <![CDATA[<i>c</i>]]></description>")), want: "geo; 47 8 description=a b <i>c</i>"},
		{name: "times", data: kml(placemark("8,47", "<TimeSpan><begin>2020</begin></TimeSpan>")), want: "geo; 47 8 begin=2020"},
		{name: "an ampersand", data: kml(placemark("8,47", "<name>B&B</name>")), want: "geo; 47 8 name=B&B", note: `"&"`},
		{name: "folders", data: folders, want: "geo; 47 8 folder=Day 1; 48 9 folder=Noon; 2 1"},
		{name: "a layer", data: folders, options: formats.Options{Layer: "day 1"}, want: "geo; 47 8 folder=Day 1; 48 9 folder=Noon"},
		{name: "no such layer", data: folders, options: formats.Options{Layer: "x"}, refusal: `no folder "x" among "Trip", "Day 1", "Noon"`},
		{name: "a track", data: kml(track), want: "geo; 47 8 z=400 time=1; 48 9 z=500 time=3"},
		{name: "a track's arrays", data: kml(measured), want: "geo; 47 8 z=400 time=1 pulse=90; 48 9 z=500 time=3 pulse=92", quiet: true},
		{name: "a track's arrays on a line", data: kml(measured), options: bodies, want: "bodies; 47 8 48 9", note: "left out of its line"},
		{name: "a missing time", data: kml(strings.Replace(track, "<when>3</when>", "", 1)), want: "geo; 47 8 z=400 time=1; 48 9 z=500", note: "paired in order"},
		{name: "a point and a track", data: kml(strings.Replace(track, "<gx:Track>", "<Point><coordinates>1,2</coordinates></Point><gx:Track>", 1)), want: "geo; 2 1; 47 8 z=400 time=1; 48 9 z=500 time=3"},
		{name: "breaks and links", data: kml(placemark("8,47", `<description>one<br/>two <a href="x.html">link</a></description>`)), want: "geo; 47 8 description=one\ntwo link (x.html)"},
		{name: "a model", data: kml("<Placemark><Model><Location><longitude>8</longitude><latitude>47</latitude></Location></Model></Placemark>"), want: "geo; 47 8"},
		{name: "a polygon", data: kml("<Placemark>" + area + "</Placemark>"), options: bodies, want: "bodies; 0 0 8 9", quiet: true},
		{name: "a polygon as points", data: kml("<Placemark>" + area + "</Placemark>"), refusal: "--bodies"},
		{name: "a labelled polygon", data: kml(labelled), options: bodies, want: "bodies; 0 0 8 9", note: "only label"},
		{name: "no root", data: one, want: "geo; 47 8"},
		{name: "a link", data: kml(one + link("b.kml")), want: "geo; 47 8", note: "were not read"},
		{name: "no geometry", data: kml(one + "\n<Placemark/>"), refusal: "line 3 (placemark 2): has no geometry"},
		{name: "decimal commas", data: kml(placemark("8,5,47,5", "")), refusal: `its position "8,5,47,5" is not`},
		{name: "blanks for commas", data: kml(placemark("8 47", "")), refusal: `its position "8" is not`},
		{name: "off the map", data: kml(placemark("47,120", "")), refusal: "latitude out of range"},
		{name: "cut short", data: strings.TrimSuffix(folders, "</kml>"), options: formats.Options{SkipInvalid: true}, refusal: "cut short"},
		{name: "cut in a placemark", data: "<kml><Placemark><Point>", refusal: "cut short"},
		{name: "deep folders", data: kml(strings.Repeat("<Folder>", 100)), refusal: "nested deeper"},
		{name: "deep geometry", data: kml("<Placemark>" + strings.Repeat("<MultiGeometry>", 100)), refusal: "nested deeper"},
		{name: "an entity", data: `<!DOCTYPE kml [<!ENTITY a "b">]>` + "<kml>" + placemark("8,47", "<name>&a;</name>") + "</kml>",
			options: formats.Options{Format: "kml"}, refusal: "invalid character entity &a;"},
		{name: "KMZ", data: zipped(map[string]string{"icon.png": "", "Map.KML": utf16}), want: "geo; 47 8 name=Łódź", quiet: true},
		{name: "KMZ of several", data: zipped(map[string]string{"a.kml": folders, "doc.kml": kml(one)}), want: "geo; 47 8", note: `nothing links to its "a.kml"`},
		{name: "KMZ of links", data: zipped(map[string]string{
			"doc.kml":      kml(link("layers/a.kml")),
			"layers/a.kml": kml(one + link("b.kml") + link("../doc.kml")),
			"layers/b.kml": kml(placemark("1,2", "") + link("a.kml")),
		}), want: "geo; 47 8; 2 1", quiet: true},
		{name: "KMZ with a cut file", data: zipped(map[string]string{"doc.kml": kml(link("a.kml")), "a.kml": "<kml>"}), refusal: `"a.kml": line 1: the file is cut short`},
		{name: "KMZ's other file", data: zipped(map[string]string{"a.kml": kml(one), "doc.kml": folders}), options: formats.Options{Layer: "a.kml"}, want: "geo; 47 8", note: `"doc.kml"`},
	}
}

func TestKML(t *testing.T) { runCases(t, kmlCases()) }

func FuzzKML(f *testing.F) { fuzzReader(f, "kml", kmlCases()) }

func TestDamagedKMZ(t *testing.T) {
	file, db := dataBytes(t, "maps/towns.kmz"), tempDB(t)
	holed := []byte(string(file))
	clear(holed[len(file)/2:][:8])
	for _, data := range [][]byte{file[:len(file)/2], holed} {
		if _, err := load(t, db, formats.Options{SkipInvalid: true}, string(data)); err == nil || strings.Contains(err.Error(), "internal") {
			t.Errorf("got %v", err)
		}
	}
	if names := must(db.Collections()); len(names) > 0 {
		t.Errorf("stored %v", names)
	}
}

func TestKMLSchema(t *testing.T) {
	attrs := must(drain(formats.Open(testkit.DataFile(t, "maps/schema.kml"), formats.Options{Bodies: true}))).records[0].Attrs
	if len(attrs) != 12 || attrs.Get("cn_cv_1109") != "89%" || attrs[11].Name != "folder" {
		t.Errorf("got %v, want the schema's 11 fields and the folder", attrs)
	}
}

func TestGeoPackageNeedsItsPackage(t *testing.T) {
	runCases(t, []readCase{{name: "unlinked", data: "SQLite format 3\x00", refusal: "formats/gpkg"}})
}
