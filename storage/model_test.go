package storage

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
)

type pinnedContents struct {
	version *Version
	release func()
	want    contents
}

// model drives a store at random beside what it should hold.
type model struct {
	t         *testing.T
	rng       *rand.Rand
	path      string
	store     *Store
	want      contents
	pins      []pinnedContents
	committed uint64 // the highest serial number in any commit
}

func TestRandomRunsMatchAModel(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			runModel(t, seed)
		})
	}
}

func runModel(t *testing.T, seed uint64) {
	m := &model{t: t, rng: rand.New(rand.NewPCG(seed, 1)), path: tempPath(t), want: contents{}}
	m.store = m.open()
	for range 120 {
		m.step()
		m.want.verify(t, m.store, m.store.Current())
		for _, pin := range m.pins {
			pin.want.verify(t, m.store, pin.version)
		}
		ok(t, m.store.Check(t.Context()))
	}
}

func (m *model) open() *Store { return openHooked(m.t, m.path, hooks.Hooks{SpillBytes: 40 << 10}) }

func (m *model) step() {
	switch n := m.rng.IntN(24); {
	case n == 0:
		ok(m.t, m.store.Close())
		m.store, m.pins = m.open(), nil
	case n == 1:
		ok(m.t, m.store.Compact(m.t.Context()))
	case n == 2:
		path := tempPath(m.t)
		ok(m.t, m.store.Backup(m.t.Context(), path))
		backup := openAt(m.t, path)
		m.want.verify(m.t, backup, backup.Current())
	case n < 5:
		version, release := m.store.Pin()
		m.pins = append(m.pins, pinnedContents{version, release, m.want.clone()})
	case n < 8 && len(m.pins) > 0:
		i := m.rng.IntN(len(m.pins))
		m.pins[i].release()
		m.pins[i].release()
		m.pins = slices.Delete(m.pins, i, i+1)
	default:
		m.transact()
	}
}

func (m *model) transact() {
	tx := must(m.store.Begin(m.t.Context()))
	defer func() { ok(m.t, tx.Rollback()) }()
	want := m.want.clone()
	for range 1 + m.rng.IntN(4) {
		m.edit(tx, want)
	}
	ok(m.t, want.read(m.t, m.store, tx.next))
	if m.rng.IntN(4) == 0 {
		return
	}
	version := must(tx.Commit())
	for name, blocks := range want {
		for id := range blocks {
			if _, old := m.want[name][id]; !old && id.Serial() <= m.committed {
				m.t.Fatalf("serial %d was given out after %d", id.Serial(), m.committed)
			}
		}
	}
	m.want, m.committed = want, version.serial
}

func (m *model) edit(tx *Tx, want contents) {
	name := []string{"a", "b", "c"}[m.rng.IntN(3)]
	entry, exists := tx.Entry(name)
	switch n := m.rng.IntN(20); {
	case n == 0 && exists:
		ok(m.t, tx.Drop(name))
		delete(want, name)
	case n == 1 && exists:
		tx.FreeKinds(entry.CollectionID, block.TreePages)
		maps.DeleteFunc(want[name], func(id block.ID, _ []byte) bool { return id.Kind() == block.TreePages })
	case n < 10:
		want.free(tx, m.rng, name, m.rng.IntN(30))
	default:
		ok(m.t, want.write(tx, m.rng, name, m.rng.IntN(25), []int{20, 6000}[m.rng.IntN(2)]))
	}
}
