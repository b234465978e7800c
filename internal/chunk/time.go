package chunk

import (
	"math"
	"strings"
	"time"
)

// precision is the last field that a time has, apart from the fraction of a second.
type precision uint8

const (
	toDays precision = iota
	toMinutes
	toSeconds
)

const (
	dateBytes    = len("2006-01-02")
	minutesBytes = len("15:04")
	secondsBytes = len("15:04:05")
	offsetBytes  = len("+07:00")

	secondsPerDay = 24 * 60 * 60
	// maxTimeScale is that of nanoseconds, with which an int64 reaches 292 years either side of 1970.
	maxTimeScale = 9
)

// zone is what follows a time: nothing if sign is zero, "Z", or a sign with hours and minutes.
type zone struct{ sign, hours, minutes byte }

func (z zone) append(dst []byte) []byte {
	switch z.sign {
	case 0:
		return dst
	case 'Z':
		return append(dst, 'Z')
	}
	dst = appendField(dst, z.sign, uint64(z.hours))
	return appendField(dst, ':', uint64(z.minutes))
}

// cutZone parts a time of day from its zone.
func cutZone(text string) (clock string, z zone) {
	if clock, found := strings.CutSuffix(text, "Z"); found {
		return clock, zone{sign: 'Z'}
	}

	start := len(text) - offsetBytes
	if start < 0 || text[start] != '+' && text[start] != '-' {
		return text, zone{}
	}
	seconds, ok := parseMinutes(text[start+1:])
	if !ok {
		return text, zone{}
	}
	return text[:start], zone{sign: text[start], hours: byte(seconds / 3600), minutes: byte(seconds / 60 % 60)}
}

// appendField appends a separator and two digits.
func appendField(dst []byte, separator byte, value uint64) []byte {
	return append(dst, separator, '0'+byte(value/10%10), '0'+byte(value%10))
}

// twoDigits returns the value of the first two bytes of text, or more than 99 if they are not digits.
func twoDigits(text string) int {
	if !isDigit(text[0]) || !isDigit(text[1]) {
		return math.MaxInt16
	}
	return 10*int(text[0]-'0') + int(text[1]-'0')
}

func (f *Form) appendTime(dst []byte, number int64) []byte {
	unit := int64(powersOfTen[f.Scale])
	seconds, fraction := floorDivide(number, unit)
	_, sinceMidnight := floorDivide(seconds, secondsPerDay)

	year, month, day := time.Unix(seconds, 0).UTC().Date()
	dst = appendPadded(dst, uint64(year), 4)
	dst = appendField(dst, '-', uint64(month))
	dst = appendField(dst, '-', uint64(day))
	if f.precision == toDays {
		return dst
	}

	dst = append(dst, f.separator)
	dst = f.appendClock(dst, uint64(sinceMidnight*unit+fraction))
	return f.zone.append(dst)
}

func floorDivide(a, b int64) (quotient, remainder int64) {
	if a%b < 0 {
		return a/b - 1, a%b + b
	}
	return a / b, a % b
}

func (f *Form) appendClock(dst []byte, number uint64) []byte {
	unit := powersOfTen[f.Scale]
	seconds := number / unit

	dst = appendPadded(dst, seconds/3600, 2)
	dst = appendField(dst, ':', seconds/60%60)
	if f.precision == toMinutes {
		return dst
	}
	dst = appendField(dst, ':', seconds%60)
	return f.appendFraction(dst, number%unit)
}

func (f *Form) parseTime(text string) (number int64, ok bool) {
	seconds, ok := parseDate(text)
	unit := int64(powersOfTen[f.Scale])
	limit := math.MaxInt64/unit - secondsPerDay
	if !ok || seconds < -limit || seconds > limit {
		return 0, false
	}

	rest := text[dateBytes:]
	if f.precision == toDays {
		return seconds * unit, rest == ""
	}
	if rest == "" || rest[0] != f.separator {
		return 0, false
	}

	clock, z := cutZone(rest[1:])
	sinceMidnight, ok := f.parseClock(clock)
	return seconds*unit + sinceMidnight, ok && z == f.zone
}

// parseDate returns the seconds from 1970 to the date with which text starts.
func parseDate(text string) (seconds int64, ok bool) {
	if len(text) < dateBytes || text[4] != '-' || text[7] != '-' {
		return 0, false
	}
	year, digits := leadingDigits(text)
	month, day := twoDigits(text[5:]), twoDigits(text[8:])
	if digits != 4 || month < 1 || month > 12 {
		return 0, false
	}

	// A day that its month lacks moves the date into another month.
	date := time.Date(int(year), time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return date.Unix(), date.Day() == day
}

// parseMinutes returns the seconds in the hours and minutes with which text starts.
func parseMinutes(text string) (seconds int, ok bool) {
	if len(text) < minutesBytes || text[2] != ':' {
		return 0, false
	}
	hours, minutes := twoDigits(text), twoDigits(text[3:])
	return 3600*hours + 60*minutes, hours < 24 && minutes < 60
}

func (f *Form) parseClock(text string) (number int64, ok bool) {
	seconds, ok := parseMinutes(text)
	if !ok {
		return 0, false
	}
	if f.precision == toMinutes {
		return int64(seconds), len(text) == minutesBytes
	}
	if len(text) < secondsBytes || text[minutesBytes] != ':' {
		return 0, false
	}

	lastField := twoDigits(text[minutesBytes+1:])
	fraction, ok := f.parseFraction(text[secondsBytes:])
	number = int64(uint64(seconds+lastField)*powersOfTen[f.Scale] + fraction)
	return number, ok && lastField < 60
}

// timeFormOf returns the form that has just the fields of text, if text looks like a date or a time.
func timeFormOf(text string) (f Form, ok bool) {
	f.Type = Clock
	clock := text
	if _, dated := parseDate(text); dated {
		f.Type = Time
		if len(text) == dateBytes {
			return f, true
		}
		f.separator = text[dateBytes]
		if f.separator != 'T' && f.separator != ' ' {
			return Form{}, false
		}
		clock, f.zone = cutZone(text[dateBytes+1:])
	}

	f.precision = toSeconds
	if len(clock) == minutesBytes {
		f.precision = toMinutes
	}
	if decimals := len(clock) - secondsBytes - 1; decimals > 0 {
		f.Scale = uint8(min(decimals, maxTimeScale))
		f.minDecimals = f.Scale
		f.Mark = '.'
	}
	_, ok = f.parseClock(clock)
	return f, ok
}
