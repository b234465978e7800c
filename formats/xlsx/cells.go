package xlsx

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/geodb-go/geodb/formats/internal/table"
)

// A workbook stores a date or a time as a count of days, and only the cell's number format tells
// it from any other number. The library gives a cell's stored text or its shown text, and not its
// format. So each format of dates or times is replaced by one that shows only a mark. A cell that
// shows a mark is then written here from its stored number, with nothing rounded away.

// The marks are characters for private use, which no cell's own text is likely to equal.
const (
	dateMark     = "\ue000"
	clockMark    = "\ue001"
	durationMark = "\ue002"
)

// generalFormat is the built-in format that shows a number unrounded.
const generalFormat = 0

var (
	literals = regexp.MustCompile(`"[^"]*"|\\.|[_*].|\[[^\]]{3,}\]|(?i:general)`)
	padded   = regexp.MustCompile(`^00[-0 ]*(?:;@)?$`)
	elapsed  = regexp.MustCompile(`\[(?:h+|m+|s+)\]`)
)

// markFormats gives every style the format that shows its mark, or else the general format. The
// formats of angles and of numbers with leading zeros, such as postcodes, stay as they are.
func markFormats(book *excelize.File) error {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	codes := map[int]string{}
	if custom := book.Styles.NumFmts; custom != nil {
		for _, format := range custom.NumFmt {
			codes[format.NumFmtID] = format.FormatCode
		}
	}
	styles := book.Styles.CellXfs.Xf // before those of the marks are added
	formats, err := addMarkFormats(book)
	if err != nil {
		return err
	}

	for _, style := range styles {
		id := style.NumFmtID
		if id == nil || staysAsShown(codes[*id]) {
			continue
		}
		*id = formats[markOf(*id, codes[*id])]
	}
	return nil
}

// addMarkFormats returns the id of a new format for each mark, and the general format for none.
func addMarkFormats(book *excelize.File) (map[string]int, error) {
	formats := map[string]int{"": generalFormat}
	for _, mark := range []string{dateMark, clockMark, durationMark} {
		code := fmt.Sprintf(`"%[1]s";"%[1]s";"%[1]s"`, mark) // for positive, negative and zero
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &code})
		if err != nil {
			return nil, err
		}
		formats[mark] = *book.Styles.CellXfs.Xf[style].NumFmtID
	}
	return formats, nil
}

func staysAsShown(code string) bool {
	bare := strings.ToLower(literals.ReplaceAllString(code, ""))
	isAngle := strings.Contains(code, "°") && strings.Contains(bare, "h")
	return isAngle || padded.MatchString(bare)
}

// markOf returns the mark for a format, or "" for a plain number. A built-in format has no code.
func markOf(id int, code string) string {
	if code == "" {
		return builtInMark(id)
	}
	bare := strings.ToLower(literals.ReplaceAllString(code, ""))
	hasDigits := strings.ContainsAny(bare, "0#?")
	switch {
	case strings.ContainsAny(bare, "yd"):
		return dateMark
	case elapsed.MatchString(bare):
		return durationMark
	case strings.ContainsAny(bare, "hs"):
		return clockMark
	case strings.ContainsAny(bare, "mgeb") && !hasDigits: // a month, an era or a Buddhist year
		return dateMark
	}
	return ""
}

// builtInMark knows the formats of East Asia, from 27 to 58, and of Thailand, from 71 on, too.
// Some of those show dates in one language and times in another, which clockMark also allows for.
func builtInMark(id int) string {
	within := func(first, last int) bool { return id >= first && id <= last }
	switch {
	case id == 46, id == 79:
		return durationMark
	case within(18, 21), within(32, 35), id == 45, id == 47, within(75, 76), id == 78, id == 80:
		return clockMark
	case within(14, 22), within(27, 36), within(50, 58), within(71, 81):
		return dateMark
	}
	return ""
}

// calendar turns counts of days into text.
type calendar struct {
	// from1904 is set for a workbook whose day 0 is 1 January 1904, as on old Macs.
	from1904 bool
}

// cellText returns a cell's whole value in a form that programs read.
func (c calendar) cellText(stored, shown string) string {
	x, err := strconv.ParseFloat(stored, 64)
	if stored == shown || err != nil {
		return stored
	}
	if shown == dateMark || shown == clockMark || shown == durationMark {
		return c.timeText(x, shown)
	}
	rounded, err := strconv.ParseFloat(shown, 64)
	if err != nil {
		return shown
	}
	hasLeadingZero := len(shown) > 1 && shown[0] == '0' && shown[1] != '.'
	if hasLeadingZero && x == math.Trunc(rounded) {
		return shown
	}
	return table.Float64(x).String()
}

const (
	millisecondsInDay = 24 * 60 * 60 * 1000
	// maxClockDays is where a cell that is shown as a time stops being a count of hours, and is
	// taken for a date whose day is hidden.
	maxClockDays = 366
	// maxDays lies past the year 9999, where a spreadsheet's dates end.
	maxDays = 3e6
)

// timeText writes a count of days as ISO 8601 does, to the millisecond that a spreadsheet keeps.
func (c calendar) timeText(days float64, mark string) string {
	if !(math.Abs(days) < maxDays) {
		return table.Float64(days).String()
	}
	milliseconds := int64(math.Round(days * millisecondsInDay))
	hasNoDate := !c.from1904 && days >= 0 && days < 1 // there the first day is day 1
	if hasNoDate || mark == durationMark || mark == clockMark && days < maxClockDays {
		return clockText(milliseconds)
	}
	if days < 0 && !c.from1904 {
		return table.Float64(days).String()
	}

	day := int(math.Floor(float64(milliseconds) / millisecondsInDay))
	sinceMidnight := milliseconds - int64(day)*millisecondsInDay
	if sinceMidnight == 0 {
		return c.dateText(day)
	}
	return c.dateText(day) + "T" + clockText(sinceMidnight)
}

func (c calendar) dateText(day int) string {
	// Spreadsheets count a 29 February 1900, which never was.
	const falseLeapDay = 60

	dayZero := time.Date(1899, time.December, 31, 0, 0, 0, 0, time.UTC)
	switch {
	case c.from1904:
		dayZero = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	case day == falseLeapDay:
		return "1900-02-29"
	case day > falseLeapDay:
		day--
	}
	return dayZero.AddDate(0, 0, day).Format(time.DateOnly)
}

// clockText writes hours, minutes and seconds. The hours may pass 24.
func clockText(milliseconds int64) string {
	if milliseconds < 0 {
		return "-" + clockText(-milliseconds)
	}
	seconds := milliseconds / 1000
	clock := fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	if fraction := milliseconds % 1000; fraction != 0 {
		return fmt.Sprintf("%s.%03d", clock, fraction)
	}
	return clock
}
