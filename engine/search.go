package engine

import (
	"context"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/spill"
	"github.com/geodb-go/geodb/query"
)

// search is the scratch memory of one search for records. Searches are pooled, so that a
// warm one allocates nothing.
type search struct {
	query.Search
	selector query.Selector
	locator  query.Locator
	// bound is set if bind has given the selector something that release must take back.
	bound bool

	// matches are the Match functions of the view and the filter, and record is what they are shown.
	matches []func(Record) bool
	record  Record
	// excluded is a sorted copy of the filter's Exclude.
	excluded []uint64

	// corners is a copy of the box of InBox, and collected is what InBox has found so far.
	corners   [2][MaxDim]float64
	collected []Record

	// A method value allocates when it is made, so these are made once.
	matchesAllFunc func(records.Entry) bool
	collectFunc    func(*query.Found) bool
}

var searches = sync.Pool{New: func() any {
	s := new(search)
	s.matchesAllFunc = s.matchesAll
	s.collectFunc = s.collect
	return s
}}

// newSearch returns a search, which the caller must release. That call is never deferred: a
// search that a panic in a Match has left half done must not go back to the pool.
func newSearch() *search { return searches.Get().(*search) }

// release returns s to the pool, without its references to the caller's data.
func (s *search) release() {
	if s.bound {
		s.selector.Release()
		clear(s.matches)
		s.matches = s.matches[:0]
		s.Options.Accept = nil
		s.Options.Parts = nil
		s.bound = false
	}
	searches.Put(s)
}

// bind makes the selector pick the records that pass both the scope's selection and a
// filter. Either may be nil.
func (s *search) bind(ctx context.Context, in *scope, filter *Filter) error {
	s.bound = true
	s.selector.Budget = spill.Budget{Bytes: in.db.memory, Scratch: in.db.newScratchFile}
	s.selector.CacheBytes = in.db.cacheBytes()

	if in.selection != nil {
		if err := s.addSelection(ctx, in); err != nil {
			return err
		}
	}
	if filter != nil {
		s.addFilter(filter)
	}
	if len(s.matches) > 0 {
		s.selector.Match = s.matchesAllFunc
	}
	return s.selector.Bind(ctx, in.Version)
}

func (s *search) addSelection(ctx context.Context, in *scope) error {
	selector := &s.selector
	selector.Tests = append(selector.Tests, in.selection.tests...)
	selector.Exclude = append(selector.Exclude, in.selection.exclude...)
	s.matches = append(s.matches, in.selection.matches...)

	if thinning := in.selection.thinning; thinning != nil {
		kept, err := thinning.keptIDs(ctx, *in)
		if err != nil {
			return err
		}
		selector.Only = kept
	}

	others := in.others
	for i := range in.selection.regions {
		region := &in.selection.regions[i]
		selector.Areas = append(selector.Areas, region.area)
		area := &selector.Areas[len(selector.Areas)-1]
		if region.other != nil {
			area.Collection = others[0]
			others = others[1:]
		}
		// Select checked this too, but a collection may have been dropped and created anew since.
		err := checkArea(&in.Settings, area)
		if err == nil && region.key != "" {
			*area, err = areaOfKey(area.Collection, region.key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *search) addFilter(filter *Filter) {
	s.selector.Tests = appendTests(s.selector.Tests, filter.Where)
	if len(filter.Exclude) > 0 {
		s.excluded = append(s.excluded[:0], filter.Exclude...)
		slices.Sort(s.excluded)
		s.selector.Exclude = append(s.selector.Exclude, s.excluded)
	}
	if filter.Match != nil {
		s.matches = append(s.matches, filter.Match)
	}
}

func (s *search) matchesAll(entry records.Entry) bool {
	for _, match := range s.matches {
		s.record.setEntry(entry) // each time, as a Match may write to its record's slices
		if !match(s.record) {
			return false
		}
	}
	return true
}

// list shows visit the records that pass the scope's selection and a filter, either of
// which may be nil, until visit returns false.
func (in *scope) list(ctx context.Context, filter *Filter, how query.ListOptions, visit func(*query.Found) bool) error {
	return in.withSelector(ctx, filter, func(selector *query.Selector) error {
		return selector.List(how, visit)
	})
}

// withSelector runs use with a selector that is bound to the scope and a filter.
func (in *scope) withSelector(ctx context.Context, filter *Filter, use func(*query.Selector) error) error {
	s := newSearch()
	err := s.bind(ctx, in, filter)
	if err == nil {
		err = use(&s.selector)
	}
	s.release()
	return err
}
