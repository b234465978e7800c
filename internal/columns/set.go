// Package columns tests the attributes of records by id, without reading the records.
//
// A column has a code for each record's value of one attribute. It is made in memory,
// by one scan, once the lookups that it would have saved have cost about as much, and
// it lives in the cache of blocks. Writes never change one or wait for one to be made:
// they only add to a journal, and the records named there are looked up.
package columns

import (
	"strings"
	"sync"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
)

const (
	// A journal holds up to this share of the records, within these bounds, and of the cache.
	journalShare              = 32
	leastJournal, mostJournal = 16, 1 << 14
	journalCacheShare         = 64
	// mostNames bounds the attributes that are kept count of, whatever names are asked for.
	mostNames = 256
)

// Set is the columns of some versions of a collection, with any that were rolled back.
// Those versions differ only in records that its journal names, so a column made from
// one of them serves them all.
type Set struct {
	cache *block.Cache
	// rowWidth and row give the tree's form of a record.
	rowWidth int
	row      func(dst, coords []float64)

	// slots is replaced to add a name, so that readers take no lock.
	slots atomic.Pointer[[]*slot]

	mu      sync.Mutex
	journal *records.Batch
	bytes   int64
	// noted is the length of the journal.
	noted atomic.Int32
}

// NewSet returns a set with no columns, for one version.
func NewSet(cache *block.Cache, rowWidth int, row func(dst, coords []float64)) *Set {
	return &Set{cache: cache, rowWidth: rowWidth, row: row}
}

// After returns the set for the table that some changes made of another.
func (s *Set) After(before, after *records.Table, changes *records.Changes) *Set {
	// No column is made from a table with no attributes, or asked about one.
	if changes.Len() == 0 || before.Bare() && after.Bare() || !before.Bare() && s.note(before, changes) {
		return s
	}
	for _, known := range s.allSlots() {
		s.forget(known.column.Load())
	}
	return NewSet(s.cache, s.rowWidth, s.row)
}

// note reports whether the journal had room for the changes. It also takes the attributes
// that they replace, which a column made from a later version would lack.
func (s *Set) note(before *records.Table, changes *records.Changes) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if int(s.noted.Load())+changes.Len() > min(max(before.Len()/journalShare, leastJournal), mostJournal) {
		return false
	}
	if s.journal == nil {
		s.journal = records.NewBatch(0)
	}
	for e := range changes.Entries() {
		old, existed, err := before.Get(e.ID())
		if s.bytes += int64(e.Bytes()); err != nil || s.bytes > s.cache.Budget()/journalCacheShare {
			return false
		}
		if s.journal.CopyText(e); existed && !old.SameAttrs(e) {
			s.journal.CopyText(old)
			s.bytes += int64(old.Bytes())
		}
	}
	s.noted.Store(int32(s.journal.Len()))
	return true
}

// forget frees the memory of a column at once, rather than when the cache is full.
func (s *Set) forget(ref *block.Ref[column]) {
	if ref == nil {
		return
	}
	if c := ref.Cached(); c != nil {
		for i := range c.slabs {
			s.cache.Forget(c.slabs[i].Load().ID())
		}
	}
	s.cache.Forget(ref.ID())
}

// slot is what is known of one attribute.
type slot struct {
	name   string
	column atomic.Pointer[block.Ref[column]]
	// debt counts the records that were read for want of a column.
	debt atomic.Int64
	// building is held while one is made, and guards the first form that may fit.
	building sync.Mutex
	form     form
}

func (s *Set) allSlots() []*slot {
	if slots := s.slots.Load(); slots != nil {
		return *slots
	}
	return nil
}

func (s *Set) known(name string) *slot {
	for _, known := range s.allSlots() {
		if known.name == name {
			return known
		}
	}
	return nil
}

// slot makes room for a new name, if need be, at the cost of the oldest that has no column.
func (s *Set) slot(name string) *slot {
	if known := s.known(name); known != nil {
		return known
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if known := s.known(name); known != nil {
		return known
	}
	slots, added := []*slot{}, &slot{name: strings.Clone(name)}
	for i, known := range s.allSlots() {
		if len(s.allSlots())-i < mostNames || known.column.Load() != nil && len(slots) < mostNames {
			slots = append(slots, known)
		}
	}
	s.slots.Store(new(append(slots, added)))
	return added
}

// catchUp brings a column up to the end of the journal, and returns what it has taken in.
func (s *Set) catchUp(c *column) *changed {
	if seen := c.changed.Load(); seen.count == s.noted.Load() {
		return seen
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	next := *c.changed.Load()
	for ; next.count < s.noted.Load(); next.count++ {
		c.take(&next, s.journal.At(int(next.count)))
	}
	c.changed.Store(&next)
	return &next
}
