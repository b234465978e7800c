// Package xlsx lets package formats read Excel workbooks. Import it for that
// effect alone, as with image formats:
//
//	import _ "github.com/geodb-go/geodb/formats/xlsx"
//
// It stands apart because its library adds megabytes to a program.
//
// A sheet is read as a table of text. Numbers keep all their digits however they are shown, but a
// number with leading zeros stays as it is shown. Dates and times become ISO 8601, to the millisecond,
// and the hours of a duration may pass 24. Remarks beyond an empty column are passed over, with a note.
// A cell that is merged over several rows gives its value to each, and such a sheet is held in memory.
// The line in a message is the sheet's row, plus any line ends in the cells above.
package xlsx

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/geodb-go/geodb/formats/internal/archive"
	"github.com/geodb-go/geodb/formats/internal/delimited"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// maxUnpacked bounds a workbook, of which the library holds much in memory.
const maxUnpacked = 1 << 30

func init() { table.Linked["xlsx"] = open }

// open reads a sheet as the table of text that it would be saved as, so titles,
// headers and totals are found in the same way.
func open(in table.Input) (t *table.Table, err error) {
	defer recoverDamage(&err)
	if err := in.Seekable(); err != nil {
		return nil, err
	}
	hasMerged, err := check(in.Whole)
	if err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(in, excelize.Options{UnzipSizeLimit: maxUnpacked})
	if book != nil {
		in.Held.Add(book.Close)
	}
	if err != nil {
		return nil, damaged(err)
	}
	name, others, err := chooseSheet(book, in.Settings.Layer)
	if err != nil {
		return nil, err
	}
	rows, err := openSheet(book, name, hasMerged, in.Held)
	if err != nil {
		return nil, damaged(err)
	}
	in.Reader, in.Whole, in.Settings.Delimiter, in.Settings.NoQuotes = bufio.NewReader(rows), nil, ',', false
	choice := ""
	if len(others) > 0 {
		choice = fmt.Sprintf("read the sheet %s, and not %s: --layer chooses another", text.Quote(name), text.QuoteAll(others))
	}
	t, err = delimited.Open(in)
	if err != nil {
		return nil, table.WithHint(err, choice)
	}
	rows.onRemark = func() {
		t.Note("passed over cells that an empty column parts from the table, the first in row %d", rows.remarkRow)
	}
	if rows.remarkRow > 0 {
		rows.onRemark()
	}
	if choice != "" {
		t.Note("%s", choice)
		t.Hint = choice
	}
	return t, nil
}

func damaged(cause error) error { return fmt.Errorf("cannot read the workbook: %w", cause) }

func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

// check refuses a workbook that is too large or not well formed, since the library takes a
// sheet to end where its XML breaks. It reports whether any merged cell spans several rows.
func check(whole *io.SectionReader) (hasMerged bool, err error) {
	parts, err := archive.Open(whole)
	if err != nil {
		return false, err
	}
	if max(parts.Unpacked, uint64(whole.Size())) > maxUnpacked {
		return false, fmt.Errorf("the workbook unpacks to more than the limit of %d GiB: save the sheet as CSV", maxUnpacked>>30)
	}
	for _, file := range parts.File {
		name := strings.ToLower(file.Name)
		hasCells := strings.Contains(name, "worksheets") || strings.Contains(name, "sharedstrings")
		if !hasCells || !strings.HasSuffix(name, ".xml") {
			continue
		}
		merged, err := checkXML(parts, file.Name)
		if err != nil {
			return false, damaged(fmt.Errorf("%s: %.200s", text.Quote(file.Name), err.Error()))
		}
		hasMerged = hasMerged || merged
	}
	return hasMerged, nil
}

func checkXML(parts *archive.Archive, name string) (hasMerged bool, err error) {
	part, err := parts.Member(name)
	if err != nil {
		return false, err
	}
	defer part.Close()
	decoder := xml.NewDecoder(part)
	decoder.CharsetReader = text.Declared
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return hasMerged, nil
		}
		if err != nil {
			return false, err
		}
		if element, ok := token.(xml.StartElement); ok && mergesRows(element) {
			hasMerged = true
		}
	}
}

// chooseSheet takes the wanted sheet, or else the first that is visible and not
// empty. others lists the further such sheets.
func chooseSheet(book *excelize.File, wanted string) (name string, others []string, err error) {
	sheets := book.GetSheetList()
	if wanted != "" {
		at := slices.IndexFunc(sheets, func(name string) bool { return strings.EqualFold(name, wanted) })
		if at < 0 {
			return "", nil, fmt.Errorf("--layer: there is no sheet %s among %s", text.Quote(wanted), text.QuoteAll(sheets))
		}
		return sheets[at], nil, nil
	}
	sheets = slices.DeleteFunc(sheets, func(name string) bool {
		visible, _ := book.GetSheetVisible(name)
		rows, err := book.Rows(name)
		if err != nil {
			return true
		}
		defer rows.Close()
		return !visible || !rows.Next()
	})
	if len(sheets) == 0 {
		return "", nil, errors.New("the workbook is empty: no visible sheet has rows")
	}
	return sheets[0], sheets[1:], nil
}
