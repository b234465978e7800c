package formats_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

// Each of these files is easy to misread.
func TestAwkwardFiles(t *testing.T) {
	const tail = " column4=-100 column5=1 column6=2 column7=3"
	cases := []readCase{
		{name: "stray-quote.tsv", want: `geo; 33.67 -117.82 name="Old Mill; 33.93 -117.95 name=Harbour; 32.85 -117.27 name=The Cove; 50.45 30.52 name=Pipe 12"; 38.13 -121.27 name=Orchard`},
		{name: "crs-null.parquet", want: "points; 0 0 name=a; 3 4 name=b", note: "--geo"},
		{name: "crs-bound.parquet", want: "geo; 52.5 13.4 name=Berlin"},
		{name: "crs-compound.parquet", want: "geo; 52.5 13.4 name=Berlin z=34; 48.86 2.29 name=Paris z=35"},
		{name: "crs-text.parquet", want: "geo; 52.5 13.4 name=Berlin"},
		{name: "z-undeclared.parquet", want: "points; 0 0 1 name=a; 3 4 2 name=b"},
		{name: "z-undeclared.parquet", options: expecting(engine.Points, 2), want: "points; 0 0 name=a z=1; 3 4 name=b z=2"},
		{name: "lists-and-times.parquet", want: `points; 1 2 opens=09:00:00 names.lang=["en","de"] names.val=[null,"Köln"]`},
		{name: "halfspace-capitals.csv", options: formats.Options{Halfspaces: true}, want: "halfspaces; 1 0 5; -1 0 7"},
		{name: "halfspace-unflagged.csv", want: "points; 1 0 1; -1 0 1; 0 1 1; 0 -1 1", note: "--halfspaces"},
		{name: "id-column.csv", want: "points; 1 2.5 3.5; 2 5.5 6.5", note: "--id id"},
		{name: "label-column.csv", want: "points; 1 2 3 0; 4 5 6 1", note: "--columns"},
		{name: "numbered.xyz", want: "points; 1 5000.123 1000.234 column4=100.5; 2 5010.1 1020.2 column4=101.5; 3 5011.1 1022.2 column4=102.5", note: "--id 1"},
		{name: "numbered.xyz", options: formats.Options{ID: "1"}, want: "points; #1 5000.123 1000.234 100.5; #2 5010.1 1020.2 101.5; #3 5011.1 1022.2 102.5"},
		{name: "x-is-longitude.csv", options: formats.Options{Geo: true, Columns: []string{"X", "Y"}}, want: "geo; 13.4081 52.5186 name=Berlin; 2.2945 48.8584 name=Paris",
			note: "X is usually the longitude: if it is here, use --columns Y,X"},
		{name: "cut-short.pts", options: formats.Options{SkipInvalid: true}, refusal: "ends after 2 of the 5"},
		{name: "two-scans.pts", want: "points; 1 2 3" + tail + "; 2 3 4" + tail + "; 11 12 13" + tail + "; 12 13 14" + tail},
		{name: "header-then-count.txt", want: "points; 1 2 3 R=4 G=5 B=6; 2 3 4 R=5 G=6 B=7; 3 4 5 R=6 G=7 B=8"},
		{name: "qhull-input.txt", want: "points; 0.1 0.2 0.3; 0.4 0.5 0.6; 0.7 0.1 0.2; 0.3 0.9 0.8"},
		{name: "only-lines.geojson", options: formats.Options{SkipInvalid: true}, refusal: "nothing could be read"},
		{name: "hull-option.ext", want: "points; 0 0; 1 0; 0 1"},
		{name: "remark.ine", want: "halfspaces; -1 0 1; 0 -1 1"},
		{name: "degree-signs.csv", want: "geo; 42.355 -71.0656; 33.85 151.2"},
		{name: "hemispheres.csv", want: "geo; 42.355 -71.0656; -33.85 151.2"},
		{name: "dms.csv", want: "geo; 42.355 -71.06555555555556; -33.85666666666667 151.21527777777777"},
		{name: "esri.json", want: "geo; 52.5 13.4 n=a"},
		{name: "projected.geojson", want: "points; 530000 180000 n=a"},
		{name: "continued.obj", want: "points; 2 4 6; 1 0 0; 0 1 0"},
		{name: "empty-padding.pcd", want: "points; 1 2 3 ring=5 noise=9; 4 5 6 ring=6 noise=9"},
		{name: "old-columns.pcd", want: "points; 1 2 3; 4 5 6"},
		{name: "text-field.npy", want: "points; 1 2 name=a"},
	}
	for i, c := range cases {
		cases[i].file, cases[i].data, cases[i].quiet = filepath.Ext(c.name), string(must(os.ReadFile(filepath.Join("testdata", c.name)))), c.note == ""
	}
	runCases(t, cases)
}

var quoteCases = []readCase{
	{name: "never closed", data: "n\tx\ty\n\"a\t1\t2\nb\t3\t4\n", want: `points; 1 2 n="a; 3 4 n=b`},
	{name: "in the last row and column", data: "x\ty\tn\n1\t2\ta\n3\t4\t\"b", want: `points; 1 2 n=a; 3 4 n="b`},
	{name: "two in a row", data: "n\tm\tx\ty\n\"a\tb\"\t1\t2\n", want: `points; 1 2 n="a m=b"`},
	{name: "real quoting", data: "n\tx\ty\tm\n\"a\tb\nc\"\t1\t2\t\"d\ne\"\n\"f\tg\"\t3\t4\t\"h\"\"\"\n", want: "points; 1 2 n=a\tb\nc m=d\ne; 3 4 n=f\tg m=h\""},
	{name: "CSV keeps its rule", data: "n,x,y\n\"a,1,2\nb\",3,4\n", want: "points; 3 4 n=a,1,2\nb", note: "--no-quotes"},
	{name: "turned off", data: "n,x,y\n\"a,1,2\nb\",3,4\n", options: formats.Options{NoQuotes: true}, want: `points; 1 2 n="a; 3 4 n=b"`},
}

var countCases = []readCase{
	{name: "scans without a name", data: "1\n1 2\n\n2\n3 4\n5 6\n", want: "points; 1 2; 3 4; 5 6", quiet: true},
	{name: "above the header", data: "2\nx y\n1 2\n3 4\n", want: "points; 1 2; 3 4", quiet: true},
	{name: "second scan cut", data: "1\n1 2\n2\n3 4\n", refusal: "count on line 3 does not hold"},
	{name: "only a count", file: ".pts", data: "5\n", refusal: "after 0 of the 5"},
	{name: "uncounted row", file: ".pts", data: "1\n1 2 3\n4 5 6\n", refusal: "line 3 is beyond"},
	{name: "no count", file: ".pts", data: "1 2 3\n", want: "points; 1 2 3", quiet: true},
	{name: "a year", data: "2024\n1,2\n3,4\n", want: "points; 1 2; 3 4", note: "ends after 2 of the 2024"},
	{name: "a small title", data: "1\n1,2\n3,4\n", want: "points; 1 2; 3 4", note: "as a title"},
	{name: "qhull cut", data: "2\n3\n1 2\n3 4\n", refusal: "after 2 of the 3"},
	{name: "one column", data: "2\n3\n4\n", want: "points; 2; 3; 4", quiet: true},
}

var degreeCases = []readCase{
	{name: "typed marks", data: "lat,lon\n42°21'18\"N,71°30'W\nS 33º 30.6',E151:15:00\n", want: "geo; 42.355 -71.5; -33.51 151.25"},
	{name: "letters and gaps", data: "lat;lon\n42d21m18s;-0 30 0\n42-21-18S;8,25°\n", want: "geo; 42.355 -0.5; -42.355 8.25"},
	{name: "Windows-1252", data: "lat,lon\n42\xb021\x9218\x94N,8.5\xb0\n", want: "geo; 42.355 8.5"},
	{name: "told by the letters", data: "a,71.5 W,42.5 N\nb,8°E,1°S\n", want: "geo; 42.5 -71.5 column1=a; -1 8 column1=b"},
	{name: "swapped letters", data: "lat,lon\n71.5 W,42.5 N\n", refusal: "is no latitude"},
	{name: "sign and letter", data: "lat,lon\n-33.5 S,1\n", refusal: "both a minus sign and a hemisphere"},
	{name: "too many minutes", data: "lat,lon\n42°75',1\n", refusal: "over 60"},
	{name: "a range", data: "lat,lon\n40-42,1\n", refusal: "not a number"},
	{name: "not for lengths", data: "x,y\n1°,2\n", refusal: "not a number"},
	{name: "west by name", data: "lat,Longitude (°W)\n42,71\n", want: "geo; 42 71", note: "says W"},
	{name: "letters apart", data: "lat,ns,lon,ew\n33,S,151,E\n", want: "geo; 33 151 ns=S ew=E", note: "says S"},
}

const scanHeader = "1\n2\n10 20 30\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n10 20 30 1\n"

var ptxCases = []readCase{
	{name: "two scans", data: scanHeader + "1 2 3 0.5\n0 0 0 0.5\n" + scanHeader + "0 0 0 0 0 0 0\n0 0 1 1 7 8 9\n", quiet: true,
		want: "points; 8 21 33 intensity=0.5; 10 20 31 intensity=1 red=7 green=8 blue=9"},
	{name: "cut cells", data: scanHeader + "1 2 3 0.5\n", refusal: "after 1 of the 2"},
	{name: "cut header", file: ".ptx", data: scanHeader[:13], refusal: "ends inside the header"},
	{name: "extra cell", data: scanHeader + strings.Repeat("1 2 3 0.5\n", 3), refusal: "line 13"},
	{name: "huge grid", file: ".ptx", data: "99999999\n99999999" + scanHeader[3:], refusal: "limit"},
}

func TestQuotes(t *testing.T)  { runCases(t, quoteCases) }
func TestCounts(t *testing.T)  { runCases(t, countCases) }
func TestDegrees(t *testing.T) { runCases(t, degreeCases) }
func TestPTX(t *testing.T)     { runCases(t, ptxCases) }

func TestDoubtfulColumns(t *testing.T) {
	runCases(t, []readCase{
		{name: "bound first", data: "rhs,u,v\n5,1,0\n", options: formats.Options{Halfspaces: true}, want: "halfspaces; 5 1 0", note: "bound comes last"},
		{name: "a, b, c", data: "a,b,c\n1,0,5\n", options: formats.Options{Halfspaces: true}, want: "halfspaces; 1 0 5", quiet: true},
		{name: "foreign key", data: "u,v,site_id\n1,2,3\n", want: "points; 1 2 3", note: `"site_id"`},
		{name: "a grid's row", file: ".xyz", data: "1 0.5 3 9\n2 0.5 4 9\n3 0.5 5 9\n", want: "points; 1 0.5 3 column4=9; 2 0.5 4 column4=9; 3 0.5 5 column4=9", quiet: true},
	})
}

// The pieces of a long file are cut right after stray quotes and backslashes.
func TestLongAwkwardFiles(t *testing.T) {
	const rows = 30000
	for name, data := range map[string]string{
		"in.tsv": "x\ty\tn\n" + strings.Repeat("1\t2\t\"a\n", rows),
		"in.obj": strings.Repeat("v 1 \\\n2 \\\r\n3\n", rows),
		"in.pts": strings.Repeat("15000\n"+strings.Repeat("1 2 3\n", rows/2), 2),
		"in.ext": "begin\n30000 3 integer\n" + strings.Repeat("1 1 2\n", rows) + "end\nincidence\nhull\n",
	} {
		got, err := read(name, data, formats.Options{})
		if err != nil || len(got.records) != rows || got.schema.Kind != engine.Points {
			t.Fatalf("%s: %d records of %v, %v", name, len(got.records), got.schema, err)
		}
		if lo, hi := bounds(got.records); lo[0] != 1 || hi[0] != 1 || lo[1] != 2 || hi[1] != 2 {
			t.Errorf("%s: from %v to %v", name, lo, hi)
		}
	}
}

func TestAdviceNamesTheFile(t *testing.T) {
	path := tempFile(t, "it's.gml", "<?xml version='1.0'?><FeatureCollection/>")
	_, err := formats.Open(path, formats.Options{})
	if want := "out.geojson '" + strings.ReplaceAll(path, "'", `'\''`) + "'`"; err == nil || !strings.HasSuffix(err.Error(), want) {
		t.Errorf("got %v, want it to end with %s", err, want)
	}
}
