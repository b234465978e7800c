package columns

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/records"
)

const wordBits = 64

// rowSet has a bit for each position of a group.
type rowSet [chunk.MaxLen / wordBits]uint64

// setFirst makes s the positions below n.
func (s *rowSet) setFirst(n int) {
	*s = rowSet{}
	for i := range n / wordBits {
		s[i] = math.MaxUint64
	}
	if rest := n % wordBits; rest > 0 {
		s[n/wordBits] = 1<<rest - 1
	}
}

func (s *rowSet) remove(position int) { s[position/wordBits] &^= 1 << (position % wordBits) }

func (s *rowSet) empty() bool { return *s == rowSet{} }

func (s *rowSet) count() int {
	total := 0
	for _, word := range s {
		total += bits.OnesCount64(word)
	}
	return total
}

// positions yields the members in order. The loop may remove the one at hand.
func (s *rowSet) positions(yield func(position int) bool) {
	for i := range s {
		for word := s[i]; word != 0; word &= word - 1 {
			if !yield(i*wordBits + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}

// scratch is the memory of scans.
type scratch struct {
	// codes are those of one chunk's rows, and counts has a number for each of its codes, if it has few.
	// fails is one for each of those codes that fails a test, and otherwise zero.
	codes  [chunk.MaxLen]uint64
	counts [chunk.MaxLen]int32
	fails  [chunk.MaxLen]uint8
	// buf holds the text of one code, and bounds those of a summary's least and greatest numbers.
	buf    []byte
	bounds [2][]byte
	// stretch is the one at hand.
	stretch stretch
}

// stretch is the selected records in a range of ids.
type stretch struct {
	// group is nil after the last stored record. Its rows are those that pass and still have their
	// stored attributes.
	group *records.Group
	rows  rowSet
	// held are the records that pending changes hold whole and that pass, in order.
	held []records.Entry
}

// eachStretch shows visit the selected records in the order of ids, until it returns false. It starts
// with the group that may hold the id first.
func (m *Matcher) eachStretch(first uint64, visit func(*stretch) (more bool, err error)) error {
	if m.scratch == nil {
		m.scratch = new(scratch)
	}
	s := &m.scratch.stretch
	defer s.release()

	pending := m.table.PendingIDs()
	skipped, _ := slices.BinarySearch(pending, first)
	pending = pending[skipped:]

	more := true
	var failure error
	err := m.table.Groups(m.ctx, first, func(group *records.Group) bool {
		s.group = group
		s.rows.setFirst(group.Len())
		failure = m.narrow(0, group, &s.rows)
		if failure != nil {
			return false
		}
		pending = m.applyPending(s, pending, group.Last())
		more, failure = visit(s)
		return more && failure == nil
	})
	if err := cmp.Or(err, failure); err != nil || !more || len(pending) == 0 {
		return err
	}

	s.group = nil
	s.rows = rowSet{}
	m.applyPending(s, pending, math.MaxUint64)
	_, err = visit(s)
	return err
}

func (s *stretch) release() {
	s.group = nil
	clear(s.held[:cap(s.held)])
}

// applyPending brings a stretch up to date with the changes to ids up to last, and returns the later ids.
func (m *Matcher) applyPending(s *stretch, pending []uint64, last uint64) []uint64 {
	s.held = s.held[:0]
	hasRows := !s.rows.empty()
	for ; len(pending) > 0 && pending[0] <= last; pending = pending[1:] {
		state, entry := m.table.Pending(pending[0])
		if state == records.Moved {
			continue
		}
		if state == records.Replaced && m.Accepts(entry) {
			s.held = append(s.held, entry)
		}
		if !hasRows {
			continue
		}
		if position, stored := s.group.Position(pending[0]); stored {
			s.rows.remove(position)
		}
	}
	return pending
}

// narrow keeps the rows of a group that satisfy the node at an index.
func (m *Matcher) narrow(index int, group *records.Group, rows *rowSet) error {
	n := &m.nodes[index]
	switch {
	case n.test != nil:
		return m.narrowByTest(n, group, rows)
	case n.union:
		return m.narrowByUnion(index, group, rows)
	}
	for part := index + 1; part < n.end && !rows.empty(); part = m.nodes[part].end {
		if err := m.narrow(part, group, rows); err != nil {
			return err
		}
	}
	return nil
}

// narrowByUnion shows each part only the rows that those before it have not taken.
func (m *Matcher) narrowByUnion(index int, group *records.Group, rows *rowSet) error {
	left := *rows
	for part := index + 1; part < m.nodes[index].end && !left.empty(); part = m.nodes[part].end {
		taken := left
		if err := m.narrow(part, group, &taken); err != nil {
			return err
		}
		for i := range left {
			left[i] &^= taken[i]
		}
	}
	for i := range rows {
		rows[i] &^= left[i]
	}
	return nil
}

// Count returns the number of records that pass.
func (m *Matcher) Count() (int, error) {
	total := 0
	err := m.eachStretch(0, func(s *stretch) (bool, error) {
		total += s.rows.count() + len(s.held)
		return true, nil
	})
	return total, err
}

// Match is a record that a scan has found, and has not read.
type Match struct {
	ID uint64
	// The record is at a position of a stored group or, if group is nil, in entry.
	group    *records.Group
	position int
	entry    records.Entry
}

// Scan shows visit the records that pass, in the order of ids from first on, until it returns false.
func (m *Matcher) Scan(first uint64, visit func(Match) bool) error {
	return m.eachStretch(first, func(s *stretch) (bool, error) {
		held := s.held
		for position := range s.rows.positions {
			id := s.group.ID(position)
			for ; len(held) > 0 && held[0].ID() < id; held = held[1:] {
				if !visit(Match{ID: held[0].ID(), entry: held[0]}) {
					return false, nil
				}
			}
			if id >= first && !visit(Match{ID: id, group: s.group, position: position}) {
				return false, nil
			}
		}
		for _, entry := range held {
			if !visit(Match{ID: entry.ID(), entry: entry}) {
				return false, nil
			}
		}
		return true, nil
	})
}

// Coords fills dst with the coordinates of a match. It reads no attribute.
func (m *Matcher) Coords(dst []float64, match Match) error {
	if match.group == nil {
		copy(dst, match.entry.Coords())
		return nil
	}
	if state, moved := m.table.Pending(match.ID); state == records.Moved {
		copy(dst, moved.Coords())
		return nil
	}

	coords, err := match.group.Coords()
	if err != nil {
		return err
	}
	coords.Row(dst, match.position)
	return nil
}

// Entry reads the whole record of a match.
func (m *Matcher) Entry(match Match) (records.Entry, error) {
	if match.group == nil {
		return match.entry, nil
	}
	if state, _ := m.table.Pending(match.ID); state == records.Moved {
		return m.table.Indexed(match.ID)
	}
	return match.group.Entry(match.position)
}
