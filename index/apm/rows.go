package apm

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// hasID reports whether a sorted list has an id.
func hasID(sorted []uint64, id uint64) bool {
	// Scans ask about every row, and most lie outside the range of a short list.
	if len(sorted) == 0 || id < sorted[0] || id > sorted[len(sorted)-1] {
		return false
	}
	_, found := slices.BinarySearch(sorted, id)
	return found
}

// splitByID copies the rows whose ids are in a sorted list, and the other rows.
func splitByID(rows *geom.Rows, sorted []uint64) (named, others *geom.Rows) {
	return rows.Split(func(id uint64, _ []float64) bool { return hasID(sorted, id) })
}

// union copies the rows of a and b, once each and in order of id.
func union(a, b *geom.Rows) *geom.Rows { return geom.Join(a, b).ByID() }

// truncateRows keeps the first count rows.
func truncateRows(rows *geom.Rows, count int) {
	rows.IDs = rows.IDs[:count]
	rows.Values = rows.Values[:count*rows.Stride]
}

// positionsNotIn returns the positions below n that are in none of the lists.
func positionsNotIn(n int, lists ...[]int) []int {
	listed := make([]bool, n)
	for _, positions := range lists {
		for _, i := range positions {
			listed[i] = true
		}
	}
	return slices.DeleteFunc(geom.Positions[int](n), func(i int) bool { return listed[i] })
}

// encodeRows returns a block of rows that are in order of id.
func encodeRows(rows *geom.Rows) []byte {
	var e block.Encoder
	e.Rows(rows.IDs, rows.Values)
	return e
}

func decodeRows(data []byte, width int) (*geom.Rows, error) {
	d := block.NewDecoder(data)
	ids, values := d.Rows(width)
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return &geom.Rows{Stride: width, IDs: ids, Values: values}, nil
}

// rowTable is rows, each followed by the bits of its id.
type rowTable struct {
	width  int
	values []float64
}

func newRowTable(rows *geom.Rows) rowTable {
	t := rowTable{width: rows.Stride + 1, values: make([]float64, 0, rows.Len()*(rows.Stride+1))}
	for i, id := range rows.IDs {
		t.values = append(t.values, rows.Row(i)...)
		t.values = append(t.values, math.Float64frombits(id))
	}
	return t
}

func (t rowTable) len() int { return len(t.values) / t.width }

func (t rowTable) row(at int) lists.Row { return t.values[at*t.width:][:t.width] }

// rows copies the table.
func (t rowTable) rows() *geom.Rows {
	rows := &geom.Rows{Stride: t.width - 1}
	rows.Values = slices.Grow(rows.Values, len(t.values))
	for at := range t.len() {
		rows.Append(t.row(at).ID(), t.row(at).Numbers())
	}
	return rows
}
