package engine

import (
	"context"
	"iter"

	"github.com/geodb-go/geodb/query"
)

// Group is the records that have one value of an attribute.
type Group struct {
	Value string
	// View is the view that [Collection.Select] would give for the value. It does not have to
	// search for its records again until the collection changes.
	View *Collection
}

// Groups yields a group for each value of the named attribute. Numbers come first, then dates, then times
// of day, each in rising order, and then other texts in the order of their bytes. A record without the
// attribute is in no group.
//
// Groups sees the records as they were when the loop began, reads the attribute once, and stays within the
// memory budget. An error is yielded last, with a zero Group.
func (c *Collection) Groups(ctx context.Context, name string) iter.Seq2[Group, error] {
	return streamOf(func(visit func(Group) bool) error {
		return c.read(forSearch, func(in scope) error {
			return in.withSelector(ctx, nil, func(selector *query.Selector) error {
				return selector.Groups(name, func(value string, rows *query.Subset) bool {
					return visit(c.newGroup(&in, Attr{Name: name, Value: value}, rows))
				})
			})
		})
	})
}

// newGroup returns the group of the records that have an attribute, given their rows in a scope.
func (c *Collection) newGroup(in *scope, shared Attr, rows *query.Subset) Group {
	whole, earlier := c.splitView()
	narrowed := earlier.clone()
	narrowed.tests = appendTests(narrowed.tests, Attrs{shared})
	narrowed.cache.setRows(in, rows)
	return Group{Value: shared.Value, View: whole.newView(narrowed)}
}

// GroupCount is the number of records that have one value of an attribute.
type GroupCount struct {
	Value string
	Count int
}

// CountGroups yields the sizes of the groups of [Collection.Groups], in the same order. It is far
// quicker, as it reads no coordinates. An error is yielded last, with a zero GroupCount.
func (c *Collection) CountGroups(ctx context.Context, name string) iter.Seq2[GroupCount, error] {
	return streamOf(func(visit func(GroupCount) bool) error {
		return c.readSelected(ctx, func(selector *query.Selector) error {
			return selector.CountGroups(name, func(value string, count int) bool {
				return visit(GroupCount{Value: value, Count: count})
			})
		})
	})
}

// readSelected runs use with a selector of the collection's records, which stay pinned meanwhile.
func (c *Collection) readSelected(ctx context.Context, use func(*query.Selector) error) error {
	return c.read(forSearch, func(in scope) error { return in.withSelector(ctx, nil, use) })
}
