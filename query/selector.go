package query

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/simd"
	"github.com/geodb-go/geodb/internal/spill"
)

// Criteria pick the records that meet them all.
type Criteria struct {
	Tests []attr.Test
	Areas []Area
	// Exclude holds sorted lists of ids.
	Exclude [][]uint64
	// Match may be nil.
	Match func(records.Entry) bool
}

// Selector applies its Criteria to one version, on one goroutine. Between uses it keeps its memory.
type Selector struct {
	Criteria
	// Budget is that of the whole database, and CacheBytes the size of its cache.
	Budget     spill.Budget
	CacheBytes int64
	// Region is what the areas have in common, or nil if there are none.
	Region region.Region

	ctx      context.Context
	v        *builder.Version
	attrs    columns.Matcher
	regions  region.All
	box      region.Box
	boxUsed  bool
	parts    []ann.Part
	shortcut columns.Shortcut
	list     lister
	row      [geom.MaxDim]float64
	// These are methods, bound once so that no search allocates them.
	passes  func(id uint64) (bool, error)
	keep    func(*[simd.RowLanes]uint64, uint32) (uint32, error)
	current func(*[simd.RowLanes]uint64, uint32) uint32
}

// Bind readies s for searches of v, until Release.
func (s *Selector) Bind(ctx context.Context, v *builder.Version) error {
	if s.passes == nil {
		s.passes, s.keep = s.Passes, s.keepIDs
		s.current = s.shortcut.Current
	}
	s.ctx, s.v = ctx, v
	slices.SortStableFunc(s.Areas, func(a, b Area) int { return int(a.Form) - int(b.Form) })
	for i := range s.Areas {
		r, err := s.regionOf(&s.Areas[i])
		if err != nil {
			return err
		}
		s.narrow(r)
	}
	return s.attrs.Bind(ctx, v.Columns, v.Records, s.Tests)
}

func (s *Selector) narrow(r region.Region) {
	if s.regions, s.Region = append(s.regions, r), r; len(s.regions) > 1 {
		s.Region = &s.regions
	}
}

// Release empties the criteria, and lets go of the version.
func (s *Selector) Release() {
	s.attrs.Release()
	s.Criteria = Criteria{Tests: emptied(s.Tests), Areas: emptied(s.Areas), Exclude: emptied(s.Exclude)}
	s.regions, s.parts, s.shortcut = emptied(s.regions), emptied(s.parts), columns.Shortcut{Slabs: emptied(s.shortcut.Slabs)}
	s.ctx, s.v, s.Region, s.boxUsed, s.Budget = nil, nil, nil, false, spill.Budget{}
}

func emptied[S ~[]T, T any](items S) S {
	clear(items)
	return items[:0]
}

// takesAll reports whether there are no criteria.
func (c *Criteria) takesAll() bool {
	return len(c.Tests)+len(c.Areas)+len(c.Exclude) == 0 && c.Match == nil
}

func (s *Selector) excludes(id uint64) bool {
	for _, ids := range s.Exclude {
		if _, found := slices.BinarySearch(ids, id); found {
			return true
		}
	}
	return false
}

// Passes applies all but the areas to a record that an index names.
func (s *Selector) Passes(id uint64) (bool, error) {
	if s.excludes(id) || s.attrs.Hopeless() {
		return false, nil
	}
	if ok, err := s.attrs.Passes(id); !ok || s.Match == nil {
		return ok, err
	}
	entry, err := s.v.Records.Indexed(id)
	return err == nil && s.Match(entry), err
}

// accepts is Passes for a record that has been read.
func (s *Selector) accepts(e records.Entry) bool {
	return !s.excludes(e.ID()) && s.attrs.Accepts(e) && (s.Match == nil || s.Match(e))
}

// readsRecords reports whether a row that passes the sieves has yet to pass a test of its record.
func (s *Selector) readsRecords() bool { return s.Match != nil || !s.attrs.Quick() }

func (s *Selector) keepIDs(ids *[simd.RowLanes]uint64, live uint32) (uint32, error) {
	live, err := s.attrs.Keep(ids, live)
	for rest := live; rest != 0 && len(s.Exclude) > 0; rest &= rest - 1 {
		if s.excludes(ids[region.First(rest)]) {
			live &^= rest & -rest
		}
	}
	return live, err
}

// plan sets the parts to search, and reports whether they are other than the whole tree.
func (s *Selector) plan() (short bool, err error) {
	sieve := ann.Sieve{Region: s.Region}
	if s.parts = emptied(s.parts); s.attrs.Hopeless() {
		return true, nil
	}
	if s.attrs.Len()+len(s.Exclude) > 0 {
		sieve.Keep = s.keep
	}
	if short, err = s.attrs.Shorten(&s.shortcut); !short {
		s.parts = append(s.parts, ann.Part{Tree: s.v.Tree, Sieve: sieve})
		return false, err
	}
	if s.shortcut.Changed != nil {
		s.parts = append(s.parts, ann.Part{Tree: s.shortcut.Changed, Sieve: sieve})
	}
	// A slab may hold the rows of records that have since been moved or deleted.
	sieve.Current = s.current
	for _, slab := range s.shortcut.Slabs {
		s.parts = append(s.parts, ann.Part{Tree: slab, Sieve: sieve})
	}
	return true, nil
}

// Confine makes a search for neighbours find only what s selects.
func (s *Selector) Confine(o *ann.NearestOptions) error {
	if o.Accept, o.Parts = nil, nil; s.Region == nil && s.attrs.Len() == 0 {
		if !s.takesAll() {
			o.Accept = s.passes
		}
		return nil
	}
	_, err := s.plan()
	if o.Parts = s.parts; s.parts == nil {
		o.Parts = []ann.Part{}
	}
	if s.readsRecords() {
		o.Accept = s.passes
	}
	return err
}

// Count returns the number of selected records.
func (s *Selector) Count() (count int, err error) {
	if s.readsRecords() && !s.attrs.Hopeless() {
		err = s.List(Listing{}, func(*Found) bool {
			count++
			return true
		})
		return count, err
	}
	_, err = s.plan()
	for i := 0; i < len(s.parts) && err == nil; i++ {
		var n int
		n, err = s.parts[i].Count()
		count += n
	}
	return count, err
}

// Holds reports whether one record is selected.
func (s *Selector) Holds(e records.Entry) (bool, error) {
	if accepted := s.accepts(e); !accepted || s.Region == nil {
		return accepted, nil
	}
	rows := &geom.Rows{Stride: s.v.RowWidth()}
	rows.Append(e.ID(), s.rowOf(&Found{Entry: e}))
	tree, err := ann.Build(s.ctx, block.Transient(nil), rows, 1)
	if err != nil {
		return false, err
	}
	count, err := ann.Part{Tree: tree, Sieve: ann.Sieve{Region: s.Region}}.Count()
	return count == 1, err
}
