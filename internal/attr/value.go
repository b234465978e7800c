// Package attr reads the text of attributes as numbers, dates and times, and tests it.
package attr

import (
	"cmp"
	"encoding/binary"
	"math"
	"strconv"
	"strings"
	"time"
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

// Value is what a text stands for.
type Value struct {
	Kind Kind
	// The value is major, and then minor: what a 64-bit integer loses as a float64, or
	// the nanoseconds after some seconds.
	major float64
	minor int32
}

// Parse reads a decimal number or an ISO 8601 date or time, with any spaces around it.
func Parse(text string) Value {
	if text = strings.Trim(text, " "); text == "" || text[0] > '9' {
		return Value{Kind: Text}
	}
	if v, ok := parseNumber(text); ok {
		return v
	}
	if len(text) >= 5 && text[2] == ':' {
		if t, ok := parseTime(text, "15:04:05", "15:04"); ok {
			return Value{Clock, float64(t.Unix()), int32(t.Nanosecond())}
		}
	} else if len(text) >= 7 && text[4] == '-' {
		if t, ok := parseInstant(text); ok {
			return Value{Instant, float64(t.Unix()), int32(t.Nanosecond())}
		}
	}
	return Value{Kind: Text}
}

func parseNumber(text string) (Value, bool) {
	whole := true
	for i, c := range []byte(text) {
		switch {
		case c >= '0' && c <= '9':
		case c == '.' || c == 'e' || c == 'E':
			whole = false
		case c != '-' && c != '+' || i > 0 && text[i-1]|0x20 != 'e':
			return Value{}, false
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	v := Value{major: x + 0}
	if size := math.Abs(x); whole && size >= 1<<53 && size <= 1<<64 {
		if n, err := strconv.ParseUint(strings.TrimLeft(text, "+-"), 10, 64); err == nil {
			if v.minor = int32(n - 2*uint64(size/2)); x < 0 { // 2⁶⁴ wraps as it should
				v.minor = -v.minor
			}
		}
	}
	return v, err == nil || math.IsInf(x, 0)
}

func parseInstant(text string) (time.Time, bool) {
	const date, minutes = len(time.DateOnly), len("2006-01-02T15:04")
	if len(text) <= date {
		return parseTime(text, time.DateOnly, "2006-01")
	}
	if text[date] == ' ' {
		text = text[:date] + "T" + text[date+1:]
	}
	if clock, zone, spaced := strings.Cut(text, " "); spaced {
		text = clock + strings.Replace(zone, "UTC", "Z", 1)
	}
	if len(text) > minutes && text[minutes] == ':' {
		return parseTime(text, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07")
	}
	return parseTime(text, "2006-01-02T15:04", "2006-01-02T15:04Z07:00", "2006-01-02T15:04Z0700", "2006-01-02T15:04Z07")
}

func parseTime(text string, layouts ...string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

// Compare orders values by kind and then by size. All texts are equal.
func (v Value) Compare(other Value) int {
	return cmp.Or(cmp.Compare(v.Kind, other.Kind), cmp.Compare(v.major, other.major), cmp.Compare(v.minor, other.minor))
}

// Compare puts all texts in one order: by value, and then byte by byte.
func Compare(a, b string) int {
	if a == b {
		return 0
	}
	return cmp.Or(Parse(a).Compare(Parse(b)), strings.Compare(a, b))
}

// Rank returns a number that never falls along the order of Compare, and seldom ties.
func Rank(text string) uint64 {
	v := Parse(text)
	if v.Kind != Text {
		return v.Rank()
	}
	var start [8]byte
	copy(start[:], text)
	return Text.Rank() | binary.BigEndian.Uint64(start[:])>>2
}

// Rank is that of every text of a value that is not Text.
func (v Value) Rank() uint64 {
	bits := math.Float64bits(v.major)
	return v.Kind.Rank() | (bits^(uint64(int64(bits)>>63)|1<<63))>>2
}

// Rank is the least that a text of the kind can have.
func (k Kind) Rank() uint64 { return uint64(k) << 62 }
