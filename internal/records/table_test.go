package records

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

type record struct {
	key    string
	coords []float64
	attrs  []Attr
}

func recordOf(e Entry) record {
	return record{e.Key(), e.Coords(), AppendAttrs([]Attr(nil), e)}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func apply(tb testing.TB, w *block.Writer, c *Changes) (*Table, *geom.Rows) {
	tb.Helper()
	plan := c.Plan()
	plan.Workers = 2
	table, removed, err := plan.Apply(tb.Context(), w)
	must(tb, err)
	return table, removed
}

func bareTable(tb testing.TB, w *block.Writer, n int) *Table {
	tb.Helper()
	empty, err := Open(w.Reader, 3, Header{})
	must(tb, err)
	changes := empty.Change()
	for id := range n {
		must(tb, Put(changes, uint64(id), []float64{1, 2, float64(id)}, "", []Attr(nil)))
	}
	table, _ := apply(tb, w, changes)
	return table
}

func randomRecord(rng *rand.Rand) record {
	r := record{coords: []float64{rng.Float64(), rng.Float64()}}
	if rng.IntN(2) == 0 {
		r.key = fmt.Sprintf("%0900d", rng.IntN(1500))
	}
	for range rng.IntN(3) * rng.IntN(6) {
		r.attrs = append(r.attrs, Attr{fmt.Sprint("name", rng.IntN(300)), strings.Repeat("v", rng.IntN(50))})
	}
	if rng.IntN(500) == 0 {
		r.attrs = append(r.attrs, Attr{"long", strings.Repeat("x", 70000)})
	}
	return r
}

func changeAtRandom(t *testing.T, rng *rand.Rand, changes *Changes, model map[uint64]record, deletes float64) {
	holders := map[string]uint64{}
	for id, r := range model {
		holders[r.key] = id
	}
	for range 1 << rng.IntN(13) {
		id := uint64(rng.IntN(2000)) * (math.MaxUint64 / 2000)
		if rng.Float64() < deletes {
			_, want := model[id]
			if found, err := changes.Delete(id); err != nil || found != want {
				t.Fatalf("Delete(%d) = %v, %v; want %v", id, found, err, want)
			}
			delete(model, id)
			continue
		}
		r := randomRecord(rng)
		must(t, Put(changes, id, r.coords, r.key, r.attrs))
		if holder := holders[r.key]; r.key != "" && model[holder].key == r.key {
			delete(model, holder)
		}
		model[id], holders[r.key] = r, id
	}
}

func compare(t *testing.T, memory *block.Memory, table *Table, model map[uint64]record) {
	var blocks []block.ID
	var ids []uint64
	must(t, table.Check(t.Context(), func(id block.ID) { blocks = append(blocks, id) }, func(e Entry) { ids = append(ids, e.ID()) }))
	if slices.Sort(blocks); !slices.Equal(blocks, memory.Live()) {
		t.Fatalf("%d blocks in use, but %d not freed", len(blocks), len(memory.Live()))
	}
	if !slices.Equal(ids, slices.Sorted(maps.Keys(model))) || table.Len() != len(model) {
		t.Fatalf("%d records, want %d", len(ids), len(model))
	}
	for _, id := range ids {
		entry, err := table.Indexed(id)
		must(t, err)
		want := model[id]
		if !reflect.DeepEqual(recordOf(entry), want) {
			t.Fatalf("record %d = %v, want %v", id, recordOf(entry), want)
		}
		if holder, found, _ := table.IDOf(want.key); found != (want.key != "") || found && holder != id {
			t.Fatalf("the key of %d leads to %d, %v", id, holder, found)
		}
	}
}

func TestTableFollowsAMap(t *testing.T) {
	rng := testkit.Rand(1)
	memory, w := block.NewMemory(1 << 21)
	table, err := Open(w.Reader, 2, Header{})
	must(t, err)
	model := map[uint64]record{}
	for round := range 48 {
		before, changes := maps.Clone(model), table.Change()
		changeAtRandom(t, rng, changes, model, []float64{0.1, 0.5, 1}[round/8%3])
		var removed *geom.Rows
		table, removed = apply(t, w, changes)
		for i, id := range removed.IDs {
			if !slices.Equal(removed.Row(i), before[id].coords) {
				t.Fatalf("record %d was removed with the wrong coordinates", id)
			}
		}
		compare(t, memory, table, model)
	}
	changes := table.Change()
	for id := range model {
		_, err := changes.Delete(id)
		must(t, err)
	}
	table, _ = apply(t, w, changes)
	compare(t, memory, table, nil)
}

func TestShelvedPartsMergeIntoWhatAMapHolds(t *testing.T) {
	rng, setAside := testkit.Rand(2), 0
	memory, w := block.NewMemory(1 << 21)
	table, err := Open(w.Reader, 2, Header{})
	must(t, err)
	model := map[uint64]record{}
	for round := range 8 {
		for range 8 {
			changes := table.Change()
			changeAtRandom(t, rng, changes, model, []float64{0.1, 0.5}[round%2])
			table, err = changes.Plan().Shelve(t.Context(), w)
			must(t, err)
		}
		setAside += len(table.idRuns)
		table, err = table.Merge(t.Context(), w, 1<<(10+round))
		must(t, err)
		compare(t, memory, table, model)
	}
	if setAside < 20 {
		t.Errorf("only %d parts were set aside", setAside)
	}
}

func TestShuffledIDsAreWrittenAboutTwice(t *testing.T) {
	const n, parts = 60_000, 60
	memory, w := block.NewMemory(1 << 21)
	table := bareTable(t, w, 0)
	for part := range slices.Chunk(testkit.Rand(1).Perm(n), n/parts) {
		changes := table.Change()
		for _, id := range part {
			must(t, Put(changes, uint64(id), []float64{1, 2, 3}, "", []Attr(nil)))
		}
		var err error
		table, err = changes.Plan().Shelve(t.Context(), w)
		must(t, err)
	}
	table, err := table.Merge(t.Context(), w, 1<<18)
	must(t, err)

	// Freed blocks can still be read. A record takes 25 bytes as a row of a run, and less in a group.
	written := 0
	for serial := range slices.Max(memory.Live()).Serial() {
		must(t, memory.Read(block.NewID(block.Records, serial+1), func(data []byte) error {
			written += len(data)
			return nil
		}))
	}
	if table.Len() != n || written > 2*25*n {
		t.Errorf("%d records took %d bytes of writes", table.Len(), written)
	}
}

func storedBytes(t *testing.T, memory *block.Memory, after block.ID) (total int) {
	for _, id := range memory.Live() {
		if id > after {
			must(t, memory.Read(id, func(data []byte) error { total += len(data); return nil }))
		}
	}
	return total
}

func TestRecordsAreCompactAndOnePutIsSmall(t *testing.T) {
	const n = 200_000
	memory, w := block.NewMemory(1 << 24)
	table := bareTable(t, w, n)
	if each := float64(storedBytes(t, memory, 0)) / n; each > 25.1 {
		t.Errorf("%.2f bytes a record", each)
	}
	last := slices.Max(memory.Live())
	changes := table.Change()
	must(t, Put(changes, n/2, []float64{0, 0, 0}, "", []Attr{{"a", "b"}}))
	table, _ = apply(t, w, changes)
	if written := storedBytes(t, memory, last); written > 2*pageBytes {
		t.Errorf("one put wrote %d bytes", written)
	}
	allocations := testing.AllocsPerRun(10, func() {
		if entry, _ := table.Indexed(n / 2); !slices.Equal(AppendAttrs(make([]Attr, 0, 2), entry), []Attr{{"a", "b"}}) {
			t.Error("Has is wrong")
		}
	})
	if allocations != 0 {
		t.Errorf("a filter allocates %v times", allocations)
	}
}

func TestThinnedPagesMerge(t *testing.T) {
	memory, w := block.NewMemory(1 << 24)
	table := bareTable(t, w, 50_000)
	changes := table.Change()
	for id := range uint64(50_000) {
		if id%100 != 0 {
			_, err := changes.Delete(id)
			must(t, err)
		}
	}
	apply(t, w, changes)
	if blocks := len(memory.Live()); blocks > 10 {
		t.Errorf("500 records lie in %d blocks", blocks)
	}
}

func TestCheckFindsAndACopyMendsALostIndex(t *testing.T) {
	_, w := block.NewMemory(1 << 20)
	changes := bareTable(t, w, 10).Change()
	must(t, Put(changes, 4, []float64{0, 0, 0}, "four", []Attr(nil)))
	table, _ := apply(t, w, changes)
	header := table.Header()
	header.KeyRoot = 0
	table, err := Open(w.Reader, 3, header)
	must(t, err)
	if err := table.Check(t.Context(), func(block.ID) {}, func(Entry) {}); !errors.Is(err, block.ErrCorrupt) {
		t.Fatalf("Check = %v", err)
	}
	changes = table.Empty().Change()
	must(t, table.Scan(t.Context(), func(e Entry) bool {
		changes.Copy(e)
		return true
	}))
	table, _ = apply(t, w, changes)
	if id, found, _ := table.IDOf("four"); !found || id != 4 {
		t.Errorf("the key leads to %d, %v", id, found)
	}
	must(t, table.Check(t.Context(), func(block.ID) {}, func(Entry) {}))
}

func TestALookupOfAMissingRecordIsDamage(t *testing.T) {
	f := smallTable(t)
	changes := f.table.Change()
	_, err := changes.Delete(3)
	must(t, err)
	table, _, err := changes.Plan().Hold()
	must(t, err)

	// These ids are deleted, skipped within the group, and past its end.
	for _, id := range []uint64{3, 7, 1000} {
		_, keyErr := table.KeyOf(id)
		_, entryErr := table.Indexed(id)
		for i, err := range []error{keyErr, entryErr, table.CoordsOf(make([]float64, 4), id)} {
			if !errors.Is(err, block.ErrCorrupt) {
				t.Errorf("lookup %d of record %d gave %v", i, id, err)
			}
		}
	}
}
