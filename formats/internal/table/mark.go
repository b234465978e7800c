package table

import (
	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/attr"
)

// DecimalMark says how the numbers in the attributes are written. It reports false if there are no
// attributes, or if nothing in the file tells.
func (s *Stream) DecimalMark() (mark engine.DecimalMark, known bool) {
	notation := s.notation
	switch {
	case !s.keepsAttrs || s.table.LocalNumbers && !s.hasAttrs:
		return engine.DecimalPlain, false
	case notation.Comma && s.table.LocalNumbers:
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
		text := row.Cells[i].String()
		if c.ownMark.Parse(text).Compare(c.storedMark.Parse(text)) != 0 {
			return true
		}
	}
	return false
}
