package engine

import (
	"strings"

	"github.com/geodb-go/geodb/internal/attr"
)

// Limits on a filter, whether it is parsed or made by [And], [Or] and [Not].
const (
	MaxFilterBytes = 1 << 20 // its text
	MaxFilterDepth = 64      // brackets and NOT within each other
	MaxFilterTests = 1000    // comparisons, of which a list after IN is one
)

// These lines fail to compile if a limit above differs from the parser's.
var (
	_ = [1]int{}[MaxFilterBytes-attr.MaxFilterBytes]
	_ = [1]int{}[MaxFilterDepth-attr.MaxFilterDepth]
	_ = [1]int{}[MaxFilterTests-attr.MaxFilterTests]
)

// ParseFilter reads a condition in the part of SQL that GDAL's -where and OGC CQL2 share, such as
//
//	kind IN ('cafe', 'bar') AND (rating >= 4 OR "opened on" > '2024-01-01') AND name NOT ILIKE 'mc%'
//
// It has =, <>, <, <=, >, >=, AND, OR, NOT, brackets, IN, BETWEEN, LIKE, ILIKE and IS NULL. Texts go
// in single quotes, and odd names in double ones. A number, date or time without quotes compares by
// value. One in quotes compares as text for =, <> and IN, and by value for the others. An error names
// the place and the cause.
//
// To test for a text that comes from elsewhere, do not paste it into a filter. Put it in a
// [Condition], and combine that by [And], [Or] and [Not].
func ParseFilter(text string) (Condition, error) {
	c := filterOf(text)
	if _, err := c.test(); err != nil {
		return Condition{}, err
	}
	return c, nil
}

func filterOf(text string) Condition {
	return Condition{Op: attr.FilterOperator, Values: []string{text}}
}

// And returns a condition that is true where all the given ones are. If one of them is invalid, so is
// the result, and [Collection.Select] gives the error.
func And(first Condition, more ...Condition) Condition { return combine(" AND ", first, more) }

// Or returns a condition that is true where any of the given ones is. Errors are as for [And].
func Or(first Condition, more ...Condition) Condition { return combine(" OR ", first, more) }

// Not returns a condition that is true where the given one is false. A record that lacks the attribute
// of a comparison passes neither. Errors are as for [And].
func Not(c Condition) Condition {
	text, _, err := attr.Spell(c.Name, c.Op, c.Values)
	if err != nil {
		return c
	}
	return filterOf("NOT (" + text + ")")
}

func combine(keyword string, first Condition, more []Condition) Condition {
	var texts []string
	for _, part := range append([]Condition{first}, more...) {
		text, op, err := attr.Spell(part.Name, part.Op, part.Values)
		if err != nil {
			return part
		}
		// Brackets that are not needed would count against the limit, if a loop added a part at a time.
		if op == attr.Or && keyword == " AND " {
			text = "(" + text + ")"
		}
		texts = append(texts, text)
	}
	return filterOf(strings.Join(texts, keyword))
}
