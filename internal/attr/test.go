package attr

import (
	"errors"
	"fmt"
	"slices"
)

// Op is a way to test a text.
type Op uint8

// The first three go by text, and the others by value.
const (
	Is Op = iota
	IsNot
	Among
	Less
	AtMost
	Equal
	AtLeast
	Greater
)

var ops = map[string]Op{"=": Is, "!=": IsNot, "in": Among, "<": Less, "<=": AtMost, "==": Equal, ">=": AtLeast, ">": Greater}

// Test is a condition on one attribute. With only Name and Text set, it asks for that text.
type Test struct {
	Name string
	Op   Op
	Text string
	// Texts are those of Among, sorted, and Bound is the value of Text.
	Texts []string
	Bound Value
}

// NewTest returns the test that an operator and its operands spell. It keeps no slice.
func NewTest(name, operator string, operands []string) (Test, error) {
	op, known := ops[operator]
	switch {
	case !known:
		return Test{}, fmt.Errorf("%.20q is none of = != in < <= == >= >", operator)
	case op == Among:
		texts := slices.Clone(operands)
		slices.Sort(texts)
		return Test{Name: name, Op: op, Texts: slices.Compact(texts)}, nil
	case len(operands) != 1:
		return Test{}, fmt.Errorf("%s takes one value, not %d", operator, len(operands))
	case op < Among:
		return Test{Name: name, Op: op, Text: operands[0]}, nil
	case operands[0] == "":
		return Test{}, errors.New("a number, date or time must follow " + operator)
	}
	t := Test{Name: name, Op: op, Text: operands[0], Bound: Parse(operands[0])}
	if t.Bound.Kind == Text {
		return Test{}, fmt.Errorf("%s compares numbers such as 1.5e3, dates such as 2024-05-31T18:30Z and times such as 18:30, and %.40q is none", operator, t.Text)
	}
	return t, nil
}

// Passes tests the text of the attribute.
func (t *Test) Passes(text string) bool {
	switch t.Op {
	case Is:
		return text == t.Text
	case IsNot:
		return text != t.Text
	case Among:
		_, found := slices.BinarySearch(t.Texts, text)
		return found
	}
	v := Parse(text)
	switch order := v.Compare(t.Bound); {
	case v.Kind != t.Bound.Kind:
		return false
	case order < 0:
		return t.Op <= AtMost
	case order > 0:
		return t.Op >= AtLeast
	}
	return t.Op != Less && t.Op != Greater
}

// Same reports whether two tests are spelled alike.
func (t *Test) Same(other *Test) bool {
	return t.Name == other.Name && t.Op == other.Op && t.Text == other.Text && slices.Equal(t.Texts, other.Texts)
}
