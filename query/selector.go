package query

import (
	"cmp"
	"context"
	"errors"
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
	// Only, if set, excludes every id that it lacks.
	Only *IDSet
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
//  2. The tests and the exclusions sift a bucket at a time, by the codes of its leaf and by id.
//  3. Match reads the record.
//
// Without an area or an order of distance, the tests go through the stored columns instead. If they
// are seldom passed, a search may walk their shortcut in place of the whole tree. See package columns.
type Selector struct {
	Criteria
	// Budget is that of the whole database, and CacheBytes the size of its cache.
	Budget     spill.Budget
	CacheBytes int64

	ctx   context.Context
	v     *builder.Version
	attrs columns.Matcher
	// hopeless is set if no record can pass, because the tests need an attribute and no record has any.
	hopeless bool

	// region is what the regions have in common, or nil if there are none.
	region       region.Region
	regions      region.All
	firstBox     region.Box
	firstBoxUsed bool

	// parts has the tree that plan chose to search, unless no record can pass.
	parts []ann.Part
	// mayShorten is set if the tests have no shortcut yet, and might get one.
	mayShorten bool

	lister lister
	rowBuf [geom.MaxDim]float64

	// These are methods, bound once so that no search allocates them.
	boundPasses  func(id uint64) (bool, error)
	boundExclude func(*[simd.RowLanes]uint64, uint32) (uint32, error)
}

// Bind readies s for searches of v, until Release.
func (s *Selector) Bind(ctx context.Context, v *builder.Version) error {
	if s.boundPasses == nil {
		s.boundPasses = s.passesUntested
		s.boundExclude = s.dropExcluded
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

	s.attrs.Bind(ctx, v.Records, v.Mark, s.Tests)
	if len(s.Tests) > 0 && v.Records.Bare() {
		// The tests say the same of every record.
		s.hopeless = !s.attrs.AcceptsBare()
		s.attrs.Bind(ctx, v.Records, v.Mark, nil)
	}
	return nil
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
	if s.mayShorten {
		s.attrs.NoteWork(s.v.Shortcuts)
	}
	s.Criteria = Criteria{Tests: emptied(s.Tests), Areas: emptied(s.Areas), Exclude: emptied(s.Exclude)}
	s.Budget = spill.Budget{}
	s.ctx = nil
	s.v = nil
	s.attrs.Release()
	s.hopeless = false

	s.region = nil
	s.regions = emptied(s.regions)
	s.firstBoxUsed = false
	s.parts = emptied(s.parts)
	s.mayShorten = false
}

// emptied returns the memory of a slice for reuse, cleared so that it keeps nothing else alive.
func emptied[S ~[]T, T any](items S) S {
	clear(items)
	return items[:0]
}

// plan sets the parts to search, which apply the first two stages. It reports whether they are the
// whole tree. Otherwise they are a shortcut, or there are none, as no record can pass.
func (s *Selector) plan() (wholeTree bool, err error) {
	s.parts = emptied(s.parts)
	if s.hopeless {
		return false, nil
	}
	part := ann.Part{Tree: s.v.Tree, Sieve: ann.Sieve{Region: s.region}}
	if s.hasExclusions() {
		part.Keep = s.boundExclude
	}

	if s.attrs.Len() > 0 {
		route, err := s.attrs.Shortcut(s.v.Shortcuts, &s.v.Settings)
		if err != nil {
			return false, err
		}
		s.mayShorten = route.Open
		if route.Tree != nil {
			part.Tree = route.Tree
		}
		if !route.Exact {
			part.Codes = s.attrs.Sieve(s.v.Shortcuts)
		}
	}
	s.parts = append(s.parts, part)
	return part.Tree == s.v.Tree, nil
}

// dropExcluded returns the live ids that are not excluded.
func (s *Selector) dropExcluded(ids *[simd.RowLanes]uint64, live uint32) (uint32, error) {
	for rest := live; rest != 0; rest &= rest - 1 {
		lane := region.First(rest)
		if s.excludes(ids[lane]) {
			live &^= 1 << lane
		}
	}
	return live, nil
}

func (s *Selector) hasExclusions() bool { return len(s.Exclude) > 0 || s.Only != nil }

func (s *Selector) excludes(id uint64) bool {
	if s.Only != nil && !s.Only.has(id) {
		return true
	}
	for _, ids := range s.Exclude {
		if _, found := slices.BinarySearch(ids, id); found {
			return true
		}
	}
	return false
}

// testsAlone reports whether there is no criterion but the tests, so that the columns can answer.
func (s *Selector) testsAlone() bool {
	return s.region == nil && !s.hasExclusions() && s.Match == nil && !s.hopeless
}

// passes applies every criterion but the areas to a record that an index names.
func (s *Selector) passes(id uint64) (bool, error) {
	passed, err := s.attrs.Passes(id)
	if !passed || s.hopeless {
		return false, err
	}
	return s.passesUntested(id)
}

// passesUntested is passes for a record that is known to pass the tests.
func (s *Selector) passesUntested(id uint64) (bool, error) {
	if s.excludes(id) {
		return false, nil
	}
	if s.Match == nil {
		return true, nil
	}

	entry, err := s.v.Records.Indexed(id)
	if err != nil {
		return false, err
	}
	return s.Match(entry), nil
}

// entryPasses is passes for a record that has been read.
func (s *Selector) entryPasses(entry records.Entry) bool {
	if s.hopeless || s.excludes(entry.ID()) || !s.attrs.Accepts(entry) {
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
func (s *Selector) Holds(entry records.Entry) (held bool, err error) {
	err = s.EachHeld([]records.Entry{entry}, func(uint64) { held = true })
	return held, err
}

// EachHeld shows visit the ids of those records that are selected, in any order. The records must have
// different ids, and need not be in the version's tree.
func (s *Selector) EachHeld(entries []records.Entry, visit func(id uint64)) error {
	var rows *geom.Rows
	for _, entry := range entries {
		if !s.entryPasses(entry) {
			continue
		}
		if s.region == nil {
			visit(entry.ID())
			continue
		}
		if rows == nil {
			rows = &geom.Rows{Stride: s.v.RowWidth()}
		}
		rows.Append(entry.ID(), s.rowOfEntry(entry))
	}
	if rows == nil {
		return nil
	}

	// A region tests only the buckets of a tree, so the records are given a tree of their own.
	tree, err := ann.Build(s.ctx, block.Transient(nil), rows, 1)
	if err != nil {
		return err
	}
	part := ann.Part{Tree: tree, Sieve: ann.Sieve{Region: s.region}}
	_, err = part.Walk(func(bucket region.Bucket, lanes uint32) bool {
		for ; lanes != 0; lanes &= lanes - 1 {
			visit(bucket.IDs()[region.First(lanes)])
		}
		return true
	})
	return err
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
	if s.region == nil && s.attrs.Len() == 0 && !s.hopeless {
		if s.hasExclusions() || s.Match != nil {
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
	if s.Match != nil {
		options.Accept = s.boundPasses
	}
	return nil
}

// Nearest is search.Nearest, for a search whose options s has restricted. If the search turns out to
// cost more than a scan of the columns, it starts again with the shortcut that a scan gives.
func (s *Selector) Nearest(search *Search, at []float64) ([]Hit, error) {
	if s.mayShorten {
		s.attrs.LimitWork()
	}
	hits, err := search.Nearest(s.v, at)
	if !errors.Is(err, columns.ErrCostly) {
		return hits, err
	}

	if err := s.Restrict(&search.Options); err != nil {
		return nil, err
	}
	return search.Nearest(s.v, at)
}

// Count returns the number of selected records.
func (s *Selector) Count() (int, error) {
	wholeTree, err := s.plan()
	if err != nil {
		return 0, err
	}
	if wholeTree && s.testsAlone() && s.attrs.Len() > 0 {
		return s.attrs.Count()
	}

	total := 0
	if s.Match != nil {
		err := s.List(ListOptions{}, func(*Found) bool {
			total++
			return true
		})
		return total, err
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
