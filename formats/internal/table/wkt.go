package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/geometry"
)

// wktError is how a chooser asks for a column of well-known text to be unpacked.
type wktError struct{ column int }

func (wktError) Error() string { return "the coordinates are well-known text" }

// findWKT returns a wktError if one of columns holds well-known text, or well-known binary
// in hexadecimal.
func (c *chooser) findWKT(columns []int) error {
	columns = slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		return !c.mostly(column, func(cell Cell) bool { return geometry.IsText(cell.text) })
	})
	switch {
	case len(columns) == 0 || c.table.unpacked:
		return nil
	case len(columns) > 1:
		return Failure(ErrColumns, "the columns %s all hold well-known text: choose one with --columns", c.list(columns))
	}
	return wktError{columns[0]}
}

// unpackWKT turns a column of well-known text into the table's geometry. sample
// has its first rows, with cells in the order of the names.
func (t *Table) unpackWKT(column int, sample []Row) {
	u := wktColumn{column: column, name: t.Names[column], width: len(t.Names)}
	for _, row := range sample {
		if _, srid, err := geometry.ParseText(row.Cells[column].text); err == nil {
			u.srid = srid
			break
		}
	}
	t.AddGeometry(uniqueNames(t.Names)[column], crs.FromCode(u.srid))
	u.added = slices.Clone(t.Names[u.width:])

	packed := &Table{Next: t.Next, peeked: t.peeked, ended: t.ended}
	t.peeked, t.sample, t.ended, t.unpacked = nil, nil, nil, true
	t.Next = func() (Chunk, error) {
		chunk, err := packed.nextChunk()
		return func(emit func(*Row)) error {
			var out Row
			return chunk(func(in *Row) { u.unpack(in, &out, emit) })
		}, err
	}
}

type wktColumn struct {
	column, width int
	name          string
	added         []string
	srid          int
}

func (u *wktColumn) unpack(in, out *Row, emit func(*Row)) {
	column, width := u.column, u.width
	out.Line, out.Err, out.Cells = in.Line, in.Err, append(out.Cells[:0], in.Cells...)
	if in.Names != nil {
		column, width = slices.Index(in.Names, u.name), len(in.Cells)
		out.Names = append(append(out.Names[:0], in.Names...), u.added...)
	}
	for len(out.Cells) < width+len(u.added) {
		out.Cells = append(out.Cells, Cell{})
	}
	var shape geometry.Shape
	if column >= 0 && out.Err == nil && !out.Cells[column].isMissing() {
		var srid int
		shape, srid, out.Err = geometry.ParseText(strings.TrimSpace(out.Cells[column].String()))
		if out.Err == nil && srid != u.srid {
			out.Err = fmt.Errorf("has the SRID %d, but the first record has %d", srid, u.srid)
		}
		// GDAL finds the geometry of a CSV file by itself only in a column of this name.
		if out.Err == nil && shape.Other != "" && !strings.EqualFold(u.name, "WKT") {
			out.Err = fmt.Errorf("%w, and for a CSV file add `-oo GEOM_POSSIBLE_NAMES=COLUMN -oo KEEP_GEOM_COLUMNS=NO`",
				NotPoints(shape.Other))
		}
		out.Cells[column] = Cell{}
	}
	EmitShape(out, width, shape, emit)
}
