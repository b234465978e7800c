package xlsx

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// sheet reads as CSV. It goes over the rows twice at once, since the library gives
// either the stored digits or the shown text.
type sheet struct {
	stored, shown *excelize.Rows
	calendar      calendar
	merged        mergedCells
	row, width    int
	unread        bytes.Buffer
	// onRemark is told of the first row that has cells apart from the table, which remarkRow keeps.
	onRemark  func()
	remarkRow int
}

func openSheet(book *excelize.File, name string, hasMerged bool, held *table.Held) (*sheet, error) {
	if err := markFormats(book); err != nil {
		return nil, err
	}
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	s := &sheet{onRemark: func() {}}
	s.calendar.from1904 = properties.Date1904 != nil && *properties.Date1904
	if hasMerged {
		s.merged, err = findMergedCells(book, name)
		if err != nil {
			return nil, err
		}
	}
	for _, rows := range []**excelize.Rows{&s.stored, &s.shown} {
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
	for i := range min(len(stored), len(shown)) {
		stored[i] = s.calendar.cellText(stored[i], shown[i])
	}
	stored = s.merged.fill(s.row, stored)
	for i, value := range stored {
		if i > 0 {
			s.unread.WriteByte(',')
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
