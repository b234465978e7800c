package engine

import (
	"encoding/csv"
	"errors"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/internal/attr"
)

// Condition is a test of an attribute, or a combination of such tests.
//
// The operators "=", "!=" and "in" compare text, byte for byte. So do "like" and "ilike", whose value
// is a pattern in which % is any text and _ any character. "ilike" ignores case, and a second value is
// an escape. The operators "<", "<=", "==", ">=" and ">" compare decimal numbers, ISO 8601 dates with
// or without a time, or times of day. A date alone stands for its first instant, and a time with no zone
// is in UTC. The operator "null" takes no value, and passes the records that lack the attribute. The
// operator "filter" takes no name, and its value is a text for [ParseFilter].
//
// As in SQL, a comparison is unknown for a record that lacks the attribute, or whose value is not of
// the bound's kind. Such a record passes neither the comparison nor its [Not].
// [Collection.Warnings] tells of those values. If a record has a name twice, its first value counts.
type Condition struct {
	Name, Op string
	// Values holds one value, or for "in" any number.
	Values []string
}

// ParseCondition reads a condition such as "open=yes", "population >= 1e5" or
// "class in 2,6". Spaces around "=" are part of the name and the value. The values of
// "in" are a row of CSV, so quote a value that has a comma or an equals sign.
func ParseCondition(text string) (Condition, error) {
	c, err := splitCondition(text)
	if err == nil {
		_, err = attr.NewTest(c.Name, c.Op, c.Values)
	}
	if err != nil {
		return Condition{}, fmt.Errorf("%w: the condition %.80q: %w", ErrInvalid, text, err)
	}
	return c, nil
}

// test returns the test that c spells.
func (c Condition) test() (attr.Test, error) {
	test, err := attr.NewTest(c.Name, c.Op, c.Values)
	if err == nil {
		return test, nil
	}

	kind := ErrInvalid
	if _, pastLimit := errors.AsType[attr.LimitError](err); pastLimit {
		kind = ErrLimit
	}
	if c.Op == attr.FilterOperator {
		return attr.Test{}, fmt.Errorf("%w: the filter: %w", kind, err)
	}
	return attr.Test{}, fmt.Errorf("%w: the condition on %.80q: %w", kind, c.Name, err)
}

// splitCondition finds the name, the operator and the values of a condition.
func splitCondition(text string) (Condition, error) {
	if name, list, ok := cutList(text); ok {
		return parseList(name, list)
	}

	start, end := findOperator(text)
	if start < 0 {
		return Condition{}, errConditionForm
	}
	name, op, value := text[:start], text[start:end], text[end:]
	if op == "=" {
		return Condition{Name: name, Op: op, Values: []string{value}}, nil
	}

	name = strings.TrimSpace(name)
	value = strings.TrimSpace(value)
	if name == "" {
		return Condition{}, errConditionForm
	}
	if op == "!=" && strings.HasPrefix(value, "=") {
		return Condition{}, errors.New("write != and not !==")
	}
	return Condition{Name: name, Op: op, Values: []string{value}}, nil
}

var errConditionForm = errors.New(
	"write NAME=TEXT, NAME!=TEXT, NAME in A,B or NAME>=NUMBER, also with >, <, <= or ==")

// cutList splits a condition at " in ". It fails if another operator comes before the list's
// first quote, because " in " is then part of a name or a value, as in "made in china=yes".
func cutList(text string) (name, list string, ok bool) {
	name, list, found := strings.Cut(text, " in ")
	beforeQuote, _, _ := strings.Cut(list, `"`)
	hasOperator := strings.ContainsAny(name+beforeQuote, "=<>")
	return name, list, found && !hasOperator
}

func parseList(name, list string) (Condition, error) {
	reader := csv.NewReader(strings.NewReader(list))
	reader.TrimLeadingSpace = true
	rows, err := reader.ReadAll()
	name = strings.TrimSpace(name)
	if err != nil || len(rows) != 1 || name == "" {
		return Condition{}, errors.New(`a list is written NAME in A,B,"C, with a comma"`)
	}

	list = strings.TrimSpace(list)
	if strings.HasPrefix(list, "(") && strings.HasSuffix(list, ")") {
		return Condition{}, errors.New(
			"a list has no brackets: write NAME in A,B, and quote a value that starts with one")
	}

	values := rows[0]
	for i, value := range values {
		quoted := strings.Contains(list, value+`"`)
		if !quoted {
			values[i] = strings.TrimSpace(value)
		}
	}
	return Condition{Name: name, Op: "in", Values: values}, nil
}

// findOperator returns where the operator of a condition starts and ends, or a negative start
// if there is none. The first equals sign decides, so "a<5=yes" tests the attribute "a<5".
func findOperator(text string) (start, end int) {
	equals := strings.IndexByte(text, '=')
	switch {
	case equals < 0:
		start = strings.IndexAny(text, "<>")
		return start, start + 1
	case equals > 0 && strings.ContainsAny(text[equals-1:equals], "!<>"):
		return equals - 1, equals + 1
	case strings.HasPrefix(text[equals:], "=="):
		return equals, equals + 2
	}
	return equals, equals + 1
}
