package records

import (
	"math"

	"github.com/geodb-go/geodb/internal/block"
)

// Kind is the number by which a collection's header says what its records stand for.
type Kind uint8

// Header is what the catalogue keeps of a Table. The zero Header is an empty one.
type Header struct {
	Root    block.ID `msgpack:"root"`
	KeyRoot block.ID `msgpack:"key_root"`
	Count   int64    `msgpack:"count"`
	// Texts counts the records that have a key, an attribute or a shape.
	Texts int64   `msgpack:"texts"`
	IDs   Counter `msgpack:"ids"`
	// Grouped says that the table has no leaf of format 1 or 2. It is set when an empty table is written to.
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

func (c *Counter) use(id uint64) {
	c.Highest = max(c.Highest, id)
	c.Used = true
}

// Table is one version of a collection's records. It never changes.
type Table struct {
	header Header
	width  int
	byID   btree[uint64]
	byKey  btree[string]
	// pending is what the table has beyond its stored pages, or nil.
	pending *pendingList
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

// Empty returns a table with no records, and the same counter of ids.
func (t *Table) Empty() *Table {
	empty := &Table{header: Header{IDs: t.header.IDs}, width: t.width, byID: t.byID, byKey: t.byKey}
	empty.byID.root = nil
	empty.byKey.root = nil
	return empty
}

// Header returns what Open needs to make the stored part of t again.
func (t *Table) Header() Header { return t.Stored().header }

// IDs returns the counter of ids.
func (t *Table) IDs() Counter { return t.header.IDs }

// Len returns the number of records.
func (t *Table) Len() int { return int(t.header.Count) }

// Bare reports whether no record has a key, an attribute or a shape.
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
		err = MissingError(id)
	}
	return entry, err
}

// MissingError returns the error for a record that an index names, and that the table lacks.
func MissingError(id uint64) error {
	return block.Corruptf("an index names record %d, which is missing", id)
}

// IDOf returns the id of the record that has the given key.
func (t *Table) IDOf(key string) (id uint64, found bool, err error) {
	if t.pending != nil {
		id, found = t.pending.byKey.Get(key)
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
