package query

import (
	"cmp"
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

// Selector applies its Criteria to one version, on one goroutine. A caller sets the exported
// fields, calls Bind, asks its questions, and calls Release. The selector keeps its memory for the
// next use.
//
// A search applies the criteria in three stages, the cheapest first:
//
//  1. The areas make one region, which prunes the walk of the tree.
//  2. The exclusions, and the tests whose attributes have columns, sift a bucket at a time by id.
//  3. The other tests, and Match, read the record.
//
// If a test is seldom passed, the search walks the small trees of that test's column, called slabs,
// in place of the whole tree.
type Selector struct {
	Criteria
	// Budget is that of the whole database, and CacheBytes the size of its cache.
	Budget     spill.Budget
	CacheBytes int64

	ctx   context.Context
	v     *builder.Version
	attrs columns.Matcher

	// region is what the regions have in common, or nil if there are none.
	region       region.Region
	regions      region.All
	firstBox     region.Box
	firstBoxUsed bool

	// parts are what plan chose to search, and shortcut has their slabs, if any.
	parts    []ann.Part
	shortcut columns.Shortcut

	lister lister
	rowBuf [geom.MaxDim]float64

	// These are methods, bound once so that no search allocates them.
	boundPasses  func(id uint64) (bool, error)
	boundSift    func(*[simd.RowLanes]uint64, uint32) (uint32, error)
	boundCurrent func(*[simd.RowLanes]uint64, uint32) uint32
}

// Bind readies s for searches of v, until Release.
func (s *Selector) Bind(ctx context.Context, v *builder.Version) error {
	if s.boundPasses == nil {
		s.boundPasses = s.passes
		s.boundSift = s.sift
		s.boundCurrent = s.shortcut.Current
	}
	s.ctx = ctx
	s.v = v

	// The forms are numbered from the cheapest to test.
	slices.SortStableFunc(s.Areas, func(a, b Area) int { return cmp.Compare(a.Form, b.Form) })
	for i := range s.Areas {
		r, err := s.regionOf(&s.Areas[i])
		if err != nil {
			return err
		}
		s.addRegion(r)
	}
	return s.attrs.Bind(ctx, v.Columns, v.Records, s.Tests)
}

// addRegion narrows the selection to the rows in r.
func (s *Selector) addRegion(r region.Region) {
	s.regions = append(s.regions, r)
	if len(s.regions) == 1 {
		s.region = r
	} else {
		s.region = &s.regions // a pointer, as putting the slice in an interface would allocate
	}
}

// Release empties the criteria, and lets go of the version.
func (s *Selector) Release() {
	s.Criteria = Criteria{Tests: emptied(s.Tests), Areas: emptied(s.Areas), Exclude: emptied(s.Exclude)}
	s.Budget = spill.Budget{}
	s.ctx = nil
	s.v = nil
	s.attrs.Release()

	s.region = nil
	s.regions = emptied(s.regions)
	s.firstBoxUsed = false
	s.parts = emptied(s.parts)
	s.shortcut = columns.Shortcut{Slabs: emptied(s.shortcut.Slabs)}
}

// emptied returns the memory of a slice for reuse, cleared so that it keeps nothing else alive.
func emptied[S ~[]T, T any](items S) S {
	clear(items)
	return items[:0]
}

// plan sets the parts to search, which apply the first two stages. It reports whether they are the
// whole tree. Otherwise they are slabs, or there are none, as no record can pass.
func (s *Selector) plan() (wholeTree bool, err error) {
	s.parts = emptied(s.parts)
	if s.attrs.Hopeless() {
		return false, nil
	}
	sieve := ann.Sieve{Region: s.region}
	if s.attrs.Len() > 0 || len(s.Exclude) > 0 {
		sieve.Keep = s.boundSift
	}

	hasShortcut, err := s.attrs.Shorten(&s.shortcut)
	if err != nil {
		return false, err
	}
	if !hasShortcut {
		s.parts = append(s.parts, ann.Part{Tree: s.v.Tree, Sieve: sieve})
		return true, nil
	}

	// A slab may hold the rows of records that have since been moved or deleted. Those rows are
	// dropped, and the records that have changed are in a tree of their own.
	if s.shortcut.Changed != nil {
		s.parts = append(s.parts, ann.Part{Tree: s.shortcut.Changed, Sieve: sieve})
	}
	sieve.Current = s.boundCurrent
	for _, slab := range s.shortcut.Slabs {
		s.parts = append(s.parts, ann.Part{Tree: slab, Sieve: sieve})
	}
	return false, nil
}

// sift returns the live ids that pass the second stage.
func (s *Selector) sift(ids *[simd.RowLanes]uint64, live uint32) (uint32, error) {
	live, err := s.attrs.Keep(ids, live)
	if err != nil || len(s.Exclude) == 0 {
		return live, err
	}
	for rest := live; rest != 0; rest &= rest - 1 {
		lane := region.First(rest)
		if s.excludes(ids[lane]) {
			live &^= 1 << lane
		}
	}
	return live, nil
}

func (s *Selector) excludes(id uint64) bool {
	for _, ids := range s.Exclude {
		if _, found := slices.BinarySearch(ids, id); found {
			return true
		}
	}
	return false
}

// readsRecords reports whether there is a third stage.
func (s *Selector) readsRecords() bool { return s.Match != nil || !s.attrs.Quick() }

// passes applies every criterion but the areas to a record that an index names.
func (s *Selector) passes(id uint64) (bool, error) {
	if s.excludes(id) || s.attrs.Hopeless() {
		return false, nil
	}
	passed, err := s.attrs.Passes(id)
	if !passed || s.Match == nil {
		return passed, err
	}

	entry, err := s.v.Records.Indexed(id)
	if err != nil {
		return false, err
	}
	return s.Match(entry), nil
}

// entryPasses is passes for a record that has been read.
func (s *Selector) entryPasses(entry records.Entry) bool {
	if s.excludes(entry.ID()) || !s.attrs.Accepts(entry) {
		return false
	}
	return s.Match == nil || s.Match(entry)
}

// selectsRow applies every criterion to one row of a bucket.
func (s *Selector) selectsRow(bucket region.Bucket, lane int) (bool, error) {
	passed, err := s.passes(bucket.IDs()[lane])
	if !passed || s.region == nil {
		return passed, err
	}
	rows, err := s.region.Rows(bucket, 1<<lane)
	return rows != 0, err
}

// Holds reports whether one record is selected.
func (s *Selector) Holds(entry records.Entry) (bool, error) {
	if !s.entryPasses(entry) {
		return false, nil
	}
	if s.region == nil {
		return true, nil
	}

	// A region tests only the buckets of a tree, so the record is given a tree of its own.
	rows := &geom.Rows{Stride: s.v.RowWidth()}
	rows.Append(entry.ID(), s.rowOfEntry(entry))
	tree, err := ann.Build(s.ctx, block.Transient(nil), rows, 1)
	if err != nil {
		return false, err
	}
	part := ann.Part{Tree: tree, Sieve: ann.Sieve{Region: s.region}}
	count, err := part.Count()
	return count == 1, err
}

// rowOfEntry returns the tree's row for a record. The row is valid until the next call.
func (s *Selector) rowOfEntry(entry records.Entry) []float64 {
	row := s.rowBuf[:s.v.RowWidth()]
	s.v.Row(row, entry.Coords())
	return row
}

// Restrict makes a search for neighbours find only what s selects.
func (s *Selector) Restrict(options *ann.NearestOptions) error {
	options.Accept = nil
	options.Parts = nil

	// Exclusions and Match need no parts, and a search without parts may use the far-field indexes.
	if s.region == nil && s.attrs.Len() == 0 {
		if len(s.Exclude) > 0 || s.Match != nil {
			options.Accept = s.boundPasses
		}
		return nil
	}

	if _, err := s.plan(); err != nil {
		return err
	}
	options.Parts = s.parts
	if options.Parts == nil {
		options.Parts = []ann.Part{} // nil would stand for the whole tree
	}
	if s.readsRecords() {
		options.Accept = s.boundPasses
	}
	return nil
}

// Count returns the number of selected records.
func (s *Selector) Count() (int, error) {
	total := 0
	if s.readsRecords() && !s.attrs.Hopeless() {
		err := s.List(ListOptions{}, func(*Found) bool {
			total++
			return true
		})
		return total, err
	}

	if _, err := s.plan(); err != nil {
		return 0, err
	}
	for _, part := range s.parts {
		count, err := part.Count()
		if err != nil {
			return 0, err
		}
		total += count
	}
	return total, nil
}
