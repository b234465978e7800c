package columns

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/simd"
)

// A column is made once this share of the records has been read for want of it. From a
// cold file, so many lookups decode about every page.
const debtShare = 64

// passes reports whether a record has an attribute that passes a test.
func passes(t *attr.Test, e records.Entry) bool {
	for name, text := range e.Attrs {
		if name == t.Name && t.Passes(text) {
			return true
		}
	}
	return false
}

// Matcher applies tests to the records of one version, on one goroutine. Its zero value has none.
type Matcher struct {
	ctx      context.Context
	set      *Set
	table    *records.Table
	bindings []binding
	// lacking counts the tests that have no column, and read the records read for those.
	lacking, read int
	candidates    []uint64
}

// binding is a test with its column, if it has one.
type binding struct {
	*attr.Test
	slot   *slot
	column *column
	spans  []span
	// The texts of the spans lie in so many levels from lowLevel.
	lowLevel, levels uint32
}

// Bind makes m apply some tests, which it keeps until Release. It makes the columns that are due.
func (m *Matcher) Bind(ctx context.Context, set *Set, table *records.Table, tests []attr.Test) error {
	m.ctx, m.set, m.table, m.lacking, m.read = ctx, set, table, len(tests), 0
	m.bindings = slices.Grow(m.bindings[:0], len(tests))[:len(tests)]
	for i := range tests {
		b := &m.bindings[i]
		if *b = (binding{Test: &tests[i], spans: b.spans}); !table.Bare() {
			b.slot = set.slot(b.Name)
		}
	}
	return m.settle()
}

// Release ends the use of the tests and the table.
func (m *Matcher) Release() {
	for i := range m.bindings {
		b := &m.bindings[i]
		if b.column == nil && b.slot != nil && m.read > 0 {
			b.slot.debt.Add(int64(m.read))
		}
		*b = binding{spans: b.spans}
	}
	m.ctx, m.set, m.table, m.bindings, m.lacking = nil, nil, nil, m.bindings[:0], 0
}

// settle adds the records read to the debts, and finds or makes the columns that are missing.
func (m *Matcher) settle() error {
	read := int64(m.read)
	m.read = 0
	for i := range m.bindings {
		b := &m.bindings[i]
		if b.column != nil || b.slot == nil {
			continue
		}
		if b.column = b.stored(); b.column == nil && b.slot.debt.Add(read) > int64(m.table.Len()/debtShare) {
			if err := m.make(b); err != nil {
				return err
			}
		}
		if b.column == nil {
			continue
		}
		m.set.catchUp(b.column)
		if m.lacking--; b.column.form == dictionary {
			b.spans = b.column.appendSpans(b.spans[:0], b.Test)
			b.findLevels()
		}
	}
	return nil
}

func (b *binding) findLevels() {
	for _, s := range b.spans {
		if s.from == s.to {
			continue
		}
		if b.levels == 0 {
			b.lowLevel = b.column.level(s.from)
		}
		b.levels = b.column.level(s.to-1) + 1 - b.lowLevel
	}
}

// stored returns the cached column, if it serves the test.
func (b *binding) stored() *column {
	if ref := b.slot.column.Load(); ref != nil {
		if c := ref.Cached(); c != nil && (c.form == dictionary || c.test.Same(b.Test)) {
			return c
		}
	}
	return nil
}

func (m *Matcher) make(b *binding) error {
	s := b.slot
	s.building.Lock()
	defer s.building.Unlock()
	for b.column = b.stored(); b.column == nil && s.form != nothing; s.form++ {
		c, size, err := build(m.ctx, m.table, b.Test, s.form, m.set.cache.Budget()/2)
		if err != nil {
			return err
		}
		if b.column = c; c != nil {
			m.set.forget(s.column.Swap(block.Keep(m.set.cache, c, int(size))))
			break
		}
	}
	s.debt.Store(0)
	return nil
}

// Len returns the number of tests.
func (m *Matcher) Len() int { return len(m.bindings) }

// Hopeless reports whether there are tests, and no record has an attribute.
func (m *Matcher) Hopeless() bool { return len(m.bindings) > 0 && m.table.Bare() }

// Quick reports whether every test has its column, so that Keep is exact.
func (m *Matcher) Quick() bool { return m.lacking == 0 }

// Accepts applies every test to a record that has been read.
func (m *Matcher) Accepts(e records.Entry) bool {
	m.read++
	for i := range m.bindings {
		if !passes(m.bindings[i].Test, e) {
			return false
		}
	}
	return true
}

// Passes applies every test to a record that an index names. It may pause to make a column.
func (m *Matcher) Passes(id uint64) (bool, error) {
	const settleRate = 64
	if m.read >= settleRate && !m.Quick() {
		if err := m.settle(); err != nil {
			return false, err
		}
	}
	sure := m.Quick()
	for i := range m.bindings {
		if b := &m.bindings[i]; b.column != nil {
			passed, known := b.verdict(id)
			if known && !passed {
				return false, nil
			}
			sure = sure && known
		}
	}
	if sure {
		return true, nil
	}
	e, err := m.table.Indexed(id)
	return err == nil && m.Accepts(e), err
}

// Keep returns the live ids that pass the tests that have columns.
func (m *Matcher) Keep(ids *[simd.RowLanes]uint64, live uint32) (uint32, error) {
	for i := 0; i < len(m.bindings) && live != 0; i++ {
		b := &m.bindings[i]
		if b.column == nil {
			continue
		}
		passed, unknown := b.sift(ids, live)
		for live = passed; unknown != 0; unknown &= unknown - 1 {
			e, err := m.table.Indexed(ids[region.First(unknown)])
			if err != nil {
				return 0, err
			}
			if passes(b.Test, e) {
				live |= unknown & -unknown
			}
		}
	}
	return live, nil
}

// sift sorts the live ids into those that pass, those that have to be looked up, and the rest.
func (b *binding) sift(ids *[simd.RowLanes]uint64, live uint32) (passed, unknown uint32) {
	if c := b.column; c.form == dictionary && c.table == nil {
		// Nothing here branches on a level, so the waits for them overlap.
		var likely uint32
		for levels, first, count := c.levels, c.first, uint64(c.count); live != 0; live &= live - 1 {
			i, level := region.First(live), uint32(staleLevel)
			if place := ids[i] - first; place < count {
				level = levels[place/4].Load() >> (place % 4 * 8) & staleLevel
			}
			likely |= (uint32((uint64(level-b.lowLevel)-uint64(b.levels))>>63) | (level+1)>>8) << i
		}
		live = likely
	}
	for ; live != 0; live &= live - 1 {
		if ok, known := b.verdict(ids[region.First(live)]); !known {
			unknown |= live & -live
		} else if ok {
			passed |= live & -live
		}
	}
	return passed, unknown
}

func (b *binding) verdict(id uint64) (passed, known bool) {
	c := b.column
	place, known := c.place(id)
	if !known {
		return false, false
	}
	if c.form == verdicts {
		state := c.codes[place/16].Load() >> (place % 16 * 2)
		return state&1 != 0, state&2 == 0
	}
	code := c.codes[place].Load()
	return code != 0 && b.covers(2*code-1), code < stale
}

// covers reports whether a position, as changed counts them, lies in a span or at its ends.
func (b *binding) covers(position uint32) bool {
	spans := b.spans
	for len(spans) > 2 {
		if half := len(spans) / 2; position < 2*spans[half].from {
			spans = spans[:half]
		} else {
			spans = spans[half:]
		}
	}
	for _, s := range spans {
		if 2*s.from <= position && position <= 2*s.to {
			return true
		}
	}
	return false
}
