package engine

import (
	"context"
	"iter"
	"strings"

	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/query"
)

// Group is the records that have one value of an attribute.
type Group struct {
	Value string
	// View is the view that [Collection.Select] would give for the value. It does not have to
	// search for its records again until the collection changes.
	View *Collection
}

// Groups yields a group for each value of the named attribute. Numbers come first, then dates,
// then times of day, each in rising order, and then other texts in the order of their bytes. A
// record without the attribute is in no group. Groups reads the records once, as they were when
// the loop began, and stays within the memory budget. An error is yielded last, with a zero Group.
func (c *Collection) Groups(ctx context.Context, name string) iter.Seq2[Group, error] {
	return func(yield func(Group, error) bool) {
		more := true
		err := c.read(forSearch, func(in scope) error {
			return in.withSelector(ctx, nil, func(selector *query.Selector) error {
				return selector.Groups(name, func(value string, rows *query.Subset) bool {
					group := c.newGroup(&in, Attr{Name: name, Value: value}, rows)
					more = yield(group, nil)
					return more
				})
			})
		})
		if err != nil && more {
			yield(Group{}, err)
		}
	}
}

// newGroup returns the group of the records that have an attribute, given their rows in a scope.
func (c *Collection) newGroup(in *scope, shared Attr, rows *query.Subset) Group {
	whole, earlier := c.splitView()
	narrowed := earlier.clone()
	narrowed.tests = appendTests(narrowed.tests, Attrs{shared})
	narrowed.cache.setRows(in, rows)
	return Group{Value: shared.Value, View: whole.newView(narrowed)}
}

// AttrNames yields each attribute name once, as it first meets the name in the order of ids.
// A condition on any other name selects nothing. An error is yielded last, with "".
func (c *Collection) AttrNames(ctx context.Context) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		seen := map[string]bool{}
		more := true
		err := c.read(forSearch, func(in scope) error {
			if in.Records.Bare() {
				return nil
			}
			return in.list(ctx, nil, query.ListOptions{ByID: true, Entries: true}, func(found *query.Found) bool {
				more = yieldNewNames(found.Entry, seen, yield)
				return more
			})
		})
		if err != nil && more {
			yield("", err)
		}
	}
}

// yieldNewNames yields the names of a record that are not in seen, and reports whether the loop goes on.
func yieldNewNames(entry records.Entry, seen map[string]bool, yield func(string, error) bool) bool {
	for name := range entry.Attrs {
		if seen[name] {
			continue
		}
		seen[strings.Clone(name)] = true // the name itself would keep its whole page in memory
		if !yield(name, nil) {
			return false
		}
	}
	return true
}
