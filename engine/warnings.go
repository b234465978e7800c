package engine

import (
	"context"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/query"
)

// Warning is a way in which a test of an attribute may not select what was meant.
type Warning struct {
	// Attr is the attribute's name, and Absent says that no record has it.
	Attr   string
	Absent bool
	// Count is the number of records that the warning is about, if it is about some.
	Count int
	// Misreads is set if the test may select the wrong records, and not merely too few. The commands
	// delete and update refuse such a selection.
	Misreads bool
	// Text explains the warning to a user. Its wording may change.
	Text string
}

// WarningOptions adjust [Collection.Warnings].
type WarningOptions struct {
	// Quick bounds the work to some milliseconds, by looking only at about the first two million
	// records, and at fewer texts. Otherwise the work is about that of a count for each test.
	Quick bool
}

// Warnings checks the tests of a view's selection against all the records of its collection, and
// returns what the command would print. It tells of
//
//   - an attribute that no record has,
//   - values that a comparison passes over because they are not of its bound's kind,
//   - a text that no record has, with the nearest one,
//   - a text such as "4" that some records spell as "4.0",
//   - a date whose bound leaves out the rest of that day,
//   - a number such as 12.500 whose decimal mark is in doubt, and
//   - numbers or dates that a filter would order as texts.
//
// No query looks for these by itself. A collection that is not a view has no warnings.
func (c *Collection) Warnings(ctx context.Context, options WarningOptions) ([]Warning, error) {
	whole, selection := c.splitView()
	if selection == nil || len(selection.tests) == 0 {
		return nil, nil
	}

	return askPinned(whole, forRecords, func(in scope) ([]Warning, error) {
		found, err := columns.Review(ctx, in.Records, in.Mark, selection.tests, options.Quick)
		if err != nil {
			return nil, err
		}
		var warnings []Warning
		for _, w := range found {
			if w.Absent {
				w.Text, err = in.describeAbsent(ctx, c.name, w.Name)
			}
			if err != nil {
				return nil, err
			}
			warnings = append(warnings, Warning{
				Attr: w.Name, Absent: w.Absent, Count: w.Count, Misreads: w.Misreads, Text: w.Text,
			})
		}
		return warnings, nil
	})
}

// describeAbsent says that no record has an attribute, and lists the first that there are.
func (in *scope) describeAbsent(ctx context.Context, collection, absent string) (string, error) {
	const mostNamed = 40
	var names []string
	err := in.withSelector(ctx, nil, func(selector *query.Selector) error {
		return selector.AttrNames(func(name string) bool {
			if len(names) == mostNamed {
				names = append(names, "and more")
				return false
			}
			names = append(names, listedName(name))
			return true
		})
	})

	text := fmt.Sprintf("no record of %s has the attribute %.60q; ", collection, absent)
	if absent != strings.TrimSpace(absent) {
		text += "spaces around = are part of the name and the value, except in a filter; "
	}
	if len(names) == 0 {
		return text + "its records have no attributes", err
	}
	return text + "there are " + strings.Join(names, ", "), err
}

// listedName quotes a name that could pass for several, and shortens a long one.
func listedName(name string) string {
	quoted := fmt.Sprintf("%.60q", name)
	if quoted != `"`+name+`"` || name == "" || strings.ContainsAny(name, " ,=") {
		return quoted
	}
	return name
}
