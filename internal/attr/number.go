package attr

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// Mark says how the numbers in a collection's attributes are written. Its values are part of the
// file format.
type Mark uint8

const (
	// Plain numbers are those of programs: a decimal point, and nothing between the thousands.
	Plain Mark = iota
	// Point also allows 1,234.5.
	Point
	// Comma reads 1.234,5. A text such as 4.5, which is no number in that style, is read as Plain.
	Comma
	// Mixed reads both styles, but not a text such as 1.234, on which they disagree.
	Mixed
	// Unstated is the mark of a collection from before there were marks. It reads as Plain does.
	Unstated
)

// HasPoints reports whether m reads every point in a number as a decimal point.
func (m Mark) HasPoints() bool { return m != Comma && m != Mixed }

// Parse is the package's Parse for a text whose numbers are written with m.
func (m Mark) Parse(text string) Value {
	switch m {
	case Point:
		return parseWith(text, '.', ",")
	case Comma:
		return parseWith(text, ',', ".")
	case Mixed:
		withPoint := Point.Parse(text)
		withComma := Comma.Parse(text)
		switch {
		case withPoint.Kind == Text:
			return withComma
		case withComma.Kind == Text || withComma.Compare(withPoint) == 0:
			return withPoint
		}
		return Value{Kind: Text}
	}
	return Parse(text)
}

// leastLong is the least size at which float64 no longer tells whole numbers apart.
const leastLong = 1 << 53

// NumberOf returns the value of every text that rounds to x. A large x has no single one.
func NumberOf(x float64) (v Value, ok bool) {
	return Value{Kind: Number, major: x}, math.Abs(x) < leastLong
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// countDigits returns the number of digits that start a text.
func countDigits(text string) int {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}

// cutSign returns a text without its sign, if it has one.
func cutSign(text string) (rest string, negative bool) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:], text[0] == '-'
	}
	return text, false
}

// decimal is the parts of a number that is written with a point and perhaps an exponent.
type decimal struct {
	negative                  bool
	whole, fraction, exponent string
}

// splitDecimal checks the syntax itself, as strconv takes more forms, and allocates when it refuses one.
func splitDecimal(text string) (d decimal, ok bool) {
	text, d.negative = cutSign(text)
	d.whole = text[:countDigits(text)]
	text = text[len(d.whole):]
	if rest, found := strings.CutPrefix(text, "."); found {
		d.fraction = rest[:countDigits(rest)]
		text = rest[len(d.fraction):]
	}
	if d.whole == "" && d.fraction == "" {
		return d, false
	}
	if text == "" {
		return d, true
	}

	if text[0] != 'e' && text[0] != 'E' {
		return d, false
	}
	d.exponent = text[1:]
	digits, _ := cutSign(d.exponent)
	return d, digits != "" && countDigits(digits) == len(digits)
}

func parseNumber(text string) (Value, bool) {
	if _, ok := splitDecimal(text); !ok {
		return Value{}, false
	}
	// The only error left is an overflow, which gives an infinity that the digits refine.
	x, _ := strconv.ParseFloat(text, 64)
	if x == 0 {
		x = 0 // not -0
	}
	v := Value{Kind: Number, major: x}
	if math.Abs(x) >= leastLong {
		v.digits = text
	}
	return v, true
}

// compareLong compares two numbers exactly. They have one sign, and neither is zero.
func compareLong(a, b string) int {
	first, _ := splitDecimal(a)
	second, _ := splitDecimal(b)
	firstDigits, firstPower := first.significand()
	secondDigits, secondPower := second.significand()

	order := cmp.Or(cmp.Compare(firstPower, secondPower), strings.Compare(firstDigits, secondDigits))
	if first.negative {
		return -order
	}
	return order
}

// significand returns the digits and the power for which the size of d is 0.digits × 10^power.
// The digits neither start nor end with a zero.
func (d decimal) significand() (digits string, power int64) {
	if d.exponent != "" {
		power, _ = strconv.ParseInt(d.exponent, 10, 32) // a longer exponent is clamped
	}
	digits = strings.TrimLeft(d.whole+d.fraction, "0")
	power += int64(len(digits) - len(d.fraction))
	return strings.TrimRight(digits, "0"), power
}

// neutralSeparators may part thousands beside either decimal mark: apostrophes and spaces.
var neutralSeparators = [...]string{"'", "\u2019", " ", "\u00a0", "\u202f"}

// parseWith reads a number with the given decimal mark and separator of thousands. It leaves any
// other text to Parse.
func parseWith(text string, mark byte, separator string) Value {
	var buf [32]byte
	plain, ok := appendPlain(buf[:0], strings.Trim(text, " "), mark, separator)
	if !ok {
		return Parse(text)
	}
	if v, ok := parseNumber(string(plain)); ok {
		return v
	}
	return Parse(text)
}

// appendPlain appends a text without its separators of thousands, and with a point for its mark.
// It reports false if the text has neither to change.
func appendPlain(dst []byte, text string, mark byte, separator string) ([]byte, bool) {
	const groupDigits = 3
	unsigned, _ := cutSign(text)
	leading := countDigits(unsigned)
	rest := unsigned[leading:]
	dst = append(dst, text[:len(text)-len(rest)]...)

	changed := false
	if rest != "" && 0 < leading && leading <= groupDigits && unsigned[0] != '0' {
		for _, neutral := range neutralSeparators {
			if strings.HasPrefix(rest, neutral) {
				separator = neutral
			}
		}
		for {
			group, found := strings.CutPrefix(rest, separator)
			if !found || countDigits(group) != groupDigits {
				break
			}
			dst = append(dst, group[:groupDigits]...)
			rest = group[groupDigits:]
			changed = true
		}
	}

	switch {
	case rest == "":
		return dst, changed
	case rest[0] != mark:
		return dst, false
	case !changed && mark == '.':
		return dst, false
	}
	dst = append(dst, '.')
	return append(dst, rest[1:]...), true
}
