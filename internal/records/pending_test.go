package records

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/testkit"
)

// pendingModel is a table, and the records that it should have.
type pendingModel struct {
	table   *Table
	records map[uint64]record
}

const (
	modelIDs  = 3000
	modelKeys = 1000
)

// modelKey is long, so that the records fill several groups, and the keys many leaves.
func modelKey(i int) string { return fmt.Sprint(i, keyPadding) }

var keyPadding = strings.Repeat("k", 900)

// changed returns the changes of one write, and the records that they leave.
func (m pendingModel) changed(t *testing.T, rng *rand.Rand, count int) (*Changes, map[uint64]record) {
	changes := m.table.Change()
	records := maps.Clone(m.records)
	for range count {
		// Half of the changes go to a few records, so that these have many.
		id := rng.Uint64N([]uint64{8, modelIDs}[rng.IntN(2)])
		r, want := records[id]
		coords := []float64{rng.Float64(), rng.Float64()}

		found := want
		var err error
		switch rng.IntN(4) {
		case 0:
			found, err = changes.Delete(id)
			delete(records, id)
		case 1:
			found, err = changes.Move(id, coords)
			if want {
				records[id] = record{key: r.key, coords: coords, attrs: r.attrs}
			}
		default:
			r = record{coords: coords}
			if rng.IntN(4) > 0 {
				r.key = modelKey(rng.IntN(modelKeys))
				r.attrs = []Attr{{fmt.Sprint("name", rng.IntN(9)), fmt.Sprint(rng.IntN(99))}}
				if holder, held, _ := changes.IDOf(r.key); held && records[holder].key == r.key {
					delete(records, holder)
				}
			}
			err = Put(changes, id, r.coords, r.key, r.attrs)
			records[id] = r
		}
		if err != nil || found != want {
			t.Fatalf("a change of record %d found it: %v, %v; want %v", id, found, err, want)
		}
	}
	return changes, records
}

func (m pendingModel) hold(t *testing.T, rng *rand.Rand, count int) pendingModel {
	changes, records := m.changed(t, rng, count)
	table, _, err := changes.Plan().Hold()
	must(t, err)
	return pendingModel{table: table, records: records}
}

func (m pendingModel) verify(t *testing.T) {
	t.Helper()
	scanned := map[uint64]record{}
	var ids []uint64
	must(t, m.table.Scan(t.Context(), func(e Entry) bool {
		scanned[e.ID()] = recordOf(e)
		ids = append(ids, e.ID())
		return true
	}))
	if !reflect.DeepEqual(scanned, m.records) || !slices.IsSorted(ids) || m.table.Len() != len(ids) {
		t.Fatalf("a scan gives %d records of %d, want %d", len(ids), m.table.Len(), len(m.records))
	}

	entries, err := m.table.AppendIndexed(nil, ids)
	must(t, err)
	holders := map[string]uint64{}
	for i, id := range ids {
		if !reflect.DeepEqual(recordOf(entries[i]), m.records[id]) {
			t.Fatalf("record %d = %v, want %v", id, recordOf(entries[i]), m.records[id])
		}
		holders[m.records[id].key] = id
	}
	for i := range modelKeys {
		want, held := holders[modelKey(i)]
		if id, found, err := m.table.IDOf(modelKey(i)); err != nil || found != held || found && id != want {
			t.Fatalf("key %d leads to %d, %v, %v; want %d, %v", i, id, found, err, want, held)
		}
	}
	must(t, m.table.CheckPending())
}

func storedModel(t *testing.T, rng *rand.Rand, w *block.Writer) pendingModel {
	empty, err := Open(w.Reader, 2, Header{})
	must(t, err)
	changes, records := pendingModel{table: empty, records: map[uint64]record{}}.changed(t, rng, 2*modelIDs)
	table, _ := apply(t, w, changes)
	return pendingModel{table: table, records: records}
}

func TestPendingChangesLeaveOtherVersionsAlone(t *testing.T) {
	rng := testkit.Rand(1)
	_, w := block.NewMemory(1 << 20)
	versions := []pendingModel{storedModel(t, rng, w)}
	for range 20 {
		// Going on from the version before the last is what a rollback does.
		from := max(len(versions)-1-rng.IntN(3)/2, 0)
		versions = append(versions, versions[from].hold(t, rng, 1<<rng.IntN(7)))
	}
	for _, i := range rng.Perm(len(versions)) {
		versions[i].verify(t)
	}
}

func TestReplayedChangesGiveTheSameRecords(t *testing.T) {
	rng := testkit.Rand(2)
	_, w := block.NewMemory(1 << 20)
	stored := storedModel(t, rng, w)
	m, replayed, recovered := stored, stored.table, stored.table.Change()
	for range 30 {
		from := m.table.PendingLen()
		m = m.hold(t, rng, 1<<rng.IntN(6))
		var item block.Encoder
		m.table.EncodePending(&item, from)

		var err error
		replayed, err = replayed.Replay(item)
		must(t, err)
		_, err = recovered.Replay(item)
		must(t, err)
	}
	pendingModel{table: replayed, records: m.records}.verify(t)
	table, _ := apply(t, w, recovered)
	pendingModel{table: table, records: m.records}.verify(t)

	coords := map[uint64][]float64{}
	for id, r := range stored.records {
		coords[id] = r.coords
	}
	for before, after := range replayed.PendingRows(0) {
		for i, id := range before.IDs {
			if !slices.Equal(before.Row(i), coords[id]) {
				t.Fatalf("record %d was at %v, not %v", id, coords[id], before.Row(i))
			}
			delete(coords, id)
		}
		for i, id := range after.IDs {
			coords[id] = after.Row(i)
		}
	}
	if !maps.EqualFunc(coords, m.records, func(c []float64, r record) bool { return slices.Equal(c, r.coords) }) {
		t.Error("the pending rows do not lead to the records")
	}
}

func TestAFoldInStepsStoresWhatWasPending(t *testing.T) {
	rng := testkit.Rand(3)
	memory, w := block.NewMemory(1 << 20)
	m := storedModel(t, rng, w)
	for range 4 {
		m = m.hold(t, rng, 600)
		folded := m
		fold := m.table.StartFold()
		steps := 0
		for ; !fold.Done(); steps++ {
			var err error
			fold, err = fold.Step(t.Context(), w, 1)
			must(t, err)
			m = m.hold(t, rng, 3)
		}
		if steps < 3 {
			t.Fatalf("the fold took only %d steps", steps)
		}
		compare(t, memory, fold.Table(), folded.records)

		m.table = fold.Table().CopyPending(m.table, folded.table.PendingLen(), m.table.PendingLen())
		m.verify(t)
	}
}

func FuzzReplay(f *testing.F) {
	_, w := block.NewMemory(1 << 20)
	table := bareTable(f, w, 5)
	changes := table.Change()
	must(f, Put(changes, 7, []float64{1, 2, 3}, "key", []Attr{{"a", "b"}}))
	_, err := changes.Delete(2)
	must(f, err)
	_, err = changes.Move(3, []float64{4, 5, 6})
	must(f, err)
	held, _, err := changes.Plan().Hold()
	must(f, err)

	var item block.Encoder
	held.EncodePending(&item, 0)
	f.Add([]byte(item))
	f.Add(bytes.Repeat(item, 2))
	f.Add([]byte(item[:len(item)-1]))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, oldErr := table.Change().ReplayFormat2(data)
		_, recoverErr := table.Change().Replay(data)
		held, err := table.Replay(data)
		if err == nil {
			err = held.CheckPending()
		}
		testkit.RequireNilOrCorrupt(t, oldErr, recoverErr, err)
		if err != nil {
			return
		}

		count := 0
		must(t, held.Scan(t.Context(), func(Entry) bool { count++; return true }))
		if count != held.Len() {
			t.Fatalf("%d records, and a count of %d", count, held.Len())
		}
	})
}
