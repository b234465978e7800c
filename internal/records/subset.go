package records

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/chunk"
)

// Subset is some or all of a table's records, for a writer of files that goes over them several times,
// and that reads the stored ones column by column.
type Subset struct {
	table *Table
	count int
	// The ids are kept as ranges. Each of the earlier ranges is two varints: its distance from the end of the
	// one before, and its length less one. So a subset takes two bytes for a lone id, and less for neighbours.
	earlier []byte
	end     uint64
	last    IDRange
}

// All returns the subset that has every record of t.
func (t *Table) All() *Subset {
	return &Subset{table: t, count: t.Len(), last: IDRange{0, math.MaxUint64}}
}

// None returns an empty subset of t.
func (t *Table) None() *Subset { return &Subset{table: t} }

// Add adds the id of a record, which must be greater than all those before.
func (s *Subset) Add(id uint64) {
	switch {
	case s.count == 0:
		s.last = IDRange{id, id}
	case id == s.last.Last+1:
		s.last.Last = id
	default:
		s.earlier = binary.AppendUvarint(s.earlier, s.last.First-s.end)
		s.earlier = binary.AppendUvarint(s.earlier, s.last.Last-s.last.First)
		s.end = s.last.Last
		s.last = IDRange{id, id}
	}
	s.count++
}

// Len returns the number of records.
func (s *Subset) Len() int { return s.count }

// rangeCursor goes through the ranges of a subset.
type rangeCursor struct {
	earlier []byte
	last    IDRange
	current IDRange
}

func (c *rangeCursor) advance() {
	if len(c.earlier) == 0 {
		c.current = c.last
		return
	}
	gap, gapBytes := binary.Uvarint(c.earlier)
	length, lengthBytes := binary.Uvarint(c.earlier[gapBytes:])
	c.earlier = c.earlier[gapBytes+lengthBytes:]
	first := c.current.Last + gap
	c.current = IDRange{first, first + length}
}

// meets reports whether the subset has an id from first to last. first must not fall from call to call.
func (c *rangeCursor) meets(first, last uint64) bool {
	for c.current.Last < first && c.current != c.last {
		c.advance()
	}
	return c.current.First <= last && first <= c.current.Last
}

// subsetWalk is one pass over a subset.
type subsetWalk struct {
	table  *Table
	ranges rangeCursor
	// changed has the ids with pending changes that the pass has yet to reach.
	changed []uint64
	ids     []uint64
	slice   Slice

	visitStored  func(*Slice) error
	visitChanged func(Entry) error
}

// Each goes through the records in order of id. It shows visitStored those that are as their group has
// them, and visitChanged each one that has a pending change. A Slice is valid until visitStored returns.
func (s *Subset) Each(ctx context.Context, visitStored func(*Slice) error, visitChanged func(Entry) error) error {
	if s.count == 0 {
		return ctx.Err()
	}
	w := subsetWalk{table: s.table, changed: s.table.PendingIDs(), visitStored: visitStored, visitChanged: visitChanged}
	w.ranges = rangeCursor{earlier: s.earlier, last: s.last}
	w.ranges.advance()

	err := s.table.walkLeaves(ctx, fromFile, w.ranges.current.First, w.visitLeaf)
	if err != nil {
		return err
	}
	_, err = w.passChanged(math.MaxUint64)
	return err
}

func (w *subsetWalk) visitLeaf(leaf *page[uint64]) error {
	if first := leaf.keys[0]; first > 0 {
		if _, err := w.passChanged(first - 1); err != nil {
			return err
		}
	}
	if !w.ranges.meets(leaf.keys[0], leaf.lastKey()) {
		return nil
	}
	g, err := leaf.asGroup()
	if err != nil {
		return err
	}

	w.slice.start(g)
	if w.takesWhole(g) {
		w.slice.takeAll()
		return w.flush()
	}

	w.ids = resize(w.ids, g.len)
	g.IDs(w.ids, 0)
	for position, id := range w.ids {
		if len(w.changed) > 0 && w.changed[0] <= id {
			isChanged, err := w.passChanged(id)
			if err != nil {
				return err
			}
			if isChanged {
				continue
			}
		}
		if w.ranges.meets(id, id) {
			w.slice.positions = append(w.slice.positions, uint16(position))
			w.slice.IDs = append(w.slice.IDs, id)
		}
	}
	return w.flush()
}

// takesWhole reports whether the subset has all the records of the group at hand, and none has changed.
func (w *subsetWalk) takesWhole(g *Group) bool {
	isUnchanged := len(w.changed) == 0 || w.changed[0] > g.Last()
	return isUnchanged && w.ranges.current.First <= g.First() && g.Last() <= w.ranges.current.Last
}

// passChanged visits the changed records up to an id, and reports whether that id has a change itself.
func (w *subsetWalk) passChanged(last uint64) (isChanged bool, err error) {
	for len(w.changed) > 0 && w.changed[0] <= last {
		id := w.changed[0]
		w.changed = w.changed[1:]
		isChanged = id == last
		if !w.ranges.meets(id, id) {
			continue
		}

		entry, found, err := w.table.Get(id)
		if err != nil {
			return false, err
		}
		if !found {
			continue
		}
		if err := w.flush(); err != nil {
			return false, err
		}
		if err := w.visitChanged(entry); err != nil {
			return false, err
		}
	}
	return isChanged, nil
}

func (w *subsetWalk) flush() error {
	if len(w.slice.IDs) == 0 {
		return nil
	}
	err := w.visitStored(&w.slice)
	w.slice.IDs = w.slice.IDs[:0]
	w.slice.positions = w.slice.positions[:0]
	return err
}

// Slice is some of the records of one group. It reads each block of the group at most once, and leaves the cache alone.
type Slice struct {
	Group *Group
	// IDs are those of the records, in order.
	IDs       []uint64
	positions []uint16

	coords *Coords
	chunks map[*Column]*chunk.Chunk
	codes  []uint64
	// speller has spelled the rows of one part, or is nil.
	speller *speller
	part    *part
	rows    *Batch
}

func (s *Slice) start(g *Group) {
	if s.speller != nil {
		s.speller.release()
	}
	clear(s.chunks)
	*s = Slice{Group: g, IDs: s.IDs[:0], positions: s.positions[:0], chunks: s.chunks, codes: s.codes}
}

// takeAll makes s all the records of its group.
func (s *Slice) takeAll() {
	s.IDs = resize(s.IDs, s.Group.len)
	s.Group.IDs(s.IDs, 0)
	s.positions = slices.Grow(s.positions, s.Group.len)[:s.Group.len]
	for i := range s.positions {
		s.positions[i] = uint16(i)
	}
}

// isDense reports whether the records are neighbours in their group.
func (s *Slice) isDense() bool {
	return int(s.positions[len(s.positions)-1]-s.positions[0]) == len(s.positions)-1
}

// AppendCoords appends the coordinates of each record in turn.
func (s *Slice) AppendCoords(dst []float64) ([]float64, error) {
	if s.coords == nil {
		var err error
		s.coords, err = s.Group.readCoords(fromFile)
		if err != nil {
			return nil, err
		}
	}

	width := s.Group.width
	start := len(dst)
	dst = slices.Grow(dst, width*len(s.IDs))[:start+width*len(s.IDs)]
	if s.isDense() {
		s.coords.Rows(dst[start:], int(s.positions[0]))
		return dst, nil
	}
	for i, position := range s.positions {
		s.coords.Row(dst[start+i*width:], int(position))
	}
	return dst, nil
}

// Codes returns the chunk of one of the group's columns, and the code of each record in it, which may
// be chunk.Absent. The codes are valid until the next call.
func (s *Slice) Codes(column *Column) (*chunk.Chunk, []uint64, error) {
	c := s.chunks[column]
	if c == nil {
		var err error
		c, err = s.Group.readChunk(column, fromFile)
		if err != nil {
			return nil, nil, err
		}
		set(&s.chunks, column, c)
	}

	s.codes = resize(s.codes, len(s.IDs))
	if s.isDense() {
		c.Codes(s.codes, int(s.positions[0]))
		return c, s.codes, nil
	}
	for i, position := range s.positions {
		s.codes[i], _ = c.Code(int(position))
	}
	return c, s.codes, nil
}

// Entry returns the whole of record i. It is quickest if i rises from call to call.
func (s *Slice) Entry(i int) (Entry, error) {
	position := int(s.positions[i])
	p := s.Group.partAt(position)
	if p == s.part {
		return s.rows.At(position - int(p.start)), nil
	}

	var err error
	if s.speller == nil {
		s.speller, err = s.Group.newSpeller(fromFile)
		if err != nil {
			return Entry{}, err
		}
	}
	rows, err := s.speller.spell(p)
	if err != nil {
		return Entry{}, err
	}
	s.part, s.rows = p, rows
	return rows.At(position - int(p.start)), nil
}
