package table

import "github.com/geodb-go/geodb/engine"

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
