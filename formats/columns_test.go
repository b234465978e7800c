package formats_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/testkit"
)

// oddNumbersPLY returns a binary file whose numbers are mostly ordinary, and sometimes at every edge.
func oddNumbersPLY(rng *rand.Rand, count int) string {
	odd := []float64{
		0, math.Copysign(0, -1), math.NaN(), math.Inf(1), 1e-6, 9.9e-7, 1e21, 9.9e20, 1e15, -1e18, 0.1 + 0.2, 5e-324,
	}
	var file strings.Builder
	fmt.Fprintf(&file, "ply\nformat binary_little_endian 1.0\nelement vertex %d\n", count)
	file.WriteString("property float x\nproperty float y\nproperty float z\nproperty uchar small\nproperty int signed\n" +
		"property uint large\nproperty float single\nproperty double short\nproperty double long\nproperty double odd\nend_header\n")
	for range count {
		oddOne := odd[rng.IntN(len(odd))]
		file.WriteString(little(rng.Float32(), rng.Float32(), rng.Float32(), uint8(rng.Uint32()), int32(rng.Uint32()),
			rng.Uint32(), float32(oddOne+float64(rng.IntN(2))*rng.Float64()), float64(rng.IntN(9000)-4000)/100, rng.NormFloat64(), oddOne))
	}
	return file.String()
}

func recordsOf(c *engine.Collection) (all []engine.Record) {
	for record, err := range c.Records() {
		all = append(all, must(record, err))
	}
	return all
}

// A load passes numbers as numbers, and must store the texts that a Reader gives. The second file numbers
// its names otherwise, and the last is so small that it stays a pending change.
func TestALoadStoresWhatAReaderGives(t *testing.T) {
	rng := testkit.Rand(1)
	paths := []string{
		tempFile(t, "a.ply", oddNumbersPLY(rng, 5000)),
		tempFile(t, "b.csv", "x,y,z,odd,label\n1,2,3,007,caf\xe9\n4,5,6,,\n7,8,9,1.50,b\n"),
		tempFile(t, "c.ply", oddNumbersPLY(rng, 100)),
		tempFile(t, "d.ply", oddNumbersPLY(rng, 5)),
	}
	var want []engine.Record
	for _, path := range paths {
		for _, record := range must(drain(formats.Open(path, formats.Options{}))).records {
			record.ID = uint64(len(want))
			want = append(want, record)
		}
	}

	db := tempDB(t)
	must(formats.Load(t.Context(), db, "c", formats.Options{}, paths[:3]...))
	must(formats.Load(t.Context(), db, "c", formats.Options{}, paths[3]))
	got := recordsOf(must(db.Collection("c")))
	if len(got) != len(want) {
		t.Fatalf("%d records, want %d", len(got), len(want))
	}
	for i := range want {
		if !reflect.DeepEqual(got[i], want[i]) {
			t.Fatalf("got %v, want %v", got[i], want[i])
		}
	}
}

// The keys repeat within a file and from one load to the next, so most records replace another.
func TestAKeyedLoadStoresWhatAddAndPutWould(t *testing.T) {
	ctx := t.Context()
	rng := testkit.Rand(2)
	for _, options := range []formats.Options{{Key: "small"}, {Key: "small", ID: "large"}, {Key: "small", NoAttrs: true}} {
		db := tempDB(t)
		model := must(db.Create(ctx, "model", engine.Schema{Kind: engine.Points, Dim: 3}))
		for _, count := range []int{300, 20} {
			path := tempFile(t, "a.ply", oddNumbersPLY(rng, count))
			must(formats.Load(ctx, db, "c", options, path))

			read := must(drain(formats.Open(path, options))).records
			if options.ID == "" {
				must(model.Add(ctx, read...))
			} else if err := model.Put(ctx, read...); err != nil {
				t.Fatal(err)
			}
		}

		got, want := recordsOf(must(db.Collection("c"))), recordsOf(model)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("with %+v, the %d records differ from the %d wanted", options, len(got), len(want))
		}
	}
}

func surveyRecord(rng *rand.Rand, id uint64, dim int) engine.Record {
	r := engine.Record{ID: id}
	for range dim {
		r.Coords = append(r.Coords, float64(rng.IntN(8000))/100)
	}
	add := func(name, value string) { r.Attrs = append(r.Attrs, engine.Attr{Name: name, Value: value}) }
	add("intensity", strconv.Itoa(rng.IntN(300)))
	add("gps_time", fmt.Sprint(245000+rng.Float64()))
	add("z", fmt.Sprint(float64(rng.IntN(900))/10))
	add("price", fmt.Sprintf("%.2f", rng.Float64()))
	add("code", fmt.Sprintf("%03d", rng.IntN(200)))
	add("kind", []string{"a", "b", "rare"}[rng.IntN(2)+rng.IntN(100)/99])
	if id > 4200 && rng.IntN(3) == 0 {
		r.Key = fmt.Sprint("key", id)
		add("return_number", strconv.Itoa(1+rng.IntN(3)))
		add("red", []string{"7", "", "1e-7", "300"}[rng.IntN(4)])
		add("kind", "again")
		slices.Reverse(r.Attrs)
	}
	return r
}

func TestExportGivesTheBytesOfWrite(t *testing.T) {
	for _, schema := range []engine.Schema{{Kind: engine.Points, Dim: 3}, {Kind: engine.Geo, Dim: 2}} {
		rng := testkit.Rand(2)
		c := must(tempDB(t).Create(t.Context(), "c", schema))
		compareExports(t, c)

		var batch []engine.Record
		for id := range uint64(4500) {
			batch = append(batch, surveyRecord(rng, id, schema.Dim))
		}
		succeed(t, c.Put(t.Context(), batch...))
		if schema.Kind == engine.Points {
			compareExports(t, c)
		}

		// These changes stay pending.
		must(c.Delete(t.Context(), 0, 2250, 4499))
		succeed(t, c.Move(t.Context(), 17, batch[3].Coords))
		succeed(t, c.Put(t.Context(), surveyRecord(rng, 40, schema.Dim), surveyRecord(rng, 9000, schema.Dim)))
		compareExports(t, c)
		for _, filter := range []string{"kind = 'rare'", "intensity < 30", "kind = 'none'"} {
			compareExports(t, must(c.Select(engine.Selection{Conditions: []engine.Condition{must(engine.ParseFilter(filter))}})))
		}
	}
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func compareExports(t *testing.T, c *engine.Collection) {
	t.Helper()
	records := sequence(recordsOf(c))
	for _, format := range []string{"las", "ply", "npy", "jsonl"} {
		options := formats.WriteOptions{Format: format}
		var got, want bytes.Buffer
		gotNotes := must(options.Export(t.Context(), &got, c))
		wantNotes := must(options.Write(&want, c.Schema(), records))
		if !bytes.Equal(got.Bytes(), want.Bytes()) || !slices.Equal(gotNotes, wantNotes) {
			t.Errorf("%s of %d records: %d bytes and %q, want %d and %q",
				format, must(c.Len()), got.Len(), gotNotes, want.Len(), wantNotes)
		}
	}
}
