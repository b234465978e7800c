package attr

import (
	"strings"
	"time"
)

const (
	secondsPerMinute = 60
	secondsPerHour   = 60 * secondsPerMinute
	secondsPerDay    = 24 * secondsPerHour
)

// timeReader is the unread rest of a date or a time. A method that fails may leave it anywhere.
type timeReader struct{ rest string }

// skip reads a prefix, in either case, if it comes next.
func (r *timeReader) skip(prefix string) bool {
	if len(r.rest) < len(prefix) || !strings.EqualFold(r.rest[:len(prefix)], prefix) {
		return false
	}
	r.rest = r.rest[len(prefix):]
	return true
}

// digitsAhead returns the number of digits that come next.
func (r *timeReader) digitsAhead() int { return countDigits(r.rest) }

// number reads from least to most digits. It returns -1 if there are fewer.
func (r *timeReader) number(least, most int) int {
	count := min(r.digitsAhead(), most)
	if count < least {
		return -1
	}
	n := 0
	for _, c := range []byte(r.rest[:count]) {
		n = 10*n + int(c-'0')
	}
	r.rest = r.rest[count:]
	return n
}

// parseInstant reads a date, and then perhaps a time and a zone.
func parseInstant(text string) (Value, bool) {
	r := timeReader{text}
	day, ok := r.date()
	if !ok {
		return Value{}, false
	}

	var clock timeOfDay
	switch {
	case r.rest == "":
	case r.skip("T"):
		clock, ok = r.time(true)
	case len(r.rest) > 1 && r.rest[0] == ' ' && isDigit(r.rest[1]):
		r.skip(" ")
		clock, ok = r.time(false)
	default:
		// A zone of hours alone is left out here, as 2024-05-31-01 is more likely a serial number.
		ok = len(r.rest) != len("-01") || !isDigit(r.rest[1])
	}
	if !ok {
		return Value{}, false
	}

	offset, ok := r.zone()
	seconds := day.Unix() + int64(clock.seconds-offset)
	return Value{Kind: Instant, major: float64(seconds), nanos: clock.nanos}, ok
}

// parseClock reads a time of day. One with a zone stands for the time that it then is in UTC.
func parseClock(text string) (Value, bool) {
	r := timeReader{text}
	clock, ok := r.time(false)
	if !ok {
		return Value{}, false
	}
	offset, ok := r.zone()
	if offset != 0 {
		clock.seconds = (clock.seconds - offset + 2*secondsPerDay) % secondsPerDay
	}
	return Value{Kind: Clock, major: float64(clock.seconds), nanos: clock.nanos}, ok
}

// PeriodEnd returns the first day after a date that has no time: the next day, week or month.
func PeriodEnd(text string) (next string, ok bool) {
	text = strings.Trim(text, " ")
	r := timeReader{text}
	start, ok := r.date()
	if !ok || r.rest != "" || Parse(text).Kind != Instant {
		return "", false
	}

	end := start.AddDate(0, 0, 1)
	if _, week, isWeek := strings.Cut(strings.ToUpper(text), "W"); isWeek && len(week) == len("01") {
		end = start.AddDate(0, 0, daysPerWeek)
	} else if len(text) == len("2006-01") {
		end = start.AddDate(0, 1, 0)
	}
	return end.Format(time.DateOnly), true
}

// date reads a date that starts with its year. The orders of day and month that start otherwise
// cannot be told apart.
func (r *timeReader) date() (time.Time, bool) {
	year := r.number(4, 4)
	if year < 0 || r.rest == "" {
		return time.Time{}, false
	}
	if r.skip("-W") || r.skip("W") {
		return r.weekDate(year)
	}

	separator := r.rest[:1]
	compact := isDigit(separator[0])
	if !compact && !r.skip("-") && !r.skip("/") && !r.skip(".") {
		return time.Time{}, false
	}
	digits := r.digitsAhead()
	switch {
	case digits == 3 && (compact || separator == "-"):
		date := time.Date(year, time.January, r.number(3, 3), 0, 0, 0, 0, time.UTC)
		return date, date.Year() == year
	case compact:
		month := r.number(2, 2)
		return calendarDate(year, month, r.number(2, 2))
	case separator == "-" && digits == 2 && len(r.rest) == 2:
		return calendarDate(year, r.number(2, 2), 1)
	}

	month := r.number(1, 2)
	if !r.skip(separator) {
		return time.Time{}, false
	}
	return calendarDate(year, month, r.number(1, 2))
}

func calendarDate(year, month, day int) (time.Time, bool) {
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	_, sameMonth, sameDay := date.Date()
	return date, int(sameMonth) == month && sameDay == day
}

const daysPerWeek = 7

// weekDate reads the number of an ISO week, and perhaps of a day in it.
func (r *timeReader) weekDate(year int) (time.Time, bool) {
	week := r.number(2, 2)
	day := 1
	if r.skip("-") || r.digitsAhead() > 0 {
		day = r.number(1, 1)
	}

	// The first week is the one that holds the fourth of January, and it starts on a Monday.
	fourth := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC)
	sinceMonday := (int(fourth.Weekday()) + daysPerWeek - 1) % daysPerWeek
	date := fourth.AddDate(0, 0, daysPerWeek*(week-1)+day-1-sinceMonday)
	sameYear, sameWeek := date.ISOWeek()
	return date, sameYear == year && sameWeek == week
}

type timeOfDay struct {
	seconds int
	nanos   int32
}

// time reads a time of day. Only after a T may it lack its colons.
func (r *timeReader) time(afterT bool) (timeOfDay, bool) {
	hour := r.number(1, 2)
	var minute, second int
	var nanos int32

	hasColon := r.skip(":")
	if hasColon || afterT && r.digitsAhead() > 0 {
		minute = r.number(2, 2)
		if hasColon && r.skip(":") || !hasColon && r.digitsAhead() > 0 {
			second = r.number(2, 2)
			nanos = r.fraction()
		}
	}
	hour, hasMeridiem := r.meridiem(hour)
	if !hasColon && !afterT && !hasMeridiem {
		return timeOfDay{}, false
	}

	if min(hour, minute, second) < 0 || minute > 59 || second > 60 {
		return timeOfDay{}, false
	}
	if second == 60 {
		// A leap second comes after the 59th, and before the next minute.
		second--
		nanos += int32(time.Second)
	}
	t := timeOfDay{seconds: hour*secondsPerHour + minute*secondsPerMinute + second, nanos: nanos}
	return t, hour < 24 || t == timeOfDay{seconds: secondsPerDay}
}

// fraction reads any fraction of a second, and drops the digits past the nanoseconds.
func (r *timeReader) fraction() int32 {
	if len(r.rest) < 2 || !isDigit(r.rest[1]) || r.rest[0] != '.' && r.rest[0] != ',' {
		return 0
	}
	r.rest = r.rest[1:]

	var nanos int32
	unit := int32(time.Second)
	for r.rest != "" && isDigit(r.rest[0]) {
		unit /= 10
		nanos += unit * int32(r.rest[0]-'0')
		r.rest = r.rest[1:]
	}
	return nanos
}

// meridiem reads any AM or PM, and returns the hour out of 24, or -1 if it does not suit them.
func (r *timeReader) meridiem(hour int) (int, bool) {
	after := timeReader{strings.TrimLeft(r.rest, " \u202f")}
	isPM := after.skip("PM")
	if !isPM && !after.skip("AM") {
		return hour, false
	}
	*r = after

	switch {
	case hour < 1 || hour > 12:
		return -1, true
	case isPM:
		return hour%12 + 12, true
	}
	return hour % 12, true
}

// zone reads all the rest as a zone, and returns the seconds by which it is ahead of UTC. A name
// such as CET is allowed only after an offset, since the same name serves several zones.
func (r *timeReader) zone() (offset int, ok bool) {
	if r.rest == "" {
		return 0, true
	}
	r.skip(" ")
	named := r.skip("Z") || r.skip("UTC") || r.skip("GMT")
	if r.rest == "" {
		return 0, named
	}

	behind := r.skip("-") || r.skip("\u2212")
	if !behind && !r.skip("+") {
		return 0, false
	}
	hours := r.number(2, 2)
	minutes := 0
	if r.skip(":") || r.digitsAhead() > 0 {
		minutes = r.number(2, 2)
	}
	offset = hours*secondsPerHour + minutes*secondsPerMinute
	if behind {
		offset = -offset
	}
	inRange := 0 <= hours && hours <= 24 && 0 <= minutes && minutes <= 60
	return offset, inRange && isZoneName(r.rest)
}

// isZoneName reports whether what follows an offset is nothing, or a name as Go or Java adds one.
func isZoneName(text string) bool {
	if strings.HasPrefix(text, "[") {
		return strings.HasSuffix(text, "]")
	}
	name, spaced := strings.CutPrefix(text, " ")
	return text == "" || spaced && strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
}
