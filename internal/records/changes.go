package records

import (
	"iter"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Changes gathers puts and deletes for a table, and applies them in one pass.
type Changes struct {
	base *Table
	// log has a row for each put and each delete, in the order they were made.
	log     Batch
	deletes map[int]bool
	// shuffled is set once the ids in log stop rising.
	shuffled bool
	ids      Counter
	// keys has the last row that was put with each key.
	keys map[string]int
	// lastRow has the last row of each id among the first indexed rows. It is
	// filled only when a shuffled log is searched.
	lastRow map[uint64]int
	indexed int
}

// Change starts a set of changes to t.
func (t *Table) Change() *Changes {
	c := &Changes{base: t, ids: t.header.IDs}
	c.log.Stride = t.width
	return c
}

// MoveTo makes c changes to t, which has the same records as its present table.
func (c *Changes) MoveTo(t *Table) { c.base = t }

// Len returns the number of changes.
func (c *Changes) Len() int { return c.log.Len() }

// keyBytes is the memory that a changed key takes beside its text, while it is sorted and applied.
const keyBytes = 160

// Shapes yields the id of each change in turn, and the shape that it leaves, if any.
func (c *Changes) Shapes() iter.Seq2[uint64, *shape.Shape] {
	return func(yield func(uint64, *shape.Shape) bool) {
		for row, id := range c.log.IDs {
			if !yield(id, c.log.At(row).Shape()) {
				return
			}
		}
	}
}

// Bytes estimates the memory that the changes take.
func (c *Changes) Bytes() int64 {
	const mapEntryBytes = 48
	return int64(c.log.Len())*int64(8+8*c.log.Stride) + 2*int64(c.log.text.Len()) + 8*int64(len(c.log.ends)) + c.log.shapeBytes +
		keyBytes*int64(len(c.keys)) + mapEntryBytes*int64(len(c.lastRow)+len(c.deletes))
}

// IDs returns the counter of ids, with the changes so far.
func (c *Changes) IDs() Counter { return c.ids }

// UseIDs counts the ids of another counter as used.
func (c *Changes) UseIDs(other Counter) {
	if other.Used {
		c.ids.use(other.Highest)
	}
}

// set puts a value in a map that is made at its first use: most changes are of one record.
func set[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// Copy adds a record whose key is known to be free for it. IDOf does not learn of that key.
func (c *Changes) Copy(e Entry) {
	c.noteOrder(e.ID())
	c.ids.use(e.ID())
	c.log.appendEntry(e)
}

// Put adds a copy of a record. It replaces those with the same id or key.
func Put[A ~Attr](c *Changes, id uint64, coords []float64, key string, attrs []A) error {
	err := c.Vacate(key, id)
	if err == nil {
		PutShaped(c, id, coords, key, attrs, nil)
	}
	return err
}

// Vacate deletes the record that has a key, unless it has the given id.
func (c *Changes) Vacate(key string, id uint64) error {
	if key == "" {
		return nil
	}
	holder, held, err := c.IDOf(key)
	if held && holder != id {
		c.logDelete(holder)
	}
	return err
}

// PutShaped is Put for a key that no other record has. If the coordinates are the
// box of a body, it keeps that as s.
func PutShaped[A ~Attr](c *Changes, id uint64, coords []float64, key string, attrs []A, s *shape.Shape) {
	if key != "" {
		set(&c.keys, strings.Clone(key), c.log.Len())
	}
	c.noteOrder(id)
	c.ids.use(id)
	appendShaped(&c.log, id, coords, key, attrs, s)
}

// Move replaces the coordinates of a record that Get has just returned.
func (c *Changes) Move(e Entry, coords []float64) {
	c.Copy(e)
	copy(c.log.Row(c.log.Len()-1), coords)
}

// Delete removes a record, and reports whether there was one.
func (c *Changes) Delete(id uint64) (found bool, err error) {
	if _, found, err = c.Get(id); found {
		c.logDelete(id)
	}
	return found, err
}

// Get finds a record by its id, with the changes so far.
func (c *Changes) Get(id uint64) (entry Entry, found bool, err error) {
	if row, changed := c.latest(id); changed {
		return c.log.At(row), !c.deletes[row], nil
	}
	return c.base.Get(id)
}

// IDOf returns the id of the record that has key, with the changes so far.
func (c *Changes) IDOf(key string) (id uint64, found bool, err error) {
	if row, ok := c.keys[key]; ok {
		id = c.log.IDs[row]
	} else if id, found, err = c.base.IDOf(key); !found {
		return 0, false, err
	}
	last, changed := c.latest(id)
	return id, !changed || c.log.At(last).Key() == key, nil
}

func (c *Changes) logDelete(id uint64) {
	c.noteOrder(id)
	set(&c.deletes, c.log.Len(), true)
	c.log.appendBlank(id)
}

func (c *Changes) noteOrder(id uint64) {
	if n := c.log.Len(); n > 0 && id <= c.log.IDs[n-1] {
		c.shuffled = true
	}
}

func (c *Changes) latest(id uint64) (row int, found bool) {
	if !c.shuffled {
		return slices.BinarySearch(c.log.IDs, id)
	}
	for ; c.indexed < c.log.Len(); c.indexed++ {
		set(&c.lastRow, c.log.IDs[c.indexed], c.indexed)
	}
	row, found = c.lastRow[id]
	return row, found
}
