package records

import (
	"iter"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Changes gathers puts, moves and deletes for a table, and applies them in one pass.
type Changes struct {
	base *Table
	// log has a row for each change, in the order in which they were made.
	log Batch
	// states has the state of each row up to the last move or delete. All later rows are puts. The record
	// of a move is always one of base, as a record that was put here is put again to move it.
	states []State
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
	// A write mostly has the same attributes as those before it, and need not copy their names again.
	if t.pending != nil && len(t.pending.rows.names.list) <= fewNames {
		c.log.names = t.pending.rows.names.fork()
	}
	return c
}

// MoveTo makes c changes to t, which has the same records as its present table.
func (c *Changes) MoveTo(t *Table) { c.base = t }

// Len returns the number of changes.
func (c *Changes) Len() int { return c.log.Len() }

// changedKeyBytes is the memory that a changed key takes beside its text, while it is sorted and applied.
const changedKeyBytes = 160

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
	const (
		mapEntryBytes = 48
		// sortedRowBytes is what Plan takes for each row of a log that it has to sort.
		sortedRowBytes = 32
	)
	rows := int64(c.log.Len()) * int64(8+8*c.log.Stride)
	texts := 2*int64(c.log.text.Len()) + 8*int64(len(c.log.ends))
	lookups := changedKeyBytes*int64(len(c.keys)) + mapEntryBytes*int64(len(c.lastRow))
	return rows + texts + c.log.shapeBytes + lookups + sortedRowBytes*int64(len(c.states))
}

// IDs returns a copy of the counter of ids, with the changes so far.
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
	if err := c.Vacate(key, id); err != nil {
		return err
	}
	PutShaped(c, id, coords, key, attrs, nil)
	return nil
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

// PutShaped is Put for a key that no other record has. For a body, the coordinates are its box, and s is
// its shape unless it is just that box.
func PutShaped[A ~Attr](c *Changes, id uint64, coords []float64, key string, attrs []A, s *shape.Shape) {
	if key != "" {
		set(&c.keys, strings.Clone(key), c.log.Len())
	}
	Replace(c, id, coords, key, attrs, s)
}

// Replace is PutShaped for a record that exists, and keeps its key. IDOf knows of that key already.
func Replace[A ~Attr](c *Changes, id uint64, coords []float64, key string, attrs []A, s *shape.Shape) {
	c.noteOrder(id)
	c.ids.use(id)
	appendShaped(&c.log, id, coords, key, attrs, s)
}

// Move replaces the coordinates of a record that has no shape, and reports whether there is one with the
// id. It reads neither the record's key nor its attributes.
func (c *Changes) Move(id uint64, coords []float64) (found bool, err error) {
	return c.moveIfFound(id, coords, nil)
}

// Repose is Move for a body that Get has just returned. Its new shape must differ from the old one only in its pose.
func (c *Changes) Repose(e Entry, box []float64, s *shape.Shape) { c.move(e.ID(), box, s) }

func (c *Changes) moveIfFound(id uint64, coords []float64, s *shape.Shape) (found bool, err error) {
	found, err = c.has(id)
	if found {
		c.move(id, coords, s)
	}
	return found, err
}

func (c *Changes) move(id uint64, coords []float64, s *shape.Shape) {
	row, changed := c.latest(id)
	if !changed || c.state(row) == Moved {
		c.logMove(id, coords, s)
		return
	}
	geometry := newBatch(c.log.Stride)
	geometry.appendMove(id, coords, s)
	c.Copy(c.log.At(row).movedTo(geometry.At(0)))
}

// Delete removes a record, and reports whether there was one.
func (c *Changes) Delete(id uint64) (found bool, err error) {
	found, err = c.has(id)
	if found {
		c.logDelete(id)
	}
	return found, err
}

// has reports whether there is a record with an id, after the changes so far.
func (c *Changes) has(id uint64) (bool, error) {
	if row, changed := c.latest(id); changed {
		return c.state(row) != Deleted, nil
	}
	var buf [geom.MaxDim]float64
	return c.base.coords(buf[:c.log.Stride], id)
}

// Get finds a record by its id, with the changes so far.
func (c *Changes) Get(id uint64) (entry Entry, found bool, err error) {
	row, changed := c.latest(id)
	if changed && c.state(row) != Moved {
		return c.log.At(row), c.state(row) == Replaced, nil
	}
	entry, found, err = c.base.getOnce(id)
	if changed && found {
		entry = entry.movedTo(c.log.At(row))
	}
	return entry, found, err
}

// IDOf returns the id of the record that has key, with the changes so far.
func (c *Changes) IDOf(key string) (id uint64, found bool, err error) {
	if row, ok := c.keys[key]; ok {
		id = c.log.IDs[row]
	} else {
		id, found, err = c.base.IDOf(key)
		if !found {
			return 0, false, err
		}
	}
	last, changed := c.latest(id)
	keepsKey := !changed || c.state(last) == Moved || c.log.At(last).Key() == key
	return id, keepsKey, nil
}

func (c *Changes) logDelete(id uint64) {
	c.noteOrder(id)
	c.noteState(Deleted)
	c.log.appendBlank(id)
}

func (c *Changes) logMove(id uint64, coords []float64, s *shape.Shape) {
	c.noteOrder(id)
	c.noteState(Moved)
	c.log.appendMove(id, coords, s)
}

// noteState sets the state of the row that is about to be added.
func (c *Changes) noteState(state State) {
	for len(c.states) < c.log.Len() {
		c.states = append(c.states, Replaced)
	}
	c.states = append(c.states, state)
}

func (c *Changes) state(row int) State {
	if row < len(c.states) {
		return c.states[row]
	}
	return Replaced
}

func (c *Changes) noteOrder(id uint64) {
	if n := c.log.Len(); n > 0 && id <= c.log.IDs[n-1] {
		c.shuffled = true
	}
}

// latest returns the last row with an id, if there is one.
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

// WrittenIDs returns the id of each change, in the order they were made. Callers
// must not change the list.
func (c *Changes) WrittenIDs() []uint64 { return c.log.IDs }
