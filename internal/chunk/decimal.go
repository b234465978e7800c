package chunk

import (
	"strconv"
	"strings"
)

// maxDigits is the most decimal digits that always fit in an int64.
const maxDigits = 18

var powersOfTen = func() (powers [maxDigits + 1]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 10 * powers[i-1]
	}
	return powers
}()

func isDigit(c byte) bool { return c-'0' <= 9 }

// leadingDigits returns the value and the count of the digits that start text. The value
// is of no use if there are more than maxDigits.
func leadingDigits(text string) (value uint64, count int) {
	for count < len(text) && isDigit(text[count]) {
		value = 10*value + uint64(text[count]-'0')
		count++
	}
	return value, count
}

// appendPadded appends value in at least the given count of digits.
func appendPadded(dst []byte, value uint64, digits uint8) []byte {
	for ; digits > 1 && value < powersOfTen[digits-1]; digits-- {
		dst = append(dst, '0')
	}
	return strconv.AppendUint(dst, value, 10)
}

func (f *Form) appendDecimal(dst []byte, number int64) []byte {
	magnitude := uint64(number)
	if number < 0 {
		dst = append(dst, '-')
		magnitude = -magnitude
	}
	if f.Scale == 0 {
		return appendPadded(dst, magnitude, f.minDigits)
	}

	unit := powersOfTen[f.Scale]
	dst = appendPadded(dst, magnitude/unit, f.minDigits)
	return f.appendFraction(dst, magnitude%unit)
}

// appendFraction appends the mark and the decimals, unless the form leaves them all out.
func (f *Form) appendFraction(dst []byte, fraction uint64) []byte {
	decimals := f.Scale
	for decimals > f.minDecimals && fraction%10 == 0 {
		fraction /= 10
		decimals--
	}
	if decimals == 0 {
		return dst
	}
	return appendPadded(append(dst, f.Mark), fraction, decimals)
}

func (f *Form) parseDecimal(text string) (number int64, ok bool) {
	text, negative := strings.CutPrefix(text, "-")
	whole, digits := leadingDigits(text)
	if digits == 0 || digits < int(f.minDigits) || digits+int(f.Scale) > maxDigits {
		return 0, false
	}
	if digits > int(f.minDigits) && text[0] == '0' {
		return 0, false
	}

	fraction, ok := f.parseFraction(text[digits:])
	number = int64(whole*powersOfTen[f.Scale] + fraction)
	if negative {
		return -number, ok && number != 0
	}
	return number, ok
}

// parseFraction is the inverse of appendFraction.
func (f *Form) parseFraction(text string) (fraction uint64, ok bool) {
	if text == "" {
		return 0, f.minDecimals == 0
	}
	if text[0] != f.Mark {
		return 0, false
	}

	fraction, decimals := leadingDigits(text[1:])
	if decimals == 0 || decimals != len(text)-1 {
		return 0, false
	}
	if decimals < int(f.minDecimals) || decimals > int(f.Scale) {
		return 0, false
	}
	if decimals > int(f.minDecimals) && fraction%10 == 0 {
		return 0, false
	}
	return fraction * powersOfTen[int(f.Scale)-decimals], true
}

// decimalFormOf returns the form that has just the digits of text, if text looks like a decimal.
func decimalFormOf(text string) (f Form, ok bool) {
	text = strings.TrimPrefix(text, "-")
	_, digits := leadingDigits(text)
	if digits == 0 || len(text) > maxFloatBytes {
		return Form{}, false
	}

	f = Form{Type: Decimal, minDigits: 1}
	if text[0] == '0' {
		f.minDigits = uint8(min(digits, maxDigits))
	}
	if digits == len(text) {
		return f, true
	}

	f.Mark = text[digits]
	_, decimals := leadingDigits(text[digits+1:])
	f.Scale = uint8(min(decimals, maxDigits-1))
	f.minDecimals = f.Scale
	return f, (f.Mark == '.' || f.Mark == ',') && decimals > 0 && digits+1+decimals == len(text)
}
