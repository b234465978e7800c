package formats_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

func sameRecord(a, b engine.Record) bool {
	return a.ID == b.ID && a.Key == b.Key && slices.Equal(a.Coords, b.Coords) && slices.Equal(a.Attrs, b.Attrs)
}

var awkwardTexts = []string{
	"01234", "=1+1", "'=1", "''@a", "-5", "+49 30", "-", "'", " a ", "\t=x", "a\r\nb\rc", `"q" "`, "a,b;c|d", "#", "NA", "é😀", "\x1b[0m\x00", "1;2;3;4;5;6", "Total",
}

var awkwardNames = []string{"x", "z", "x3", "a1", "b", "lat", "Latitude", "id", "key", "geodb_id", "attr:x", "=f()", " n ", "7", "geometry.lat", "type", "point", ""}

var schemas = []engine.Schema{
	{Dim: 1}, {Dim: 2}, {Dim: 3}, {Dim: 16}, {Kind: engine.Geo, Dim: 2}, {Kind: engine.Halfspaces, Dim: 1}, {Kind: engine.Halfspaces, Dim: 8},
}

func randomRecords(random *rand.Rand, schema engine.Schema, count int) []engine.Record {
	records := make([]engine.Record, count)
	for i := range records {
		r := engine.Record{ID: uint64(i), Coords: make([]float64, schema.Dim)}
		if schema.Kind == engine.Halfspaces {
			r.Coords = append(r.Coords, 0)
		}
		for j := range r.Coords {
			if r.Coords[j] = 180*random.Float64() - 90; schema.Kind != engine.Geo {
				r.Coords[j] *= math.Pow(10, float64(random.IntN(60)-30))
			}
		}
		records[i] = r
	}
	return records
}

func written(format string, schema engine.Schema, records []engine.Record) (data string, notes []string, err error) {
	var file strings.Builder
	notes, err = formats.Write(&file, format, schema, sequence(records))
	return file.String(), notes, err
}

func checkRoundTrip(t *testing.T, format string, schema engine.Schema, records []engine.Record) {
	t.Helper()
	data, notes, err := written(format, schema, records)
	if err != nil || len(notes) > 0 {
		t.Fatalf("%s of %v: %v, %v", format, schema, notes, err)
	}
	got, err := read("in", data, formats.Options{})
	if err != nil || got.schema != schema || len(got.records) != len(records) {
		t.Fatalf("%s of %v: read %d records of %v, %v from\n%.600s", format, schema, len(got.records), got.schema, err, data)
	}
	for i, record := range records {
		if !sameRecord(got.records[i], record) {
			t.Fatalf("%s of %v: got %#v, want %#v", format, schema, got.records[i], record)
		}
	}
}

func textFormats(schema engine.Schema) []string {
	if schema.Kind == engine.Geo {
		return []string{"csv", "tsv", "jsonl", "geojson"}
	}
	return []string{"csv", "tsv", "jsonl"}
}

func TestTextFormatsKeepEverything(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, schema := range schemas {
		for _, count := range []int{1, 2, 400} {
			records := randomRecords(random, schema, count)
			for i := range records {
				r := &records[i]
				if r.ID = random.Uint64(); i == count-1 {
					r.Key = awkwardTexts[random.IntN(len(awkwardTexts))]
				}
				for _, name := range awkwardNames {
					if i == 0 || random.IntN(3) == 0 {
						r.Attrs = append(r.Attrs, engine.Attr{Name: name, Value: awkwardTexts[random.IntN(len(awkwardTexts))]})
					}
				}
			}
			for _, format := range textFormats(schema) {
				checkRoundTrip(t, format, schema, records)
			}
		}
		checkRoundTrip(t, "csv", schema, nil)
	}
}

func TestNumericFormatsKeepDigits(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, schema := range schemas {
		records := randomRecords(random, schema, 300)
		switch schema.Kind {
		case engine.Points:
			records[0].Coords[0], records[1].Coords[0] = math.SmallestNonzeroFloat64, -1e75
			checkRoundTrip(t, "npy", schema, records)
			checkRoundTrip(t, "npy", schema, nil)
		case engine.Halfspaces:
			checkRoundTrip(t, "ine", schema, records)
			checkRoundTrip(t, "ine", schema, nil)
		}
		records[0].ID, records[0].Attrs = 1<<53, engine.Attrs{{Name: "z", Value: "0.1"}, {Name: "class", Value: "-7"}}
		checkRoundTrip(t, "ply", schema, records)
	}
}

func TestLossesAreTold(t *testing.T) {
	schema := engine.Schema{Kind: engine.Halfspaces, Dim: 1}
	records := []engine.Record{{ID: 1<<53 + 1, Key: "k", Coords: []float64{1, 2}, Attrs: engine.Attrs{{Name: "zip", Value: "01234"}}}}
	for _, format := range []string{"ply", "npy", "ine"} {
		data, notes, err := written(format, schema, records)
		if err != nil || !strings.Contains(notes[0], `cannot hold the ids or the keys or the attributes "zip"`) {
			t.Errorf("%s: %q, %v", format, notes, err)
		}
		if got := must(read("in", data, formats.Options{Halfspaces: true})); got.String() != "halfspaces; 1 2" {
			t.Errorf("%s: read back %v", format, got)
		}
	}
	for _, format := range []string{"geojson", "ine", "las"} {
		if _, _, err := written(format, engine.Schema{Dim: 2}, nil); !errors.Is(err, formats.ErrFormat) {
			t.Errorf("points as %s: %v", format, err)
		}
	}
}

func TestOtherProgramsSeeOnlyText(t *testing.T) {
	schema, record := engine.Schema{Kind: engine.Geo, Dim: 2}, engine.Record{Key: "@k", Coords: []float64{1, 2}}
	for i, value := range awkwardTexts {
		record.Attrs = append(record.Attrs, engine.Attr{Name: fmt.Sprint("=", i), Value: value})
	}
	data, _, _ := written("csv", schema, []engine.Record{record})
	for _, cell := range slices.Concat(must(csv.NewReader(strings.NewReader(data)).ReadAll())...) {
		if strings.ContainsAny(cell[:1], "=+-@\t\r") && cell != "-5" {
			t.Errorf("a spreadsheet would run %q", cell)
		}
	}
	for _, format := range []string{"jsonl", "geojson"} {
		if data, _, _ := written(format, schema, []engine.Record{record}); !json.Valid([]byte(data)) || strings.Contains(data, "\x1b") {
			t.Errorf("%s is not plain JSON: %s", format, data)
		}
	}
}

func TestWriteFileIsWholeOrAbsent(t *testing.T) {
	path, schema := tempFile(t, "out.CSV.gz", "old"), engine.Schema{Dim: 2}
	good := engine.Record{ID: 5, Coords: []float64{1, 2}}
	_, err := formats.WriteFile(path, "", schema, sequence([]engine.Record{good, {Coords: []float64{1}}}))
	if err == nil || string(must(os.ReadFile(path))) != "old" || len(must(os.ReadDir(filepath.Dir(path)))) != 1 {
		t.Fatalf("a failed write (%v) left traces", err)
	}
	must(formats.WriteFile(path, "", schema, sequence([]engine.Record{good})))
	if got := must(drain(formats.Open(path, formats.Options{ID: "id"}))); got.String() != "points; #5 1 2" || must(os.ReadFile(path))[0] != 0x1f {
		t.Errorf("read back %v", got)
	}
	once := must(formats.Open(path, formats.Options{}))
	defer once.Close()
	if _, err := formats.WriteFile(path, "", schema, once.Records()); err == nil {
		t.Error("records that cannot be ranged over twice were accepted")
	}
}

func TestMeshes(t *testing.T) {
	mesh := formats.Mesh{Vertices: [][3]float64{{0.1, 0, 0}, {0, 1, 0}, {0, 0, 1.0 / 3}}, Triangles: [][3]int{{0, 2, 1}}}
	for name, face := range map[string]string{"m.obj": "f 1 3 2\n", "m.ply": little(uint8(3), []int32{0, 2, 1})} {
		path := filepath.Join(t.TempDir(), name)
		if err := formats.WriteMeshFile(path, mesh); err != nil {
			t.Fatal(err)
		}
		got := must(drain(formats.Open(path, formats.Options{})))
		if got.String() != "points; 0.1 0 0; 0 1 0; 0 0 0.3333333333333333" || !strings.HasSuffix(string(must(os.ReadFile(path))), face) {
			t.Errorf("%s: read back %v, or the face is wrong", name, got)
		}
	}
	mesh.Triangles[0][1] = 3
	if err := formats.WriteMesh(new(strings.Builder), "obj", mesh); err == nil {
		t.Error("a corner beyond the vertices was accepted")
	}
}
