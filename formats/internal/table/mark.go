package table

import (
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/attr"
)

// chooseNotation finds the decimal mark from the coordinates in the sample.
func chooseNotation(t *Table, settings Settings, sample []Row, coords []int) text.Numbers {
	if settings.Decimal != 0 {
		return text.Numbers{Local: true, Comma: settings.Decimal == ',', Stated: true}
	}
	if !t.LocalNumbers {
		return text.Numbers{}
	}

	seen := countMarks(textsIn(sample, func(column int) bool { return slices.Contains(coords, column) }))
	showsPoints := seen.points > 0 || seen.doubtfulPoint != ""
	semicolonsDecide := t.LikelyComma && !showsPoints && seen.hasComma
	return text.Numbers{Local: true, Comma: seen.commas > seen.points || semicolonsDecide}
}

// findMarkOfAttrs looks for decimal commas in the attributes of a table with semicolons. Its coordinates
// show no mark if they are whole numbers or well-known text, and a table of patches has none.
func (s *Stream) findMarkOfAttrs(sample []Row) {
	if !s.table.LikelyComma || s.notation.Stated || s.notation.Comma {
		return
	}
	coords := countMarks(textsIn(sample, func(column int) bool { return slices.Contains(s.Coords, column) }))
	texts := textsIn(sample, func(column int) bool { return column < len(s.isAttr) && s.isAttr[column] })
	attrs := countMarks(slices.DeleteFunc(texts, func(cell string) bool { return !text.IsNumber(cell) }))

	switch {
	case coords.points > 0 || attrs.points > 0:
	case attrs.commas > 0 && attrs.hasComma: // Points alone may be those of an address, as in 192.168.100.200.
		s.attrsHaveCommas = true
	case attrs.doubtfulPoint != "" && coords.doubtfulPoint == "":
		s.table.Note("nothing in it shows whether %s is a fraction or has a thousands separator: "+
			"say which mark is the decimal one with --decimal point or --decimal comma", text.Quote(attrs.doubtfulPoint))
	}
}

// textsIn returns the texts that some rows have in the wanted columns.
func textsIn(rows []Row, isWanted func(column int) bool) (texts []string) {
	for _, row := range rows {
		for column, cell := range row.Cells {
			if isWanted(column) {
				texts = append(texts, cell.text)
			}
		}
	}
	return texts
}

// markCounts is what some numbers show of their decimal mark.
type markCounts struct {
	// points and commas count the numbers that can be read with only that mark.
	points, commas int
	// doubtfulPoint is a number such as 1.234, which can be read with either.
	doubtfulPoint string
	hasComma      bool
}

func countMarks(numbers []string) (seen markCounts) {
	for _, s := range numbers {
		at := strings.LastIndexAny(s, ".,")
		if at < 0 {
			continue
		}
		isPoint := s[at] == '.'
		partsThousands := strings.Count(s, s[at:at+1]) > 1
		seen.hasComma = seen.hasComma || strings.Contains(s, ",")

		switch {
		case text.EitherWay(s) && isPoint:
			seen.doubtfulPoint = s
		case text.EitherWay(s):
		case isPoint != partsThousands:
			seen.points++
		default:
			seen.commas++
		}
	}
	return seen
}

// DecimalMark says how the numbers in the attributes are written. It reports false if there are no
// attributes, or if nothing in the file tells.
func (s *Stream) DecimalMark() (mark engine.DecimalMark, known bool) {
	notation := s.notation
	switch {
	case !s.keepsAttrs || s.table.LocalNumbers && !s.hasAttrs:
		return engine.DecimalPlain, false
	case notation.Comma && s.table.LocalNumbers, s.attrsHaveCommas:
		return engine.DecimalComma, true
	case notation.Comma:
		// The cells that a workbook holds as numbers get a point, whatever its texts have.
		return engine.DecimalMixed, true
	case !notation.Local:
		return engine.DecimalPlain, true
	}
	// Semicolons suggest commas, and whole coordinates say nothing.
	return engine.DecimalPoint, notation.Stated || !s.table.LikelyComma
}

// DecimalMark reports a mark only if the user has stated one, or the table shows decimal commas. Otherwise
// the numbers of the patches are taken to be written as the collection's are.
func (s *PatchStream) DecimalMark() (mark engine.DecimalMark, known bool) {
	if s.notation.Comma || s.attrsHaveCommas {
		return engine.DecimalComma, true
	}
	return engine.DecimalPoint, s.notation.Stated
}

// CompareMarkWith makes the stream look for an attribute that a collection with some mark would read
// otherwise than the file means it. It must come before the first record is read.
func (s *Stream) CompareMarkWith(stored engine.DecimalMark) {
	own, known := s.DecimalMark()
	if !known || own == stored {
		return
	}
	s.ownMark = attr.Mark(own)
	s.storedMark = attr.Mark(stored)
	s.comparesMarks = !s.ownMark.HasPoints() || !s.storedMark.HasPoints()
}

// NeedsOwnMark reports false if CompareMarkWith has looked at every attribute, and the marks agree on all.
func (s *Stream) NeedsOwnMark() bool { return !s.comparesMarks || s.marksDiffer }

// marksDifferOn reports whether the two marks read any attribute of a row differently.
func (c *converter) marksDifferOn(row *Row) bool {
	for i := range row.Cells {
		column, known := i, i < len(c.isAttr)
		if row.Names != nil {
			column, known = columnAt(i, row.Names[i], c.names, c.columnOf)
		}
		if known && !c.isAttr[column] {
			continue
		}
		value := row.Cells[i].String()
		if c.ownMark.Parse(value).Compare(c.storedMark.Parse(value)) != 0 {
			return true
		}
	}
	return false
}
