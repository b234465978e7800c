package xlsx

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// The built-in number formats that all but times and padded numbers are turned into.
const (
	generalFormat = 0
	dateFormat    = 14
	datePattern   = `yyyy-mm-dd"T"hh:mm:ss`
)

var (
	literals = regexp.MustCompile(`"[^"]*"|\\.|[_*].|\[[^\]]{3,}\]|(?i:general)`)
	padded   = regexp.MustCompile(`^00[-0 ]*(?:;@)?$`)
)

// plainFormat returns the format that shows a cell's whole value in a form that
// programs read: a date as in ISO 8601, and a number unrounded. Times and numbers
// with leading zeros, such as postcodes, stay as they are shown.
func plainFormat(id int, code string) int {
	code = strings.ToLower(literals.ReplaceAllString(code, ""))
	switch {
	case strings.ContainsAny(code, "yd"), code == "" && (id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 31 || id == 36 || id >= 50 && id <= 58):
		return dateFormat
	case strings.ContainsAny(code, "hs"), padded.MatchString(code), code == "" && (id >= 18 && id <= 21 || id >= 45 && id <= 47):
		return id
	}
	return generalFormat
}

func simplifyFormats(book *excelize.File) {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return
	}
	codes := map[int]string{}
	if custom := book.Styles.NumFmts; custom != nil {
		for _, format := range custom.NumFmt {
			codes[format.NumFmtID] = format.FormatCode
		}
	}
	for _, style := range book.Styles.CellXfs.Xf {
		if id := style.NumFmtID; id != nil {
			*id = plainFormat(*id, codes[*id])
		}
	}
}

// sheet reads as CSV. It goes over the rows twice at once, since the library gives
// either the stored digits or the shown text.
type sheet struct {
	stored, shown *excelize.Rows
	row, width    int
	unread        bytes.Buffer
	// onRemark is told of the first row that has cells apart from the table, which remarkRow keeps.
	onRemark  func()
	remarkRow int
}

func openSheet(book *excelize.File, name string, held *table.Held) (*sheet, error) {
	simplifyFormats(book)
	s := &sheet{onRemark: func() {}}
	for _, rows := range []**excelize.Rows{&s.stored, &s.shown} {
		var err error
		if *rows, err = book.Rows(name); err != nil {
			return nil, err
		}
		held.Add((*rows).Close)
	}
	return s, nil
}

func (s *sheet) Read(p []byte) (n int, err error) {
	defer recoverDamage(&err)
	if s.unread.Len() == 0 {
		if !s.stored.Next() || !s.shown.Next() {
			return 0, cmp.Or(s.stored.Error(), io.EOF)
		}
		if err := s.writeRow(); err != nil {
			return 0, damaged(fmt.Errorf("row %d: %w", s.row, err))
		}
	}
	return s.unread.Read(p)
}

func (s *sheet) writeRow() error {
	s.row++
	stored, err := s.stored.Columns(excelize.Options{RawCellValue: true})
	if err != nil {
		return err
	}
	if s.hasRemark(stored) {
		if stored = stored[:s.width]; s.remarkRow == 0 {
			s.remarkRow = s.row
			s.onRemark()
		}
	}
	shown, err := s.shown.Columns()
	for i, value := range stored {
		if i > 0 {
			s.unread.WriteByte(',')
		}
		if i < len(shown) {
			value = reconcile(value, shown[i])
		}
		if strings.ContainsAny(value, "\",\r\n") {
			value = `"` + strings.ReplaceAll(value, `"`, `""`) + `"`
		}
		s.unread.WriteString(value)
	}
	// A sheet leaves out the empty cells that end a row, but a table is told by its width.
	s.width = max(s.width, len(stored))
	if len(stored) > 0 {
		s.unread.WriteString(strings.Repeat(",", s.width-len(stored)))
	}
	s.unread.WriteByte('\n')
	return err
}

// hasRemark reports whether a row with coordinates has more cells beyond an empty
// column, to the right of all the rows above.
func (s *sheet) hasRemark(cells []string) bool {
	if len(cells) <= s.width || cells[s.width] != "" {
		return false
	}
	numbers := 0
	for _, cell := range cells[:s.width] {
		if text.IsNumber(cell) {
			numbers++
		}
	}
	return numbers >= 2
}

// reconcile returns the shown text, unless that is only the stored number rounded.
func reconcile(stored, shown string) string {
	x, err := strconv.ParseFloat(stored, 64)
	if stored == shown || err != nil {
		return stored
	}
	rounded, err := strconv.ParseFloat(shown, 64)
	if hasLeadingZero := len(shown) > 1 && shown[0] == '0' && shown[1] != '.'; err != nil || hasLeadingZero && x == math.Trunc(rounded) {
		return strings.TrimSuffix(shown, "T00:00:00")
	}
	return table.Float64(x).String()
}
