package records

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
)

// Kind is the number by which a collection's header says what its records stand for.
type Kind uint8

// Header is what the catalogue keeps of a Table. The zero Header is an empty one.
type Header struct {
	Root    block.ID `msgpack:"root"`
	KeyRoot block.ID `msgpack:"key_root"`
	Count   int64    `msgpack:"count"`
	// Texts counts the records that have a key or attributes.
	Texts int64   `msgpack:"texts"`
	IDs   Counter `msgpack:"ids"`
	// Grouped says that the table was empty at some time in format 3, so that it has no older page.
	Grouped bool `msgpack:"grouped,omitempty"`
}

// Counter remembers the highest id ever used.
type Counter struct {
	Highest uint64 `msgpack:"highest"`
	Used    bool   `msgpack:"used"`
}

// Take uses the lowest id above all used ones, if there is one.
func (c *Counter) Take() (id uint64, ok bool) {
	if c.Highest == math.MaxUint64 {
		return 0, false
	}
	if c.Used {
		id = c.Highest + 1
	}
	c.use(id)
	return id, true
}

func (c *Counter) use(id uint64) { c.Highest, c.Used = max(c.Highest, id), true }

// Table is one version of a collection's records. It never changes.
type Table struct {
	header Header
	width  int
	byID   btree[uint64]
	byKey  btree[string]
	// recent is what the table has beyond its stored pages, or nil.
	recent *recent
	// The runs are changes that the trees lack. While there are idRuns, the counts
	// are out of date, and a key may lead to a record that no longer has it.
	idRuns  runs[uint64]
	keyRuns runs[string]
}

// Open returns the table that h describes, without reading a block.
func Open(r *block.Reader, width int, h Header) (*Table, error) {
	if h.Texts < 0 || h.Texts > h.Count || h.Count > math.MaxInt || (h.Count == 0) != (h.Root == 0) {
		return nil, block.Corruptf("the count of records is impossible")
	}
	return &Table{
		header: h,
		width:  width,
		byID:   openGroups(r, width, h.Root),
		byKey:  openTree(r, layout[string](keyLayout{}), h.KeyRoot),
	}, nil
}

// Header returns what Open needs to make the stored part of t again.
func (t *Table) Header() Header { return t.Stored().header }

// IDs returns the counter of ids.
func (t *Table) IDs() Counter { return t.header.IDs }

// Len returns the number of records.
func (t *Table) Len() int { return int(t.header.Count) }

// Bare reports whether no record has a key or an attribute.
func (t *Table) Bare() bool { return t.header.Texts == 0 }

// Get finds a record by its id.
func (t *Table) Get(id uint64) (entry Entry, found bool, err error) {
	state, pending := t.Pending(id)
	if state == Replaced || state == Deleted {
		return pending, state == Replaced, nil
	}
	entry, found, err = t.idRuns.get(&t.byID, id)
	if found && state == Moved {
		entry = entry.movedTo(pending)
	}
	return entry, found, err
}

// Indexed returns a record that an index names, so that its absence is damage.
func (t *Table) Indexed(id uint64) (Entry, error) {
	entry, found, err := t.Get(id)
	if err == nil && !found {
		err = block.Corruptf("an index names record %d, which is missing", id)
	}
	return entry, err
}

// IDOf returns the id of the record that has the given key.
func (t *Table) IDOf(key string) (id uint64, found bool, err error) {
	if t.recent != nil {
		id, found = t.recent.byKey.Get(key)
		if found {
			return id, t.keepsKey(id, key), nil
		}
	}
	id, found, err = t.indexedIDOf(key)
	if !found {
		return 0, false, err
	}
	if len(t.idRuns) > 0 {
		edit, changed, err := t.idRuns.last(id)
		lostKey := changed && (edit.remove || edit.entry.Key() != key)
		if lostKey || err != nil {
			return 0, false, err
		}
	}
	return id, t.keepsKey(id, key), nil
}

// indexedIDOf returns the id that the index of keys has for a key. That record may have lost the key since.
func (t *Table) indexedIDOf(key string) (id uint64, found bool, err error) {
	if len(t.keyRuns) > 0 {
		edit, edited, err := t.keyRuns.last(key)
		if err != nil || edit.remove {
			return 0, false, err
		}
		if edited {
			return edit.entry.ID(), true, nil
		}
	}

	leaf, err := t.byKey.leafFor(key)
	if leaf == nil {
		return 0, false, err
	}
	id, found = findID(leaf, key)
	return id, found, nil
}

var errStopped = errors.New("scan stopped")

// Scan calls visit for each record in the order of ids, until it returns false.
func (t *Table) Scan(ctx context.Context, visit func(Entry) bool) error {
	return t.ScanFrom(ctx, 0, visit)
}

// ScanFrom is Scan for the ids from first on.
func (t *Table) ScanFrom(ctx context.Context, first uint64, visit func(Entry) bool) error {
	changed := t.PendingIDs()
	skipped, _ := slices.BinarySearch(changed, first)
	m := pendingMerger{table: t, changed: changed[skipped:], visit: visit}

	err := t.scanStored(ctx, first, m.showStored)
	for err == nil && len(m.changed) > 0 {
		err = m.showChanged(Entry{})
	}
	if errors.Is(err, errStopped) {
		return nil
	}
	return err
}

// pendingMerger shows a scan the stored records, as the pending changes leave them, and the new ones among them.
type pendingMerger struct {
	table *Table
	// changed has the ids with pending changes that the scan has yet to pass.
	changed []uint64
	visit   func(Entry) bool
}

// showStored takes the stored records in order of id.
func (m *pendingMerger) showStored(stored Entry) error {
	for len(m.changed) > 0 && m.changed[0] <= stored.ID() {
		if m.changed[0] == stored.ID() {
			return m.showChanged(stored)
		}
		if err := m.showChanged(Entry{}); err != nil {
			return err
		}
	}
	return m.show(stored)
}

// showChanged passes the next changed id. stored is the zero Entry if the pages have no such record.
func (m *pendingMerger) showChanged(stored Entry) error {
	entry := m.table.withPending(m.changed[0], stored)
	m.changed = m.changed[1:]
	if !entry.Valid() {
		return nil
	}
	return m.show(entry)
}

func (m *pendingMerger) show(e Entry) error {
	if !m.visit(e) {
		return errStopped
	}
	return nil
}
