// Package records stores the records of a collection: a copy-on-write B-tree by
// id with many records to a block, and a second one from text keys to ids.
package records

import (
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/internal/block"
)

// Header is what the catalogue keeps of a Table. The zero Header is an empty one.
type Header struct {
	Root    block.ID `msgpack:"root"`
	KeyRoot block.ID `msgpack:"key_root"`
	Count   int64    `msgpack:"count"`
	// Texts counts the records that have a key or attributes.
	Texts int64   `msgpack:"texts"`
	IDs   Counter `msgpack:"ids"`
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
}

// Open returns the table that h describes, without reading a block.
func Open(r *block.Reader, width int, h Header) (*Table, error) {
	if h.Texts < 0 || h.Texts > h.Count || h.Count > math.MaxInt || (h.Count == 0) != (h.Root == 0) {
		return nil, block.Corruptf("the count of records is impossible")
	}
	return &Table{
		header: h,
		width:  width,
		byID:   openTree(r, layout[uint64](idLayout{width}), h.Root),
		byKey:  openTree(r, layout[string](keyLayout{}), h.KeyRoot),
	}, nil
}

// Header returns what Open needs to make t again.
func (t *Table) Header() Header { return t.header }

// Len returns the number of records.
func (t *Table) Len() int { return int(t.header.Count) }

// Bare reports whether no record has a key or an attribute.
func (t *Table) Bare() bool { return t.header.Texts == 0 }

// Get finds a record by its id.
func (t *Table) Get(id uint64) (entry Entry, found bool, err error) { return t.byID.get(id) }

// Indexed returns a record that an index names, so that its absence is damage.
func (t *Table) Indexed(id uint64) (Entry, error) {
	entry, found, err := t.byID.get(id)
	if err == nil && !found {
		err = block.Corruptf("an index names record %d, which is missing", id)
	}
	return entry, err
}

// IDOf returns the id of the record that has the given key.
func (t *Table) IDOf(key string) (id uint64, found bool, err error) {
	entry, found, err := t.byKey.get(key)
	if !found {
		return 0, false, err
	}
	return entry.ID(), true, nil
}

var errStopped = errors.New("scan stopped")

// Scan calls visit for each record in the order of ids, until it returns false.
func (t *Table) Scan(ctx context.Context, visit func(Entry) bool) error {
	err := t.byID.walk(func(_ block.ID, p *page[uint64]) error {
		for i := 0; p.height == 0 && i < len(p.keys); i++ {
			if !visit(p.entries.At(i)) {
				return errStopped
			}
		}
		return ctx.Err()
	})
	if errors.Is(err, errStopped) {
		return nil
	}
	return err
}
