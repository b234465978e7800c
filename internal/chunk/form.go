package chunk

import (
	"math"
	"strconv"

	"github.com/geodb-go/geodb/internal/block"
)

// Type says what the numbers of a Form look like. Its values are part of the file format.
type Type uint8

const (
	// Text is the type of a chunk that has no numbers.
	Text Type = iota
	// Decimal is a whole number or a decimal fraction of at most 18 digits, with no exponent.
	Decimal
	// Float is a float64 in the fewest digits that give it back, with no exponent.
	Float
	// Time is an ISO 8601 date, which may go on with a time of day and a zone.
	Time
	// Clock is a time of day.
	Clock
)

// Form is one way to spell integers as texts. No two integers have the same text, and a greater
// integer spells a greater number or a later time. The zero Form spells none.
type Form struct {
	Type Type
	// Scale says that the integer counts units of 10^-Scale. Those of a Time are seconds since 1970
	// on the clock as it is written, whatever its zone, and those of a Clock are seconds since midnight.
	Scale uint8
	// Mark is the decimal mark, which is '.' or ',', or zero if no text of the form has one.
	Mark byte

	// minDecimals is the count of decimals from which trailing zeros are left out.
	minDecimals uint8
	// minDigits is the length to which the whole part of a Decimal is padded with zeros.
	minDigits uint8

	// precision is the last field of a Time or a Clock, and separator follows the date of a Time.
	precision precision
	separator byte
	zone      zone
}

var (
	wholeForm = shortestForm(0)
	floatForm = Form{Type: Float, Mark: '.'}
)

// shortestForm returns the form that spells units of 10^-scale in the fewest digits.
func shortestForm(scale int) Form {
	f := Form{Type: Decimal, Scale: uint8(scale), minDigits: 1}
	if scale > 0 {
		f.Mark = '.'
	}
	return f
}

const (
	// MaxWhole is the greatest magnitude of a Decimal's number.
	MaxWhole = 1e18 - 1
	// maxShortUnits is the greatest number of 15 digits, which is how many a float64 always gives back.
	maxShortUnits = 1e15 - 1

	// JSON and most programs write an exponent only for a magnitude outside these limits.
	minPlainFloat      = 1e-6
	minPlainFloatScale = 6
	maxPlainFloat      = 1e21
)

// IsPlainFloat reports whether x is usually written without an exponent. It is false of −0.
func IsPlainFloat(x float64) bool {
	size := math.Abs(x)
	return minPlainFloat <= size && size < maxPlainFloat || math.Float64bits(x) == 0
}

// SpellsShortest reports whether the text of a number is sure to be the shortest that gives its
// float64, and IsPlainFloat holds for that.
func (f *Form) SpellsShortest(number int64) bool {
	if f.Type == Float {
		return IsPlainFloat(fromOrderedBits(number, 0))
	}
	isShortest := f.Type == Decimal && f.Mark != ',' && f.minDecimals == 0 && f.minDigits == 1
	return isShortest && f.Scale <= minPlainFloatScale && max(number, -number) <= maxShortUnits
}

// Append appends the text of a number.
func (f *Form) Append(dst []byte, number int64) []byte {
	switch f.Type {
	case Decimal:
		return f.appendDecimal(dst, number)
	case Float:
		return strconv.AppendFloat(dst, fromOrderedBits(number, 0), 'f', -1, 64)
	case Time:
		return f.appendTime(dst, number)
	case Clock:
		return f.appendClock(dst, uint64(number))
	}
	return dst
}

// Parse returns the number for which Append gives exactly text, if there is one.
func (f *Form) Parse(text string) (number int64, ok bool) {
	switch f.Type {
	case Decimal:
		return f.parseDecimal(text)
	case Float:
		return parseFloat(text)
	case Time:
		return f.parseTime(text)
	case Clock:
		return f.parseClock(text)
	}
	return 0, false
}

// Float returns the float64 nearest to what a number of a Decimal or a Float spells.
func (f *Form) Float(number int64) float64 {
	if f.Type == Float {
		return fromOrderedBits(number, 0)
	}
	if -maxExactUnits <= number && number <= maxExactUnits {
		return float64(number) / float64(powersOfTen[f.Scale])
	}

	// The number would be rounded once as a float64 and again by the division.
	var buf [maxFloatBytes]byte
	plain := shortestForm(int(f.Scale))
	x, _ := strconv.ParseFloat(string(plain.appendDecimal(buf[:0], number)), 64)
	return x
}

// maxFloatBytes is the longest text of a Float. It has a sign and 17 digits, and leaves 14 bytes for
// the mark and for zeros. Programs write an exponent rather than more zeros than that.
const maxFloatBytes = 32

func parseFloat(text string) (number int64, ok bool) {
	if text == "" || len(text) > maxFloatBytes || !isDigit(text[len(text)-1]) {
		return 0, false
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(x, 0) || text == "-0" {
		return 0, false
	}

	var buf [maxFloatBytes]byte
	return orderedBits(x, 0), string(strconv.AppendFloat(buf[:0], x, 'f', -1, 64)) == text
}

func (f *Form) encode(out *block.Encoder) {
	*out = append(*out, byte(f.Type))
	switch f.Type {
	case Decimal:
		*out = append(*out, f.Scale, f.minDecimals, f.Mark, f.minDigits)
	case Time, Clock:
		*out = append(*out, f.Scale, f.minDecimals, byte(f.precision), f.separator)
		*out = append(*out, f.zone.sign, f.zone.hours, f.zone.minutes)
	}
}

func decodeForm(in *block.Decoder) Form {
	f := Form{Type: Type(in.UpTo(int(Clock)))}
	switch f.Type {
	case Float:
		return floatForm
	case Decimal:
		if b := in.Bytes(4); b != nil {
			f = Form{Type: Decimal, Scale: b[0], minDecimals: b[1], Mark: b[2], minDigits: b[3]}
		}
	case Time, Clock:
		if b := in.Bytes(7); b != nil {
			f = Form{Type: f.Type, Scale: b[0], minDecimals: b[1], precision: precision(b[2]), separator: b[3]}
			f.zone = zone{sign: b[4], hours: b[5], minutes: b[6]}
			if f.Scale > 0 {
				f.Mark = '.'
			}
		}
	}

	if f.Scale > maxDigits || f.minDecimals > f.Scale || f.minDigits > maxDigits {
		in.Fail("a chunk has an impossible form")
		return Form{}
	}
	return f
}

// spells reports whether number lies within the range that Parse can return.
func (f *Form) spells(number int64) bool {
	if f.Type == Float {
		return isFiniteBits(number, 0)
	}
	const limit = math.MaxInt64 - MaxLen
	return -limit <= number && number <= limit
}
