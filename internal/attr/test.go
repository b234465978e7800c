package attr

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Op is a way to test a record.
type Op uint8

// These operators go by text.
const (
	Is Op = iota
	IsNot
	Among
	Like
	LikeAnyCase
	TextLess
	TextAtMost
	TextAtLeast
	TextGreater
)

// These go by value.
const (
	Less Op = TextGreater + 1 + iota
	AtMost
	Equal
	AtLeast
	Greater
	AmongValues
)

// These need no text. All but Missing combine other tests.
const (
	Missing Op = AmongValues + 1 + iota
	And
	Or
	Not
)

// FilterOperator is the operator whose one operand is a whole filter.
const FilterOperator = "filter"

// operators has those that a condition can name. Only a filter can ask for the other Ops.
var operators = map[string]Op{
	"=": Is, "!=": IsNot, "in": Among, "like": Like, "ilike": LikeAnyCase, "null": Missing,
	"<": Less, "<=": AtMost, "==": Equal, ">=": AtLeast, ">": Greater,
}

// ByValue reports whether the operator compares numbers, dates or times.
func (op Op) ByValue() bool { return Less <= op && op <= AmongValues }

// Bounds reports whether the operator sets a least or a greatest value.
func (op Op) Bounds() bool { return op == Less || op == AtMost || op == AtLeast || op == Greater }

// Combines reports whether the operator has parts, and no attribute of its own.
func (op Op) Combines() bool { return op >= And }

// allows reports whether an operator that orders is true of a text or value that compares so with
// its bound.
func (op Op) allows(order int) bool {
	switch op {
	case Less, TextLess:
		return order < 0
	case AtMost, TextAtMost:
		return order <= 0
	case AtLeast, TextAtLeast:
		return order >= 0
	case Greater, TextGreater:
		return order > 0
	}
	return order == 0
}

// Truth is a truth value of SQL. In their order, And takes the least and Or the greatest.
type Truth int8

// The truth values. Each is the negative of its opposite.
const (
	False Truth = iota - 1
	Unknown
	True
)

func truthOf(holds bool) Truth {
	if holds {
		return True
	}
	return False
}

// Test is a condition on one attribute, or a combination of tests. With only Name and Text set, it
// asks for that text. It does not change once it is made.
type Test struct {
	Name string
	Op   Op
	// Text is the only operand, and Bound its value.
	Text  string
	Bound Value
	// Texts are the operands of Among in the order of their bytes, those of AmongValues in the order
	// of their Bounds, or the escape of a pattern.
	Texts  []string
	Bounds []Value
	// Parts are the tests that And, Or and Not combine.
	Parts []Test

	pattern pattern
}

// NewTest returns the test that an operator and its operands spell. It keeps no slice.
func NewTest(name, operator string, operands []string) (Test, error) {
	if operator == FilterOperator {
		if name != "" || len(operands) != 1 {
			return Test{}, errors.New("a filter takes no name, and its text as the one value")
		}
		return ParseFilter(operands[0])
	}
	op, known := operators[operator]
	if !known {
		return Test{}, fmt.Errorf("%.20q is none of = != in < <= == >= > like ilike null filter", operator)
	}

	switch count := len(operands); {
	case op == Among:
	case op == Missing:
		if count > 0 {
			return Test{}, errors.New("null takes no value")
		}
	case count == 2 && (op == Like || op == LikeAnyCase):
	case count != 1:
		return Test{}, fmt.Errorf("%s takes one value, not %d", operator, count)
	case op.ByValue() && operands[0] == "":
		return Test{}, errors.New("a number, date or time must follow " + operator)
	}

	test, err := newTest(name, op, operands)
	if err == nil && op.ByValue() && test.Bound.Kind == Text {
		return Test{}, fmt.Errorf("%s compares numbers such as 1.5e3, dates such as 2024-05-31T18:30Z "+
			"and times such as 18:30, and %.40q is none", operator, test.Text)
	}
	return test, err
}

// newTest is NewTest for a number of operands that suits the operator.
func newTest(name string, op Op, operands []string) (Test, error) {
	t := Test{Name: name, Op: op}
	var err error
	switch {
	case op == Missing:
	case op == Among:
		t.Texts = slices.Clone(operands)
		slices.Sort(t.Texts)
		t.Texts = slices.Compact(t.Texts)
	case op == AmongValues:
		err = t.setBounds(operands)
	case op == Like || op == LikeAnyCase:
		t.Text = operands[0]
		t.Texts = slices.Clone(operands[1:])
		t.pattern, err = newPattern(t.Text, strings.Join(t.Texts, ""), op == LikeAnyCase)
	case op.ByValue():
		t.Text = operands[0]
		t.Bound = Parse(t.Text)
	default:
		t.Text = operands[0]
	}
	return t, err
}

// setBounds sets the operands of AmongValues. Its Bound is the least of them.
func (t *Test) setBounds(operands []string) error {
	t.Texts = slices.Clone(operands)
	slices.SortFunc(t.Texts, Plain.Compare)
	for _, text := range t.Texts {
		t.Bounds = append(t.Bounds, Parse(text))
	}

	t.Bound = t.Bounds[0]
	if last := t.Bounds[len(t.Bounds)-1]; last.Kind != t.Bound.Kind {
		return fmt.Errorf("the list has both a %s and a %s", t.Bound.Kind, last.Kind)
	}
	return nil
}

// Source gives the attributes of one record.
type Source interface {
	// Attr returns the first value of an attribute. The text need only last until the next call.
	Attr(name string) (text string, found bool)
}

// Of returns the truth of the test for a record whose numbers are written with mark.
func (t *Test) Of(record Source, mark Mark) Truth {
	switch t.Op {
	case Not:
		return -t.Parts[0].Of(record, mark)
	case And:
		truth := True
		for i := 0; i < len(t.Parts) && truth != False; i++ {
			truth = min(truth, t.Parts[i].Of(record, mark))
		}
		return truth
	case Or:
		truth := False
		for i := 0; i < len(t.Parts) && truth != True; i++ {
			truth = max(truth, t.Parts[i].Of(record, mark))
		}
		return truth
	}

	text, found := record.Attr(t.Name)
	if !found {
		return t.OfMissing()
	}
	return t.OfText(text, mark)
}

// OfMissing returns the truth of a test of one attribute, for a record that lacks it.
func (t *Test) OfMissing() Truth {
	if t.Op == Missing {
		return True
	}
	return Unknown
}

// OfText returns the truth of a test of one attribute, for a record that has the given text there.
func (t *Test) OfText(text string, mark Mark) Truth {
	switch t.Op {
	case Is:
		return truthOf(text == t.Text)
	case IsNot:
		return truthOf(text != t.Text)
	case Among:
		_, found := slices.BinarySearch(t.Texts, text)
		return truthOf(found)
	case Like, LikeAnyCase:
		return truthOf(t.pattern.matches(text, t.Op == LikeAnyCase))
	case TextLess, TextAtMost, TextAtLeast, TextGreater:
		return truthOf(t.Op.allows(strings.Compare(text, t.Text)))
	case Missing:
		return False
	}
	return t.OfValue(mark.Parse(text))
}

// OfValue returns the truth of a test by value.
func (t *Test) OfValue(v Value) Truth {
	if v.Kind != t.Bound.Kind {
		return Unknown
	}
	if t.Op == AmongValues {
		_, found := slices.BinarySearchFunc(t.Bounds, v, Value.Compare)
		return truthOf(found)
	}
	return truthOf(t.Op.allows(v.Compare(t.Bound)))
}

// Same reports whether two lists of tests are spelled alike.
func Same(a, b []Test) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range a {
		first, second := &a[i], &b[i]
		if first.Op != second.Op || first.Name != second.Name || first.Text != second.Text {
			return false
		}
		if !slices.Equal(first.Texts, second.Texts) || !Same(first.Parts, second.Parts) {
			return false
		}
	}
	return true
}

// Implies reports whether some tests are the same as others but for tighter bounds, so that every record
// that passes the first passes the others too.
func Implies(tight, loose []Test) bool {
	if len(tight) != len(loose) {
		return false
	}
	for i := range tight {
		if !tight[i].implies(&loose[i]) && !Same(tight[i:i+1], loose[i:i+1]) {
			return false
		}
	}
	return true
}

func (t *Test) implies(loose *Test) bool {
	switch {
	case t.Op != loose.Op || t.Name != loose.Name:
		return false
	case t.Op == And || t.Op == Or:
		return Implies(t.Parts, loose.Parts)
	case !t.Op.Bounds() || t.Bound.Kind != loose.Bound.Kind:
		return false
	}
	order := t.Bound.Compare(loose.Bound)
	return order == 0 || t.Op.allows(order)
}
