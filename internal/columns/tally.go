package columns

import (
	"math/bits"

	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/records"
)

// Visitor is shown a text, and a count of records that have it. The text lasts only during the call.
// It reports whether to go on.
type Visitor func(text string, count int) bool

// Tally shows visit the texts that the records that pass have for an attribute. A text may be shown
// many times, and its counts then add up.
func (m *Matcher) Tally(name string, visit Visitor) error {
	return m.eachStretch(0, func(s *stretch) (bool, error) {
		if column := s.column(name); column != nil {
			more, err := m.tallyColumn(s, column, visit)
			if !more {
				return false, err
			}
		}
		return s.tallyHeld(name, visit), nil
	})
}

// column returns the stored column of an attribute, or nil if no selected row can have one.
func (s *stretch) column(name string) *records.Column {
	if s.rows.empty() {
		return nil
	}
	return columnOf(s.group, name)
}

func (s *stretch) tallyHeld(name string, visit Visitor) bool {
	for _, entry := range s.held {
		if text, found := entry.Attr(name); found && !visit(text, 1) {
			return false
		}
	}
	return true
}

// tallyColumn shows visit the texts of the stored rows of a stretch.
func (m *Matcher) tallyColumn(s *stretch, column *records.Column, visit Visitor) (more bool, err error) {
	buf := &m.scratch.buf
	isConstant := column.Texts == 0 && column.Least == column.Greatest
	if isConstant && column.Count == s.group.Len() {
		*buf = column.Form.Append((*buf)[:0], column.Least)
		return visit(asString(*buf), s.rows.count()), nil
	}

	c, err := s.group.Chunk(column)
	if err != nil {
		return false, err
	}
	codes := m.scratch.codes[:c.Len()]
	c.Codes(codes, 0)

	codeCount := c.Numbers() + uint64(c.Dictionary())
	if codeCount > chunk.MaxLen {
		for position := range s.rows.positions {
			code := codes[position]
			if code != chunk.Absent && !visit(spell(buf, c, code), 1) {
				return false, nil
			}
		}
		return true, nil
	}

	counts := m.scratch.counts[:codeCount]
	left := countCodes(counts, codes, &s.rows)

	// The texts come in the order of their first rows.
	for position := range s.rows.positions {
		if left == 0 {
			break
		}
		code := codes[position]
		if code == chunk.Absent || counts[code] == 0 {
			continue
		}
		count := int(counts[code])
		counts[code] = 0
		left -= count
		if !visit(spell(buf, c, code), count) {
			return false, nil
		}
	}
	return true, nil
}

// countCodes sets how many of some rows have each code, and returns the total.
func countCodes(counts []int32, codes []uint64, rows *rowSet) (total int) {
	clear(counts)
	for i, word := range rows {
		for ; word != 0; word &= word - 1 {
			code := codes[i*wordBits+bits.TrailingZeros64(word)]
			if code != chunk.Absent {
				counts[code]++
				total++
			}
		}
	}
	return total
}
