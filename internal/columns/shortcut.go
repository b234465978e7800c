package columns

import (
	"errors"
	"hash/maphash"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/records"
)

// Nobody knows beforehand how many records pass, or how often the same tests will come again. So
// searches go by the leaves' codes until they have cost as much as a scan would, and only then is a
// shortcut built. Whichever way was best, the total is at most a few times its cost. A collection that
// keeps changing starts the count anew with each version, so its queries do not wait for shortcuts.
//
// A bound often differs from one query to the next, as in price < 20 and price < 25. Such tests share
// their count of work, and the shortcut of a looser bound serves every tighter one.

// Work is counted in the time that a scan takes for one row, about 2 ns. These are rough measurements.
const (
	pageWork   = 128
	lookupWork = 64
	// leastScanWork covers the fixed costs of building a tree.
	leastScanWork = 1 << 15
	// leastNotedWork keeps quick searches from writing to memory that other goroutines share.
	leastNotedWork = 12 * pageWork
	// The work of earlier searches is divided by patience. So well under one search in a hundred waits for a
	// shortcut to be built, however soon a change makes each shortcut useless.
	patience = 2
)

const (
	// A shortcut holds at most one record in shortcutShare, as a search for more common ones opens few
	// leaves anyway. It may always hold leastShortcutRows.
	shortcutShare     = 64
	leastShortcutRows = 32
	// A shortcut takes at most one part in shortcutCacheShare of the cache.
	shortcutCacheShare = 16
	// shortcutSlots is how many lists of tests a collection keeps count of.
	shortcutSlots = 64
)

// ErrCostly ends a search that has passed its limit of work. See [Matcher.LimitWork].
var ErrCostly = errors.New("the search has cost more than a scan")

// Shortcuts has the shortcuts of a collection's versions, and the work done for want of them.
type Shortcuts struct {
	cache *block.Cache
	slots [shortcutSlots]slot
}

// NewShortcuts returns an empty set, whose trees will live in a cache.
func NewShortcuts(cache *block.Cache) *Shortcuts { return &Shortcuts{cache: cache} }

// slot serves the latest list of tests whose hash chose it. Its hash and work only guide a choice, so
// a race between them is harmless.
type slot struct {
	hash atomic.Uint64
	work atomic.Int64
	// built is the latest shortcut that has a tree, and refused the latest that would have been too large.
	built, refused atomic.Pointer[block.Ref[shortcut]]
	// building is held while a shortcut is built. Other searches go on without it.
	building sync.Mutex
}

// shortcut is the records of one table that pass some tests.
type shortcut struct {
	// table is weak, so that a shortcut keeps no old version in memory.
	table weak.Pointer[records.Table]
	mark  attr.Mark
	tests []attr.Test
	// tree is nil if too many records pass.
	tree *ann.Tree
}

// Rows says how the records of a table become the rows of its tree.
type Rows interface {
	RecordWidth() int
	RowWidth() int
	Row(dst, coords []float64)
}

func (m *Matcher) work() int64 {
	return int64(m.sieve.Pages)*pageWork + int64(m.lookups)*lookupWork + m.scanned
}

func (m *Matcher) scanWork() int64 {
	return leastScanWork + int64(m.table.Len()) + int64(m.table.PendingLen())*lookupWork
}

// LimitWork makes a search through the Sieve fail with ErrCostly once a scan would have been cheaper. The
// caller should then ask for the Shortcut again, and repeat the search.
func (m *Matcher) LimitWork() { m.workLimit = m.scanWork() }

// slotIn returns the slot of the bound table and tests, and their hash.
func (m *Matcher) slotIn(shortcuts *Shortcuts) (*slot, uint64) {
	const oddMultiplier = 0x9e3779b97f4a7c15
	hash := maphash.Comparable(hashSeed, m.table)
	for i := range m.nodes {
		test := m.nodes[i].test
		if test == nil {
			continue
		}
		hash = (hash + uint64(test.Op) + maphash.String(hashSeed, test.Name)) * oddMultiplier
		if !test.Op.Bounds() {
			hash = (hash + maphash.String(hashSeed, test.Text)) * oddMultiplier
		}
		for _, text := range test.Texts {
			hash = (hash + maphash.String(hashSeed, text)) * oddMultiplier
		}
	}
	return &shortcuts.slots[hash>>32%shortcutSlots], hash
}

// NoteWork adds the work of the searches since Bind to the count of their tests.
func (m *Matcher) NoteWork(shortcuts *Shortcuts) {
	if len(m.tests) == 0 || m.work() < leastNotedWork {
		return
	}
	slot, hash := m.slotIn(shortcuts)
	if slot.hash.Swap(hash) == hash {
		slot.work.Add(m.work())
	} else {
		slot.work.Store(m.work())
	}
}

// Route says where to search for the records that pass.
type Route struct {
	// Tree is a shortcut that has them all, or nil. With Exact set, it has no others.
	Tree  *ann.Tree
	Exact bool
	// Open is set if there is no shortcut, but more work may yet earn one.
	Open bool
}

// Shortcut returns the route for the tests. It builds their shortcut if that is due.
func (m *Matcher) Shortcut(shortcuts *Shortcuts, rows Rows) (Route, error) {
	m.workLimit = 0
	slot, hash := m.slotIn(shortcuts)
	if built := m.cached(&slot.built); built != nil && attr.Implies(m.tests, built.tests) {
		return Route{Tree: built.tree, Exact: attr.Same(m.tests, built.tests)}, nil
	}
	if refused := m.cached(&slot.refused); refused != nil && attr.Implies(refused.tests, m.tests) {
		return Route{}, nil
	}

	work := m.work()
	if slot.hash.Load() == hash {
		work += slot.work.Load() / patience
	}
	if work <= m.scanWork() || !slot.building.TryLock() {
		return Route{Open: true}, nil
	}
	defer slot.building.Unlock()

	cache := shortcuts.cache
	made := m.newShortcut()
	bytes, err := m.build(made, rows, cache.Budget()/shortcutCacheShare)
	if err != nil {
		return Route{}, err
	}
	place := &slot.built
	if made.tree == nil {
		place = &slot.refused
	}
	replaced := place.Swap(block.Keep(cache, made, bytes))
	cache.Forget(replaced.ID())
	slot.work.Store(0)
	return Route{Tree: made.tree, Exact: made.tree != nil}, nil
}

// cached returns the shortcut in one place of a slot, if that is for the bound table.
func (m *Matcher) cached(place *atomic.Pointer[block.Ref[shortcut]]) *shortcut {
	ref := place.Load()
	if ref == nil {
		return nil
	}
	known := ref.Cached()
	if known == nil || known.table.Value() != m.table || known.mark != m.mark {
		return nil
	}
	return known
}

func (m *Matcher) newShortcut() *shortcut {
	tests := slices.Clone(m.tests)
	for i := range tests {
		// These may be parts of a larger text, which the shortcut would keep in memory.
		tests[i].Name = strings.Clone(tests[i].Name)
		tests[i].Text = strings.Clone(tests[i].Text)
	}
	return &shortcut{table: weak.Make(m.table), mark: m.mark, tests: tests}
}

// build gives a shortcut its tree, unless too many records pass, and returns about its size.
func (m *Matcher) build(built *shortcut, how Rows, mostBytes int64) (bytes int, err error) {
	// A row has its coordinates, its id and perhaps a code, in a bucket that is not quite full.
	const fixedBytes, bytesPerNumber = 4096, 12
	rowBytes := bytesPerNumber * (how.RowWidth() + 1)
	mostRows := max(m.table.Len()/shortcutShare, leastShortcutRows)
	mostRows = int(min(int64(mostRows), mostBytes/int64(rowBytes)))

	var matches []Match
	err = m.Scan(0, func(match Match) bool {
		matches = append(matches, match)
		return len(matches) <= mostRows
	})
	if err != nil || len(matches) > mostRows {
		return fixedBytes, err
	}

	rows := &geom.Rows{Stride: how.RowWidth()}
	coords := make([]float64, how.RecordWidth())
	row := make([]float64, how.RowWidth())
	for _, match := range matches {
		if err := m.Coords(coords, match); err != nil {
			return 0, err
		}
		how.Row(row, coords)
		rows.Append(match.ID, row)
	}
	built.tree, err = ann.Build(m.ctx, block.Transient(nil), rows, 1)
	return fixedBytes + rows.Len()*rowBytes, err
}
