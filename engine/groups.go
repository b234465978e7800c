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
	// View is as [Collection.Select] would give it, but has its records at hand for
	// as long as the collection does not change.
	View *Collection
}

// Groups yields a group for each text that an attribute has: numbers first, then dates, then
// times of day, each in rising order, and then other texts by their bytes. A record without
// the attribute is in none. It reads the records once, as they were when the loop began,
// and keeps to the memory budget. An error is yielded last, with a zero Group.
func (c *Collection) Groups(ctx context.Context, name string) iter.Seq2[Group, error] {
	return func(yield func(Group, error) bool) {
		more := true
		err := c.readScope(func(in scope) error {
			return in.selecting(ctx, nil, func(s *search) error {
				return s.selector.Groups(name, func(text string, rows *query.Subset) bool {
					group, _ := c.selection.and(&Selection{Filter: Filter{Where: Attrs{{name, text}}}}) // any text will do
					group.of, group.rows = in, rows
					more = yield(Group{Value: text, View: c.whole().viewOf(group)}, nil)
					return more
				})
			})
		})
		if err != nil && more {
			yield(Group{}, err)
		}
	}
}

// AttrNames yields each name that an attribute has, as it first meets it in the order of ids.
// A condition on any other name selects nothing. An error is yielded last, with "".
func (c *Collection) AttrNames(ctx context.Context) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		seen, more := map[string]bool{}, true
		err := c.readScope(func(in scope) error {
			if in.Records.Bare() {
				return nil
			}
			return in.selecting(ctx, nil, func(s *search) error {
				return s.selector.List(query.Listing{ByID: true, Entries: true}, func(f *query.Found) bool {
					more = yieldNewNames(f.Entry, seen, yield)
					return more
				})
			})
		})
		if err != nil && more {
			yield("", err)
		}
	}
}

func yieldNewNames(e records.Entry, seen map[string]bool, yield func(string, error) bool) bool {
	for name := range e.Attrs {
		if !seen[name] {
			if seen[strings.Clone(name)] = true; !yield(name, nil) {
				return false
			}
		}
	}
	return true
}
