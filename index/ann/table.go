package ann

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
)

// table holds rows by column while a cutter puts them in order.
type table struct {
	ids     []uint64
	columns [][]float64
}

// newTable returns an empty table with memory for some rows.
func newTable(width, capacity int) *table {
	t := &table{ids: make([]uint64, 0, capacity), columns: make([][]float64, width)}
	for j := range t.columns {
		t.columns[j] = make([]float64, 0, capacity)
	}
	return t
}

// tableOf copies rows. The copy is worth threads, as it touches its memory for the first time.
func tableOf(ctx context.Context, rows *geom.Rows, threads int) (*table, error) {
	const jobRows = 1 << 13

	n := rows.Len()
	t := newTable(rows.RowWidth(), n)
	t.setLen(n)
	err := parallel.For(ctx, threads, ceilDiv(n, jobRows), func(_, job int) error {
		start, end := chunkRange(job, jobRows, n)
		t.copyRows(start, rows, start, end)
		return nil
	})
	return t, err
}

// setLen sets the number of rows, which must be within the table's capacity.
func (t *table) setLen(n int) {
	t.ids = t.ids[:n]
	for j := range t.columns {
		t.columns[j] = t.columns[j][:n]
	}
}

// copyRows overwrites the table's rows from position at with those of src from start to end.
func (t *table) copyRows(at int, src *geom.Rows, start, end int) {
	copy(t.ids[at:], src.IDs[start:end])
	stride := src.Stride
	values := src.Values[start*stride:]
	for j, column := range t.columns {
		dst := column[at:][:end-start]
		for i := range dst {
			dst[i] = values[i*stride+j]
		}
	}
}

func (t *table) appendRow(id uint64, row []float64) {
	t.ids = append(t.ids, id)
	for j, x := range row {
		t.columns[j] = append(t.columns[j], x)
	}
}

// appendBucket appends the rows of a bucket, except the removed ones, which are in order of path.
func (t *table) appendBucket(leaf *page, lane int, removed []edit) {
	t.ids = appendExcept(t.ids, leaf.bucketIDs(lane), removed)
	for j := range t.columns {
		t.columns[j] = appendExcept(t.columns[j], leaf.column(lane, j), removed)
	}
}

// appendExcept appends one column of a bucket, except the values of the removed rows.
func appendExcept[T float64 | uint64](dst, column []T, removed []edit) []T {
	start := len(dst)
	dst = append(dst, column...)
	for _, removal := range slices.Backward(removed) {
		i := start + removal.path.row()
		dst = slices.Delete(dst, i, i+1)
	}
	return dst
}
