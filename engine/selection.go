package engine

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/query"
)

// Filter picks the records that a search may return: those that pass all its
// tests. It is applied inside the search, so K hits are found if K records pass.
// A nil *Filter passes every record. A [Selection] has further tests.
type Filter struct {
	// Where lists attributes that a record must have, each with exactly that value.
	Where Attrs
	// Exclude lists ids to pass over.
	Exclude []uint64
	// Match, if set, must return true. It may see a record more than once and, in
	// a batch, runs on several goroutines. The record's slices are reused after it returns.
	Match func(Record) bool
}

// Selection picks the records that pass its filter and all its conditions, and lie in all its regions.
type Selection struct {
	Filter
	Conditions []Condition
	Regions    []Region
}

// Select returns a view of the selected records: a collection that answers every query as if
// it held no others, and refuses writes with [ErrReadOnly]. It reads nothing yet, follows
// changes as c does, and can be selected from again. If s has no tests, the view is c.
//
// Neighbours, counts and lists are searched for in the whole collection. For any other query
// the view first copies the selected coordinates into a tree, within the memory budget, and keeps
// that until the collection changes. So Match must give the same answer for the same record.
func (c *Collection) Select(s Selection) (*Collection, error) {
	if len(s.Where)+len(s.Exclude)+len(s.Conditions)+len(s.Regions) == 0 && s.Match == nil {
		return c, nil
	}
	chosen, err := c.selection.and(&s)
	if settings := c.settings(); err == nil {
		err = chosen.check(&settings)
	}
	if err != nil {
		return nil, inCollection(c.name, err)
	}
	return c.whole().viewOf(chosen), nil
}

// cold is the last view of every selection, so that none is ever warm.
var cold view

func (c *Collection) viewOf(s *selection) *Collection {
	selected := &Collection{db: c.db, name: c.name, snapshot: c.snapshot, tx: c.tx, selection: s, from: c}
	selected.last.Store(&cold)
	return selected
}

// whole returns the collection that c is a view of, or else c.
func (c *Collection) whole() *Collection {
	if c.from != nil {
		return c.from
	}
	return c
}

// selection is a checked copy of a Selection.
type selection struct {
	tests   []attr.Test
	exclude [][]uint64
	matches []func(Record) bool
	regions []Region
	// others are the collections of the regions that have one.
	others []*Collection

	mu sync.Mutex
	// rows are those selected in the scope of, and subset is their version once a query has needed it.
	of     scope
	rows   *query.Subset
	subset *builder.Version
}

// and returns what both s, which may be nil, and more select.
func (s *selection) and(more *Selection) (*selection, error) {
	both := new(selection)
	if s != nil {
		both.tests, both.exclude, both.matches = slices.Clip(s.tests), slices.Clip(s.exclude), slices.Clip(s.matches)
		both.regions, both.others = slices.Clip(s.regions), slices.Clip(s.others)
	}
	both.tests = appendTests(both.tests, more.Where)
	for _, c := range more.Conditions {
		test, err := attr.NewTest(c.Name, c.Op, c.Values)
		if err != nil {
			return nil, fmt.Errorf("%w: the condition on %.80q: %w", ErrInvalid, c.Name, err)
		}
		both.tests = append(both.tests, test)
	}
	if len(more.Exclude) > 0 {
		both.exclude = append(both.exclude, slices.Sorted(slices.Values(more.Exclude)))
	}
	if more.Match != nil {
		both.matches = append(both.matches, more.Match)
	}
	for i := range more.Regions {
		r := &more.Regions[i]
		if r.err != nil {
			return nil, r.err
		}
		if both.regions = append(both.regions, *r); r.other != nil {
			both.others = append(both.others, r.other)
		}
	}
	return both, nil
}

func appendTests(tests []attr.Test, where Attrs) []attr.Test {
	for _, a := range where {
		tests = append(tests, attr.Test{Name: a.Name, Text: a.Value})
	}
	return tests
}

func (s *selection) check(settings *builder.Settings) error {
	for _, r := range s.regions {
		if r.other != nil {
			r.area.Collection = &builder.Version{Settings: r.other.settings()}
		}
		if err := checkArea(settings, &r.area); err != nil {
			return err
		}
	}
	return nil
}

// scope is what a query of a collection or a view reads: the whole version, and those of the view's others.
type scope struct {
	*builder.Version
	c      *Collection
	others []*builder.Version
}

// readScope is read for the queries that search the whole collection for what a view selects.
func (c *Collection) readScope(use func(scope) error) error {
	if c.selection != nil && len(c.selection.others) > 0 && c.live() {
		snapshot, err := c.db.Snapshot()
		if err != nil {
			return err
		}
		defer snapshot.Close()
		c = c.in(snapshot)
	}
	return c.whole().read(func(v *builder.Version) error { return scope{Version: v, c: c}.pinOthers(use) })
}

func (s scope) pinOthers(use func(scope) error) error {
	if s.c.selection == nil || len(s.others) == len(s.c.selection.others) {
		return use(s)
	}
	other := s.c.selection.others[len(s.others)]
	if s.c.whole().borrowed && other.live() && other.db == s.c.db {
		other = other.in(s.c.snapshot)
	}
	var failure error // not about the other collection
	err := other.read(func(v *builder.Version) error {
		s.others = append(s.others, v)
		failure = s.pinOthers(use)
		return nil
	})
	if err != nil {
		return err
	}
	return failure
}

// askScope is ask for those queries.
func askScope[T any](c *Collection, query func(scope) (T, error)) (T, error) {
	if v := c.whole().warm(); v != nil && (c.selection == nil || len(c.selection.others) == 0) {
		if answer, err := query(scope{Version: v, c: c}); err == nil {
			return answer, nil
		}
	}
	return askPinnedScope(c, query)
}

func askPinnedScope[T any](c *Collection, query func(scope) (T, error)) (answer T, err error) {
	err = c.readScope(func(s scope) error {
		found, err := query(s)
		if err == nil {
			answer = found
		}
		return err
	})
	return answer, err
}

func (s *selection) holdsRows(in scope) bool {
	return s.of.Version == in.Version && slices.Equal(s.of.others, in.others)
}

// readSubset is read for a view.
func (c *Collection) readSubset(use func(*builder.Version) error) error {
	return c.readScope(func(s scope) error {
		subset, err := c.selection.subsetIn(s)
		if err != nil {
			return err
		}
		return use(subset)
	})
}

func (s *selection) subsetIn(in scope) (_ *builder.Version, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	ctx := context.Background()
	if !s.holdsRows(in) {
		s.of, s.rows, s.subset = scope{}, nil, nil
		err = in.selecting(ctx, nil, func(search *search) (err error) {
			s.rows, err = search.selector.Subset()
			return err
		})
	}
	if s.subset == nil && err == nil {
		s.subset, err = s.rows.Version(ctx, in.c.db.options.Threads)
	}
	if s.of, s.rows = in, nil; err != nil {
		s.of = scope{}
	}
	return s.subset, err
}

// knownLen returns the number of selected records, if their rows are at hand.
func (s *selection) knownLen(in scope) (count int, known bool) {
	if !s.mu.TryLock() {
		return 0, false
	}
	defer s.mu.Unlock()
	switch {
	case !s.holdsRows(in):
		return 0, false
	case s.subset != nil:
		return s.subset.Tree.Len(), true
	}
	return s.rows.Len(), true
}
