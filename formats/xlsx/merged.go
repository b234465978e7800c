package xlsx

import (
	"cmp"
	"encoding/xml"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/geodb-go/geodb/formats/internal/text"
)

// mergedCell is a cell that spans several rows. Only the first row stores its value, which a
// reader of the sheet takes to hold for them all.
type mergedCell struct {
	column            int // from 0
	firstRow, lastRow int // from 1
	value             string
}

// mergedCells repeats the values of merged cells, as the rows go by.
type mergedCells struct {
	// coming is in order of first row, and open has those that span the present row.
	coming, open []mergedCell
	pastHeader   bool
}

// mergesRows reports whether an element of a sheet merges a range, such as "C2:C4", that has
// more than one row.
func mergesRows(element xml.StartElement) bool {
	if element.Name.Local != "mergeCell" || len(element.Attr) == 0 {
		return false
	}
	first, last, _ := strings.Cut(element.Attr[0].Value, ":")
	_, firstRow, _ := excelize.CellNameToCoordinates(first)
	_, lastRow, _ := excelize.CellNameToCoordinates(last)
	return lastRow > firstRow
}

// findMergedCells makes the library hold the whole sheet in memory, so it is only for workbooks
// that are known to have such cells.
func findMergedCells(book *excelize.File, sheet string) (mergedCells, error) {
	const withoutValues = true
	ranges, err := book.GetMergeCells(sheet, withoutValues)
	if err != nil {
		return mergedCells{}, err
	}
	var m mergedCells
	for _, r := range ranges {
		column, firstRow, _ := excelize.CellNameToCoordinates(r.GetStartAxis())
		_, lastRow, _ := excelize.CellNameToCoordinates(r.GetEndAxis())
		if column > 0 && lastRow > firstRow {
			m.coming = append(m.coming, mergedCell{column: column - 1, firstRow: firstRow, lastRow: lastRow})
		}
	}
	slices.SortFunc(m.coming, func(a, b mergedCell) int { return cmp.Compare(a.firstRow, b.firstRow) })
	return m, nil
}

// fill returns the cells of a row, with the values of the merged cells that reach down into it.
// Titles and the header are not repeated, nor is anything into a row that is otherwise empty.
func (m *mergedCells) fill(row int, cells []string) []string {
	m.open = slices.DeleteFunc(m.open, func(c mergedCell) bool { return c.lastRow < row })
	filled := countFilled(cells)
	if filled > 0 {
		for _, c := range m.open {
			for len(cells) <= c.column {
				cells = append(cells, "")
			}
			cells[c.column] = c.value
		}
	}

	isData := m.pastHeader || filled > 1 && slices.ContainsFunc(cells, text.IsNumber)
	m.pastHeader = m.pastHeader || filled > 1
	for len(m.coming) > 0 && m.coming[0].firstRow <= row {
		c := m.coming[0]
		m.coming = m.coming[1:]
		if isData && c.column < len(cells) && cells[c.column] != "" {
			c.value = cells[c.column]
			m.open = append(m.open, c)
		}
	}
	return cells
}

func countFilled(cells []string) int {
	filled := 0
	for _, cell := range cells {
		if cell != "" {
			filled++
		}
	}
	return filled
}
