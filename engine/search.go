package engine

import (
	"context"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/spill"
	"github.com/geodb-go/geodb/query"
)

// search is the scratch space of one goroutine.
type search struct {
	query.Search
	selector query.Selector
	locator  query.Locator
	bound    bool

	matches  []func(Record) bool
	excluded []uint64
	record   Record
	corners  [2][MaxDim]float64
	hit      Hit
	// listed is what InBox has found so far.
	listed []Record
	// These are methods, bound once so that no search allocates them.
	match   func(records.Entry) bool
	collect func(*query.Found) bool
}

var searches = sync.Pool{New: func() any {
	s := new(search)
	s.match, s.collect = s.matchesAll, s.appendFound
	return s
}}

func (s *search) release() {
	if s.bound {
		s.selector.Release()
		clear(s.matches)
		s.Options.Accept, s.Options.Parts, s.matches, s.bound = nil, nil, s.matches[:0], false
	}
	searches.Put(s)
}

// bind makes the selector pick what a view and a filter, which may be nil, both do.
func (s *search) bind(ctx context.Context, in scope, filter *Filter) error {
	to, db := &s.selector, in.c.db
	to.Budget, to.CacheBytes, s.bound = spill.Budget{Bytes: db.memory, Scratch: db.scratch}, db.cacheBytes(), true
	if view := in.c.selection; view != nil {
		to.Tests, to.Exclude, s.matches = append(to.Tests, view.tests...), append(to.Exclude, view.exclude...), append(s.matches, view.matches...)
		others := in.others
		for i := range view.regions {
			to.Areas = append(to.Areas, view.regions[i].area)
			area := &to.Areas[len(to.Areas)-1]
			if view.regions[i].other != nil {
				area.Collection, others = others[0], others[1:]
			}
			if err := checkArea(&in.Settings, area); err != nil {
				return err
			}
		}
	}
	if filter != nil {
		if to.Tests = appendTests(to.Tests, filter.Where); len(filter.Exclude) > 0 {
			s.excluded = append(s.excluded[:0], filter.Exclude...)
			slices.Sort(s.excluded)
			to.Exclude = append(to.Exclude, s.excluded)
		}
		if filter.Match != nil {
			s.matches = append(s.matches, filter.Match)
		}
	}
	if len(s.matches) > 0 {
		to.Match = s.match
	}
	return to.Bind(ctx, in.Version)
}

func (s *search) matchesAll(e records.Entry) bool {
	for _, match := range s.matches {
		if s.record.set(e); !match(s.record) {
			return false
		}
	}
	return true
}

// selecting runs use with a search that is bound to the scope and a filter.
func (in scope) selecting(ctx context.Context, filter *Filter, use func(*search) error) error {
	s := searches.Get().(*search)
	err := s.bind(ctx, in, filter)
	if err == nil {
		err = use(s)
	}
	s.release()
	return err
}
