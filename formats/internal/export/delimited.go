package export

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/delimited"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// Delimited is CSV or TSV with a header: id, key, coordinates, attributes.
func Delimited(delimiter byte) Format {
	return func(s *Survey) (Plan, error) {
		names, appendPosition := geometryColumns(s, delimiter)
		if s.HasKeys {
			names = append([]string{table.KeyName}, names...)
		}
		for _, name := range s.Attrs {
			if s.Schema.Kind.HoldsBodies() && table.IsBoxName(name) && table.ProtectName(name) == name {
				names = append(names, table.ShadowName(name))
			} else {
				names = append(names, table.ProtectName(name))
			}
		}
		if len(names) >= table.MaxColumns {
			return Plan{}, fmt.Errorf("the attributes make %w: use JSON Lines", table.ErrTooManyColumns)
		}
		attrValues := valuesByName(s.Attrs)
		notes := s.forms.lengthNotes(text.MaxLine)
		if s.writesWKT() {
			notes = append(notes, s.forms.evenOddNotes()...)
		}
		return Plan{
			SettlesCRS: s.writesWKT() && s.srid() != 0,
			Notes:      notes,
			Head:       string(appendCells([]byte(table.IDName), delimiter, names...)) + "\n",
			Append: func(dst []byte, record engine.Record) []byte {
				dst = strconv.AppendUint(dst, record.ID, 10)
				if s.HasKeys {
					dst = appendCells(dst, delimiter, record.Key)
				}
				dst = appendPosition(dst, record)
				return append(appendCells(dst, delimiter, attrValues(record.Attrs)...), '\n')
			},
		}, nil
	}
}

// appendCells adds each text after a delimiter. It also quotes the other usual
// delimiters, at which a spreadsheet might split a cell and find a formula.
func appendCells(dst []byte, delimiter byte, cells ...string) []byte {
	for _, cell := range cells {
		dst, cell = append(dst, delimiter), delimited.Escape(cell)
		if cell != "" && (cell[0] <= ' ' || cell[len(cell)-1] <= ' ' || strings.ContainsAny(cell, "\",;|\t\r\n")) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		dst = append(dst, cell...)
	}
	return dst
}
