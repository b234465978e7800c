package columns

import (
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

// A search of the whole tree for a rare value meets mostly other records. So the records, in the
// order of their texts, are cut into slabs with a small tree each, and a test that only a
// few slabs can pass searches those.

// slabShare is the most of the records that are better searched in slabs.
const slabShare = 32

func (c *column) slabRows() int {
	const least, threeLeaves = 8, 1344
	return min(max(len(c.byText)/256, least), threeLeaves)
}

// eachSlab yields, in order, the slabs that hold the texts of the spans.
func (b *binding) eachSlab(yield func(int) bool) {
	c, next := b.column, 0
	for _, s := range b.spans {
		if s.from == s.to {
			continue
		}
		last := int(c.starts[s.to]-1) / c.slabRows()
		for next = max(next, int(c.starts[s.from])/c.slabRows()); next <= last; next++ {
			if !yield(next) {
				return
			}
		}
	}
}

// rarest returns the test whose slabs hold the fewest rows, and those, or nil if none has few.
func (m *Matcher) rarest() (rarest *binding, rows int) {
	rows = m.table.Len()/slabShare + 1
	for i := range m.bindings {
		b, its := &m.bindings[i], 0
		if b.column == nil || b.column.form != dictionary {
			continue
		}
		for range b.eachSlab {
			if its += b.column.slabRows(); its >= rows {
				break
			}
		}
		// The slabs have to stay in the cache to be of use.
		if its < rows && int64(its)*int64(16*m.set.rowWidth+16) < m.set.cache.Budget()/4 {
			rarest, rows = b, its
		}
	}
	return rarest, rows
}

// Shortcut is a few small trees that hold every record that passes the tests, and some others.
type Shortcut struct {
	// Slabs may also hold rows that are out of date, which Current drops.
	Slabs []*ann.Tree
	// Changed, unless it is nil, has the records that the journal names and that may pass.
	Changed *ann.Tree

	column *column
	seen   uint32
}

// Current returns the live rows of a slab that are not in the journal.
func (s *Shortcut) Current(ids *[simd.RowLanes]uint64, live uint32) uint32 {
	for rest := live; rest != 0 && s.seen > 0; rest &= rest - 1 {
		place, _ := s.column.place(ids[region.First(rest)])
		if s.column.codes[place].Load()-stale < s.seen {
			live &^= rest & -rest
		}
	}
	return live
}

// Shorten fills s and reports true, if a test is so rarely passed that this pays.
func (m *Matcher) Shorten(s *Shortcut) (bool, error) {
	b, rows := m.rarest()
	if b == nil {
		return false, nil
	}
	s.Slabs, s.Changed, s.column = s.Slabs[:0], nil, b.column
	for i := range b.eachSlab {
		slab, err := m.slab(b.column, i)
		if err != nil {
			return false, err
		}
		s.Slabs = append(s.Slabs, slab)
	}
	// A slab may have come from a later version, so only now is the journal long enough.
	changed := m.set.catchUp(b.column)
	s.seen, m.candidates = uint32(changed.count), b.appendChanged(m.candidates[:0], changed)
	if len(m.candidates) == 0 {
		return true, nil
	}
	// Each costs a lookup, where the whole tree costs tests in proportion to the rarity.
	slices.Sort(m.candidates)
	if m.candidates = slices.Compact(m.candidates); len(m.candidates) > 16+m.table.Len()/(2*rows+1) {
		return false, nil
	}
	var err error
	s.Changed, err = m.treeOf(m.candidates)
	return err == nil, err
}

func (b *binding) appendChanged(ids []uint64, ch *changed) []uint64 {
	if len(b.spans) == 0 {
		return ids
	}
	from, to := 2*b.spans[0].from, 2*b.spans[len(b.spans)-1].to
	for i, position := range ch.positions {
		if position-from <= to-from && b.covers(position) {
			ids = append(ids, ch.ids[i])
		}
	}
	return ids
}

func (m *Matcher) slab(c *column, i int) (*ann.Tree, error) {
	if ref := c.slabs[i].Load(); ref != nil {
		if tree := ref.Cached(); tree != nil {
			return tree, nil
		}
	}
	var ids []uint64
	for _, place := range c.byText[i*c.slabRows() : min((i+1)*c.slabRows(), len(c.byText))] {
		ids = append(ids, c.id(place))
	}
	slices.Sort(ids)
	tree, err := m.treeOf(ids)
	if err == nil {
		const pageBytes = 2048
		c.slabs[i].Store(block.Keep(m.set.cache, tree, pageBytes+len(ids)*(10*m.set.rowWidth+12)))
	}
	return tree, err
}

// treeOf returns a tree in memory of those records that exist.
func (m *Matcher) treeOf(ids []uint64) (*ann.Tree, error) {
	width := m.set.rowWidth
	rows := &geom.Rows{Stride: width, IDs: make([]uint64, 0, len(ids)), Values: make([]float64, len(ids)*width)}
	for _, id := range ids {
		if e, found, err := m.table.Get(id); err != nil {
			return nil, err
		} else if found {
			m.set.row(rows.Row(rows.Len()), e.Coords())
			rows.IDs = append(rows.IDs, id)
		}
	}
	rows.Values = rows.Values[:rows.Len()*width]
	return ann.Build(m.ctx, block.Transient(nil), rows, 1)
}
