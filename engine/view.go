package engine

import (
	"context"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Select returns a view of the selected records. A view is a collection that answers every
// query as if it held no other records, and refuses writes with [ErrReadOnly]. It follows
// changes as c does, and can be selected from again. Select itself reads no records. If s has
// no tests, it returns c.
//
// A view finds neighbours, counts and lists by searching the whole collection. For any other
// query it first copies the selected coordinates into a tree, within the memory budget, and
// keeps that tree until the collection changes. So Match must always give the same answer for
// the same record.
func (c *Collection) Select(s Selection) (*Collection, error) {
	if !s.hasTests() {
		return c, nil
	}

	whole, earlier := c.splitView()
	both, err := earlier.and(&s)
	if err != nil {
		return nil, inCollection(c.name, err)
	}
	settings := c.settings()
	if err := both.check(&settings); err != nil {
		return nil, inCollection(c.name, err)
	}
	return whole.newView(both), nil
}

// viewSource is another collection, seen through a selection.
type viewSource struct {
	// whole is never a view: a view of a view has the tests of both in one selection.
	whole     *Collection
	selection *selection
}

// newView returns a view of c, which must not be a view itself.
func (c *Collection) newView(s *selection) *Collection {
	return c.db.newCollection(c.name, &viewSource{whole: c, selection: s})
}

// splitView returns the whole collection and the selection of a view, or else c and nil.
func (c *Collection) splitView() (*Collection, *selection) {
	if view, ok := c.source.(*viewSource); ok {
		return view.whole, view.selection
	}
	return c, nil
}

func (s *viewSource) pin(pins *pinSet) (scope, error) {
	// Applying a selection takes the indexes, whatever the query's own purpose.
	in, err := s.whole.pin(pins, forSearch)
	if err != nil {
		return scope{}, err
	}

	in.selection = s.selection
	for _, other := range s.selection.others {
		shape, err := other.pin(pins, forShape)
		if err != nil {
			return scope{}, err
		}
		in.others = append(in.others, shape.Version)
	}
	return in, nil
}

var errViewWrite = reworded(ErrReadOnly, "a selection cannot be changed")

func (*viewSource) writeTx() (*Tx, error) { return nil, errViewWrite }
func (s *viewSource) live() bool          { return s.whole.source.live() }

// subsetCache keeps the rows that a selection picked from one version, so that a view builds
// its tree once for each version.
type subsetCache struct {
	mu sync.Mutex
	// whole and others are the versions that the rows were selected with. whole is nil if
	// the cache is empty.
	whole  *builder.Version
	others []*builder.Version
	// The cache has either the bare rows, as Collection.Groups leaves them, or the subset
	// that was built from them.
	rows   *query.Subset
	subset *builder.Version
}

func (c *subsetCache) isFor(in *scope) bool {
	return c.whole == in.Version && slices.Equal(c.others, in.others)
}

func (c *subsetCache) setRows(in *scope, rows *query.Subset) {
	c.whole = in.Version
	c.others = in.others
	c.rows = rows
	c.subset = nil
}

func (c *subsetCache) clear() { c.setRows(&scope{}, nil) }

// shapeVersion returns a version whose tree holds only the selected rows. Its table of records
// is not filtered.
func (in *scope) shapeVersion() (*builder.Version, error) {
	if in.selection == nil {
		return in.Version, nil
	}

	cache := &in.selection.cache
	cache.mu.Lock()
	defer cache.mu.Unlock()

	if !cache.isFor(in) {
		cache.clear() // first, so that two subsets are never in memory together
		rows, err := in.selectedRows()
		if err != nil {
			return nil, err
		}
		cache.setRows(in, rows)
	}

	if cache.subset == nil {
		subset, err := cache.rows.Version(context.Background(), in.db.options.Threads)
		if err != nil {
			cache.clear()
			return nil, err
		}
		cache.subset = subset
		cache.rows = nil
	}
	return cache.subset, nil
}

func (in *scope) selectedRows() (*query.Subset, error) {
	var rows *query.Subset
	err := in.withSelector(context.Background(), nil, func(selector *query.Selector) (err error) {
		rows, err = selector.Subset()
		return err
	})
	return rows, err
}

// knownLen returns the number of selected records, if the cache has them. It does not wait
// for a tree that is being built, as counting is quicker.
func (in *scope) knownLen() (count int, known bool) {
	cache := &in.selection.cache
	if !cache.mu.TryLock() {
		return 0, false
	}
	defer cache.mu.Unlock()

	switch {
	case !cache.isFor(in):
		return 0, false
	case cache.subset != nil:
		return cache.subset.Tree.Len(), true
	}
	return cache.rows.Len(), true
}
