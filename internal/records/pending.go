package records

import (
	"iter"
	"strings"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/immutable"
)

// Pending changes
//
// A table is its stored pages, and a list of pending changes that it holds in memory. A change has a
// row in that list, and rows are only ever added. So the tables that come from one stored table share
// the list's memory: each reads only its own first rows, while the one writer adds to the end.
//
// A move holds only coordinates. The record's key and attributes stay where they were, which is in the
// stored pages or in an earlier row. Each change also says what it replaced, so that it can be applied
// again, after a crash or by a fold, without reading a stored record.

// State says what a table's pending changes have done to a record.
type State uint8

// The numbers of the states are part of the file format.
const (
	// Unchanged records are as the stored pages have them, if those have them at all.
	Unchanged State = iota
	// Moved records have new coordinates, and perhaps a new pose. Their keys and attributes are as stored.
	Moved
	// Replaced records, and new ones, are held whole in memory.
	Replaced
	// Deleted records are gone.
	Deleted
)

// effect is what one change does. It is stored as one byte.
type effect uint8

const (
	// stateBits hold a State, other than Unchanged.
	stateBits effect = 3
	// existedFlag says that there was a record with the change's id.
	existedFlag effect = 1 << 2
	// hadTextFlag says that the change replaces or deletes a record that was not bare.
	hadTextFlag effect = 1 << 3
	// newKeyFlag says that the change gives its record a key that it did not have.
	newKeyFlag effect = 1 << 4
	// shapeFlag says that the change has a shape. For a move, only the shape's pose is new.
	shapeFlag effect = 1 << 5
)

func (e effect) state() State { return State(e & stateBits) }

func (e effect) has(flag effect) bool { return e&flag != 0 }

// change is one pending change.
type change struct {
	effect effect
	// entry is the whole new record, or the id and the geometry of a move, or the id of a deletion.
	entry Entry
	// before has the coordinates that the record had, if it existed.
	before []float64
}

// pendingList is the pending changes of one table.
type pendingList struct {
	stored *Table
	rows   Batch
	index  *rowIndex
	// byKey has the last id that each key was newly given to.
	byKey immutable.Map[string, uint64]
	// givenKeys counts the changes that added to byKey.
	givenKeys int
	// sorted is nil until PendingIDs is called.
	sorted atomic.Pointer[sortedIDs]
}

func (r *pendingList) at(row int) change {
	return change{effect: r.index.links[row].effect, entry: r.rows.At(row), before: r.index.beforeAt(row)}
}

// PendingLen returns the number of pending changes. A record may have many.
func (t *Table) PendingLen() int {
	if t.pending == nil {
		return 0
	}
	return t.pending.rows.Len()
}

// PendingBytes returns about the memory that the pending changes take.
func (t *Table) PendingBytes() int64 {
	r := t.pending
	if r == nil {
		return 0
	}
	// A row has its id, the end of its text, its place among the sorted ids, its time, and two sets of coordinates.
	rowBytes := indexBytesPerRow + 4*8 + 2*8*t.width
	arrays := int64(len(r.index.links)) * int64(rowBytes)
	return arrays + int64(cap(r.rows.text)) + r.rows.shapeBytes + int64(r.givenKeys)*changedKeyBytes
}

// Pending says what the pending changes have done to a record. It reads no block. The Entry is the whole
// record if that was Replaced. If it was Moved, the Entry has only its id, its coordinates and its shape.
func (t *Table) Pending(id uint64) (State, Entry) {
	r := t.pending
	if r == nil {
		return Unchanged, Entry{}
	}
	row := r.index.find(id, r.rows.Len())
	if row == noRow {
		return Unchanged, Entry{}
	}

	link := &r.index.links[row]
	switch {
	case link.effect.state() == Deleted:
		return Deleted, Entry{}
	case link.effect.state() == Replaced:
		return Replaced, r.rows.At(row)
	case link.whole == noRow:
		return Moved, r.rows.At(row)
	}
	return Replaced, r.rows.At(int(link.whole)).movedTo(r.rows.At(row))
}

// withPending returns a record as the pending changes leave it, given its stored form. Either is the
// zero Entry if there is no such record.
func (t *Table) withPending(id uint64, stored Entry) Entry {
	state, pending := t.Pending(id)
	switch {
	case state == Unchanged:
		return stored
	case state != Moved:
		return pending
	case !stored.Valid():
		return Entry{}
	}
	return stored.movedTo(pending)
}

// keepsKey reports whether a record that once had key still has it.
func (t *Table) keepsKey(id uint64, key string) bool {
	state, entry := t.Pending(id)
	if state == Replaced {
		return entry.Key() == key
	}
	return state != Deleted
}

// Stored returns t without its pending changes.
func (t *Table) Stored() *Table {
	if t.pending == nil {
		return t
	}
	return t.pending.stored
}

// Hold is Apply in memory: it adds the plan to the pending changes, and writes no page. Only one
// goroutine at a time may add to the tables that come from one stored table.
func (p *Plan) Hold() (*Table, *geom.Rows, error) {
	base := p.changes.base
	next := base.extended(p.Len())
	next.header.IDs = p.changes.ids

	removed := &geom.Rows{Stride: base.width}
	var buf [geom.MaxDim]float64
	for i := range p.Len() {
		state, entry := p.at(i)
		c, err := base.describe(state, entry, buf[:base.width])
		if err != nil {
			return nil, nil, err
		}
		if c.effect.has(existedFlag) {
			removed.Append(entry.ID(), c.before)
		}
		next.add(c)
	}
	return next, removed, nil
}

// describe completes a change to t with what it replaces. The change's coordinates before lie in buf.
func (t *Table) describe(state State, entry Entry, buf []float64) (change, error) {
	c := change{effect: effect(state), entry: entry, before: buf}
	if entry.Shape() != nil {
		c.effect |= shapeFlag
	}
	id := entry.ID()
	existed, err := t.coords(buf, id)
	if err != nil {
		return change{}, err
	}
	if existed {
		c.effect |= existedFlag
	}
	if state == Moved {
		if !existed {
			return change{}, movedNothing(id)
		}
		return c, nil
	}

	oldKey, wasBare := "", true
	if existed {
		oldKey, wasBare, err = t.keyOf(id)
		if err != nil {
			return change{}, err
		}
	}
	if !wasBare {
		c.effect |= hadTextFlag
	}
	if key := entry.Key(); key != "" && key != oldKey {
		c.effect |= newKeyFlag
	}
	return c, nil
}

// extended returns a copy of t that can take more changes. Nobody else may see it until it has them all.
func (t *Table) extended(more int) *Table {
	// The table and its changes take one allocation.
	both := &struct {
		table   Table
		pending pendingList
	}{table: *t}
	r := &both.pending
	both.table.pending = r

	r.stored = t.Stored()
	if old := t.pending; old != nil {
		r.rows = old.rows
		r.index = old.index
		r.byKey = old.byKey
		r.givenKeys = old.givenKeys
	} else {
		r.rows.Stride = t.width
	}
	r.reserve(more)
	return &both.table
}

// reserve makes space for more rows. If another table has added rows after the last of this one, that table was
// rolled back, and this list must copy what they share before it can add its own.
func (r *pendingList) reserve(more int) {
	rows := r.rows.Len()
	isNewest := r.index != nil && r.index.len == rows
	if isNewest && rows+more <= len(r.index.links) {
		return
	}

	if isNewest {
		// The texts are most of a list, so they are not copied now, but only when their own buffer is full.
		// This table goes on appending to that buffer, so no table of the old index may append to it.
		r.index.len = superseded
	} else {
		r.rows.unshareTexts()
	}
	// Growing by half wastes little memory, and still copies each row only a few times.
	const leastCapacity = 4
	capacity := max(rows+more, rows+rows/2, leastCapacity)
	r.index = r.index.copied(rows, capacity, r.rows.Stride)
	r.rows.reserve(capacity)
}

// add adds a change to a table that extended has returned.
func (t *Table) add(c change) {
	r := t.pending
	r.reserve(1)
	id := c.entry.ID()
	t.header.IDs.use(id)

	switch c.effect.state() {
	case Moved:
		r.rows.appendMove(id, c.entry.Coords(), c.entry.Shape())
	case Deleted:
		r.rows.appendBlank(id)
		t.header.countOut(c.effect)
	default:
		r.rows.appendEntry(c.entry)
		t.header.countOut(c.effect)
		t.header.countIn(c.entry)
	}
	if c.effect.has(newKeyFlag) {
		r.byKey = r.byKey.With(strings.Clone(c.entry.Key()), id)
		r.givenKeys++
	}
	r.index.add(id, c.effect, c.before)
}

// countOut takes the record that a change replaces or deletes out of the counts.
func (h *Header) countOut(e effect) {
	if e.has(existedFlag) {
		h.Count--
	}
	if e.has(hadTextFlag) {
		h.Texts--
	}
}

func (h *Header) countIn(e Entry) {
	h.Count++
	if e.text() != "" {
		h.Texts++
	}
}

// CopyPending returns t with the pending changes of another table, from position from up to to. The
// records of t must be as they were in the other table before the first of those changes.
func (t *Table) CopyPending(other *Table, from, to int) *Table {
	if from == to {
		return t
	}
	next := t.extended(to - from)
	for row := from; row < to; row++ {
		next.add(other.pending.at(row))
	}
	return next
}

// PendingRows yields the net effect of the pending changes from a position on, for a few records at a time:
// the coordinates that they had before, and those that they have now. A record is in both lists even if it
// stayed where it was.
func (t *Table) PendingRows(from int) iter.Seq2[*geom.Rows, *geom.Rows] {
	const recordsAtOnce = 64
	return func(yield func(before, after *geom.Rows) bool) {
		for start := from; start < t.PendingLen(); start += recordsAtOnce {
			end := min(start+recordsAtOnce, t.PendingLen())
			if !yield(t.pending.netRows(from, start, end)) {
				return
			}
		}
	}
}

// netRows returns the net effect of the changes from a position on, for the records whose last change lies
// between start and end.
func (r *pendingList) netRows(from, start, end int) (before, after *geom.Rows) {
	newRows := func() *geom.Rows {
		width := r.rows.Stride
		count := end - start
		return &geom.Rows{Stride: width, IDs: make([]uint64, 0, count), Values: make([]float64, 0, count*width)}
	}
	before, after = newRows(), newRows()

	for row := start; row < end; row++ {
		id := r.rows.IDs[row]
		if r.index.find(id, r.rows.Len()) != row {
			continue
		}
		first := r.at(r.index.firstFrom(row, from))
		if first.effect.has(existedFlag) {
			before.Append(id, first.before)
		}
		if r.at(row).effect.state() != Deleted {
			after.Append(id, r.rows.Row(row))
		}
	}
	return before, after
}
