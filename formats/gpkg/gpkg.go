// Package gpkg lets package formats read GeoPackage files. Import it for that
// effect alone, as with image formats:
//
//	import _ "github.com/geodb-go/geodb/formats/gpkg"
//
// It stands apart because it links SQLite, which adds ten megabytes to a program.
//
// The file is only read, and nothing is created beside it. The pages of a layer are checked before
// its rows are read. The option Layer may also name a table of attributes alone. Booleans become
// "true" and "false".
package gpkg

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ncruces/go-sqlite3"

	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

func init() { table.Linked["gpkg"] = open }

// reader steps through the rows of one layer.
type reader struct {
	table *table.Table
	rows  *sqlite3.Stmt
	ended bool
	// geometryAt is the column of rows with the geometry, or -1. The others are the first columns
	// of the table, and the geometry's own come after them.
	geometryAt int
	width      int
	// isBoolean says of each column of rows whether it is declared so.
	isBoolean []bool
}

// feature is a row whose geometry is not parsed yet.
type feature struct {
	cells []table.Cell
	blob  []byte
}

func open(in table.Input) (t *table.Table, err error) {
	defer recoverDamage(&err)
	db, err := openDatabase(&in)
	if err != nil {
		return nil, err
	}
	layer, err := db.chooseLayer(in.Settings.Layer)
	if err != nil {
		return nil, err
	}
	rows, err := db.readTable(layer.name)
	if err != nil {
		return nil, err
	}

	r := &reader{rows: rows, geometryAt: -1}
	r.table = &table.Table{Unit: "feature", Next: r.next}
	for i := range rows.ColumnCount() {
		name := rows.ColumnName(i)
		r.isBoolean = append(r.isBoolean, strings.EqualFold(rows.ColumnDeclType(i), "BOOLEAN"))
		if layer.geometry != "" && strings.EqualFold(name, layer.geometry) {
			r.geometryAt = i
		} else {
			r.table.Names = append(r.table.Names, name)
		}
	}
	r.width = len(r.table.Names)
	if layer.geometry == "" {
		r.table.Unit = "row"
		return r.table, nil
	}
	if r.geometryAt < 0 {
		return nil, damaged(fmt.Errorf("the layer %s lacks its column %s", text.Quote(layer.name), text.Quote(layer.geometry)))
	}

	system, err := db.system(layer.systemID)
	r.table.AddGeometry("geometry", system)
	return r.table, err
}

// next copies some rows out of SQLite, and leaves their geometries to the chunk.
func (r *reader) next() (chunk table.Chunk, err error) {
	defer recoverDamage(&err)
	var features []feature
	for size := 0; size < text.BlockSize && !r.ended; {
		r.ended = !r.rows.Step()
		if !r.ended {
			f, bytes := r.copyRow()
			features = append(features, f)
			size += bytes
		}
	}
	if err := r.rows.Err(); err != nil {
		return nil, damaged(err)
	}
	if features == nil {
		return nil, io.EOF
	}
	return func(emit func(*table.Row)) error {
		r.emitAll(features, emit)
		return nil
	}, nil
}

// copyRow returns the current row, and about how many bytes it takes.
func (r *reader) copyRow() (f feature, bytes int) {
	const cellBytes = 16 // so that a chunk of empty cells fills up too
	f.cells = make([]table.Cell, 0, r.width)
	for i := range r.rows.ColumnCount() {
		bytes += cellBytes
		if i == r.geometryAt {
			f.blob = r.rows.ColumnBlob(i, nil)
			bytes += len(f.blob)
			continue
		}

		var cell table.Cell
		switch r.rows.ColumnType(i) {
		case sqlite3.INTEGER:
			cell = integerCell(r.rows.ColumnInt64(i), r.isBoolean[i])
		case sqlite3.FLOAT:
			cell = table.Float64(r.rows.ColumnFloat(i))
		case sqlite3.TEXT:
			value := r.rows.ColumnText(i)
			cell = table.Text(value)
			bytes += len(value)
		case sqlite3.BLOB:
			r.table.Note("the binary values of the column %s were left out", text.Quote(r.rows.ColumnName(i)))
		}
		f.cells = append(f.cells, cell)
	}
	return f, bytes
}

func integerCell(n int64, isBoolean bool) table.Cell {
	switch {
	case isBoolean && n == 0:
		return table.Text("false")
	case isBoolean && n == 1:
		return table.Text("true")
	}
	return table.Int(n)
}

func (r *reader) emitAll(features []feature, emit func(*table.Row)) {
	var row table.Row
	var geometryCells [4]table.Cell // x, y, z and m, which EmitShape fills
	for _, f := range features {
		row.Cells = append(row.Cells[:0], f.cells...)
		if r.geometryAt < 0 {
			emit(&row)
			continue
		}
		row.Cells = append(row.Cells, geometryCells[:]...)
		shape, err := parseGeometry(f.blob)
		row.Err = err
		table.EmitShape(&row, r.width, shape, emit)
	}
}

// envelopeBytes has the size of a geometry's bounding box, by the code for it in the flags.
var envelopeBytes = []int{0, 32, 48, 48, 64}

// parseGeometry reads a header and the well-known binary after it. The header has "GP", a
// version, flags, the id of a system, and perhaps a bounding box.
func parseGeometry(blob []byte) (geometry.Shape, error) {
	const fixedBytes, flagsAt, extendedFlag = 8, 3, 1 << 5
	if len(blob) == 0 {
		return geometry.Shape{}, nil
	}
	if len(blob) < fixedBytes || !slices.Equal(blob[:2], []byte("GP")) {
		return geometry.Shape{}, errors.New("its geometry does not start as those of a GeoPackage do")
	}
	flags := blob[flagsAt]
	envelope := int(flags >> 1 & 7)
	switch {
	case flags&extendedFlag != 0:
		return geometry.Shape{}, errors.New("its geometry is of a type that some program has added to the standard")
	case envelope >= len(envelopeBytes) || len(blob) < fixedBytes+envelopeBytes[envelope]:
		return geometry.Shape{}, errors.New("the header of its geometry is damaged")
	}
	return geometry.ParseWKB(blob[fixedBytes+envelopeBytes[envelope]:])
}
