package formats_test

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/testkit"
)

// exported reads a table and writes it in another format.
func exported(t *testing.T, csv string, options formats.WriteOptions) (data string, notes []string, back content) {
	t.Helper()
	source := must(read("in", csv, formats.Options{}))
	var file strings.Builder
	notes = must(options.Write(&file, source.schema, sequence(source.records)))
	return file.String(), notes, must(read("out", file.String(), formats.Options{}))
}

func TestPLYForViewers(t *testing.T) {
	for csv, want := range map[string]struct{ properties, record string }{
		"x,y,z,red,n,v\n1,2,3,255,-7,0.5\n": {"double x,double y,double z,double geodb_id,uchar red,int n,double v", little([]float64{1, 2, 3, 0}, uint8(255), int32(-7), 0.5)},
		"x,y,red,green\n1,2,65535,200\n":    {"double x,double y,double geodb_id,uchar red,uint16 attr:red,uchar green,uchar attr:green", little([]float64{1, 2, 0}, uint8(255), uint16(65535), []uint8{1, 200})},
		"x,y,red\n1,2,0.2\n":                {"double x,double y,double geodb_id,uchar red,double attr:red", little([]float64{1, 2, 0}, uint8(51), 0.2)},
		"lat,lon,z\n47,8,300\n":             {"double x,double y,double z,double lat,double lon,double geodb_id,uint16 attr:z", little([]float64{8, 47, 0, 47, 8, 0}, uint16(300))},
	} {
		data, notes, back := exported(t, csv, formats.WriteOptions{Format: "ply"})
		if tail := "vertex 1\nproperty " + strings.ReplaceAll(want.properties, ",", "\nproperty ") + "\nend_header\n" + want.record; !strings.HasSuffix(data, tail) || notes != nil {
			t.Errorf("%q: wrote %q with %q", csv, data, notes)
		}
		if source := must(read("in", csv, formats.Options{})); back.String() != source.String() {
			t.Errorf("%v came back as %v", source, back)
		}
	}
}

func TestGeoJSONTypes(t *testing.T) {
	const csv = "lat,lon,n,price,zip,code,big,open\n1,2,-7,1.50,10115,1e5,9007199254740993,true\n3,4,8,2,01234,2,1,false\n"
	data, _, back := exported(t, csv, formats.WriteOptions{Format: "geojson"})
	if want := `"n":-7,"price":1.50,"zip":"10115","code":"1e5","big":"9007199254740993","open":true}`; !strings.Contains(data, want) || !json.Valid([]byte(data)) {
		t.Errorf("wrote %s", data)
	}
	if source := must(read("in", csv, formats.Options{})); back.String() != source.String() {
		t.Errorf("%v came back as %v", source, back)
	}
	if _, _, back := exported(t, "x,y,z\n530000,180000,5\n", formats.WriteOptions{Format: "geojson", CRS: "EPSG:27700"}); back.String() != "points; 530000 180000 5" || back.report.CRS != "EPSG:27700" {
		t.Errorf("projected points came back as %v in %q", back, back.report.CRS)
	}
}

func TestINEIsExact(t *testing.T) {
	schema := engine.Schema{Kind: engine.Halfspaces, Dim: 1}
	for _, c := range []struct {
		row            []float64
		start, numbers string
	}{
		{[]float64{3, 7}, "H-rep", "integer\n 7 -3"},
		{[]float64{-0.5, 0.1}, "H-rep", "rational\n 3602879701896397/36028797018963968 1/2"},
		{[]float64{1, 0.0001}, "* geodb: every row is multiplied by 2^4\n", "rational\n 7378697629483821/4611686018427387904 -16"},
		{[]float64{3, 1e20}, "* geodb: every row is multiplied by 2^-4\n", "rational\n 6250000000000000000 -3/16"},
		{[]float64{0x1p-70, 0x1p70}, "* Some numbers need over 63 bits", "rational\n 1180591620717411303424 -1/1180591620717411303424"},
	} {
		records := []engine.Record{{Coords: c.row}}
		if data, _, _ := written("ine", schema, records); !strings.HasPrefix(data, c.start) || !strings.HasSuffix(data, c.numbers+"\nend\n") {
			t.Errorf("%v: wrote %q", c.row, data)
		}
		checkRoundTrip(t, "ine", schema, records)
	}
}

func TestLASExport(t *testing.T) {
	const single = " intensity=0 return_number=1 number_of_returns=1 classification=0 point_source_id=0"
	for _, c := range []struct{ csv, crs, want, note string }{
		{csv: "geodb_id,x,y,z,h\n7,1.5,-2,3,0.25\n9,4,5,6,\n", crs: "EPSG:26910+5703", want: "points; #7 1.5 -2 3" + single + " h=0.25" + noMinorFields + "; #9 4 5 6" + single + noMinorFields},
		{csv: "lat,lon,ele\n47.5,8.25,300.5\n", crs: "EPSG:4326", want: "geo; 47.5 8.25" + single + " ele=300.5" + noMinorFields},
		{csv: "lat,lon,ele\n47.5,8.25,249.0\n", crs: "EPSG:4326", note: `"ele"`, want: "geo; 47.5 8.25 z=249" + single + noMinorFields},
		{csv: "lat,lon,ele\n47.5,8.25,high\n", crs: "EPSG:4326", note: `"ele"`, want: "geo; 47.5 8.25" + single + noMinorFields},
		{csv: "x,y,z,classification,intensity,withheld,n\n1,2,3,64,0.5,1,a\n", note: `cannot hold the attributes "n"`,
			want: "points; 1 2 3 return_number=1 number_of_returns=1 classification=64 point_source_id=0 gps_time=0 withheld=1 intensity=0.5" +
				noMinorFields + " scanner_channel=0"},
	} {
		_, notes, back := exported(t, c.csv, formats.WriteOptions{Format: "las", CRS: c.crs})
		if back.String() != c.want || back.report.CRS != c.crs || (c.note == "") != (notes == nil) || !strings.Contains(strings.Join(notes, "\n"), c.note) {
			t.Errorf("%q came back as %v in %q, with %q", c.csv, back, back.report.CRS, notes)
		}
	}
	for seconds, want := range map[string]byte{"245380.5": 0, "307644287.5": 1} {
		if data, _, _ := exported(t, "x,y,z,gps_time\n1,2,3,"+seconds, formats.WriteOptions{Format: "las"}); data[6] != want {
			t.Errorf("the time %s has the encoding %d", seconds, data[6])
		}
	}
	if _, _, err := written("copc", engine.Schema{Dim: 3}, nil); !errors.Is(err, formats.ErrFormat) {
		t.Errorf("as COPC: %v", err)
	}
}

func TestLASSaysHowFarItMovesPoints(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, c := range []struct{ centre, size float64 }{{0, 1}, {4.8e6, 1000}, {0, 1e-30}, {-1e60, 1e55}, {1.0 / 3, 0}} {
		records := make([]engine.Record, 200)
		for i := range records {
			records[i] = engine.Record{ID: uint64(i), Coords: []float64{c.centre + c.size*random.Float64(), 0, 0}}
		}
		data, notes, err := written("las", engine.Schema{Dim: 3}, records)
		back, worst := must(read("out", must(data, err), formats.Options{})).records, 0.0
		for i := range records {
			worst = max(worst, math.Abs(back[i].Coords[0]-records[i].Coords[0]))
		}
		if worst > 2e-9*c.size+1e-15 || worst > 0 && !strings.Contains(notes[0], fmt.Sprintf("up to %.2g;", worst)) {
			t.Errorf("%v: moved by %g, with %q", c, worst, notes)
		}
		var box [2]float64
		must(binary.Decode([]byte(data[179:]), binary.LittleEndian, &box))
		if lo, hi := bounds(back); box != [2]float64{hi[0], lo[0]} {
			t.Errorf("%v: the header has %v, and the points %v to %v", c, box, lo[0], hi[0])
		}
	}
}

func TestScansSurviveLAS(t *testing.T) {
	for _, name := range []string{"more/laz/fmt0.laz", "more/laz/fmt3.laz", "more/las/degrees.las", "scans/bmx-2010.las"} {
		source := must(drain(formats.Open(testkit.DataFile(t, name), formats.Options{})))
		data, notes, err := written("las", source.schema, source.records)
		if back := must(read("out", must(data, err), formats.Options{})); notes != nil || !slices.EqualFunc(back.records, source.records, sameRecord) {
			t.Errorf("%s changes on its way out, with %q", name, notes)
		}
	}
}
