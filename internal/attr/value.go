package attr

import (
	"cmp"
	"encoding/binary"
	"math"
	"strings"
)

// Kind says what a text stands for. Values of different kinds do not compare.
type Kind uint8

// The kinds, in the order in which their values are sorted.
const (
	Number Kind = iota
	// Instant is an ISO date, with or without a time.
	Instant
	// Clock is a time of day.
	Clock
	Text
)

// String returns the kind's name for users.
func (k Kind) String() string {
	return [...]string{Number: "number", Instant: "date", Clock: "time", Text: "text"}[k]
}

// Value is what a text stands for. It may share the memory of that text.
type Value struct {
	Kind Kind
	// nanos are the nanoseconds of a time. They exceed a second only in a leap second.
	nanos int32
	// major is a number, or the whole seconds of a time.
	major float64
	// digits is the text of a number that is too large for major to tell from the next whole one.
	digits string
}

// Parse reads a number as programs write it, or a date or time, with any spaces around it.
func Parse(text string) Value {
	text = strings.Trim(text, " ")
	if text == "" || text[0] > '9' {
		return Value{Kind: Text}
	}
	if v, ok := parseNumber(text); ok {
		return v
	}
	if v, ok := parseInstant(text); ok {
		return v
	}
	if v, ok := parseClock(text); ok {
		return v
	}
	return Value{Kind: Text}
}

// Float returns a number, the Unix time of a date, or the seconds since midnight. It never falls as
// the values of a kind rise, and exact says that nothing was left out to get it.
func (v Value) Float() (x float64, exact bool) { return v.major, v.nanos == 0 && v.digits == "" }

// Compare orders values by kind and then by size. All texts are equal.
func (v Value) Compare(other Value) int {
	switch {
	case v.Kind != other.Kind:
		return cmp.Compare(v.Kind, other.Kind)
	case v.major != other.major:
		return cmp.Compare(v.major, other.major)
	case v.digits != other.digits:
		return compareLong(v.digits, other.digits)
	}
	return cmp.Compare(v.nanos, other.nanos)
}

// Compare puts all texts in one order: by value, and then byte by byte.
func (m Mark) Compare(a, b string) int {
	if a == b {
		return 0
	}
	return cmp.Or(m.Parse(a).Compare(m.Parse(b)), strings.Compare(a, b))
}

// Rank returns a number that never falls along the order of Compare, and seldom ties. Its top two
// bits are the kind.
func (m Mark) Rank(text string) uint64 {
	v := m.Parse(text)
	kindBits := uint64(v.Kind) << 62
	if v.Kind == Text {
		var start [8]byte
		copy(start[:], text)
		return kindBits | binary.BigEndian.Uint64(start[:])>>2
	}

	// With these bits flipped, floats sort as unsigned integers.
	bits := math.Float64bits(v.major)
	if v.major < 0 {
		bits = ^bits
	} else {
		bits |= 1 << 63
	}
	return kindBits | bits>>2
}
