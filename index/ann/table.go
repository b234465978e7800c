package ann

import (
	"context"
	"math"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/simd"
)

// table holds rows by column while they are put in kd order.
type table struct {
	ids     []uint64
	columns [][]float64
}

func newTable(width, capacity int) *table {
	t := &table{ids: make([]uint64, 0, capacity), columns: make([][]float64, width)}
	for j := range t.columns {
		t.columns[j] = make([]float64, 0, capacity)
	}
	return t
}

func (t *table) add(id uint64, row []float64) {
	t.ids = append(t.ids, id)
	for j, x := range row {
		t.columns[j] = append(t.columns[j], x)
	}
}

// tableOf copies rows. It is worth threads, as the memory is touched for the first time.
func tableOf(ctx context.Context, rows *geom.Rows, threads int) (*table, error) {
	const chunk = 1 << 13
	n := rows.Len()
	t := &table{ids: make([]uint64, n)}
	for range rows.Width() {
		t.columns = append(t.columns, make([]float64, n))
	}
	return t, parallel.For(ctx, threads, (n+chunk-1)/chunk, func(_, job int) error {
		start, end := job*chunk, min((job+1)*chunk, n)
		copy(t.ids[start:end], rows.IDs[start:])
		for j, column := range t.columns {
			for i := start; i < end; i++ {
				column[i] = rows.Values[i*rows.Stride+j]
			}
		}
		return nil
	})
}

// cutter splits ranges of a table that are no longer than spare.
type cutter struct {
	*table
	spare []float64
	marks []byte
	tied  []int
	keys  []float64
}

// cut puts before mid the rows from start to end that come first along their
// longest side. Ties go by the other sides, so that equal rows stay together, and
// then by id, so that those can be told apart by id range.
func (c *cutter) cut(start, mid, end int) {
	n := end - start
	if len(c.marks) <= n/8 {
		c.marks = make([]byte, n/8+1)
	}
	keys, ids := c.columns[c.longestSide(start, end)][start:end], c.ids[start:end]
	pivot, below := selectRank(c.spare, keys, mid-start)
	simd.MarkBelow(c.marks, keys, pivot)
	if below < mid-start {
		c.markTies(keys, start, pivot, mid-start-below)
	}
	simd.Partition(ids, asIDs(c.spare), c.marks)
	for _, column := range c.columns {
		simd.Partition(column[start:end], c.spare, c.marks)
	}
}

func (c *cutter) longestSide(start, end int) int {
	side, longest := 0, 0.0
	for j, column := range c.columns {
		if lo, hi := simd.Span(column[start:end]); hi-lo > longest {
			side, longest = j, hi-lo
		}
	}
	return side
}

// markTies marks the first few rows of those whose key is pivot. The keys begin at start.
func (c *cutter) markTies(keys []float64, start int, pivot float64, wanted int) {
	tied := c.tied[:0]
	for i, key := range keys {
		if key == pivot {
			tied = append(tied, i)
		}
	}
	c.tied, c.keys = tied, slices.Grow(c.keys[:0], len(tied))
	for _, column := range c.columns {
		values := c.keys[:len(tied)]
		for k, i := range tied {
			values[k] = column[start+i]
		}
		if lo, hi := simd.Span(values); lo == hi {
			continue
		}
		pivot, below := selectRank(c.spare, values, wanted)
		still := tied[:0]
		for k, i := range tied {
			if values[k] < pivot {
				c.marks[i/8] |= 1 << (i % 8)
			} else if values[k] == pivot {
				still = append(still, i)
			}
		}
		if tied, wanted = still, wanted-below; wanted == 0 {
			return
		}
	}
	ids := asIDs(c.spare)[:len(tied)]
	for k, i := range tied {
		ids[k] = c.ids[start+i]
	}
	slices.Sort(ids)
	last := ids[wanted-1]
	for _, i := range tied {
		if wanted > 0 && c.ids[start+i] <= last {
			c.marks[i/8] |= 1 << (i % 8)
			wanted--
		}
	}
}

// selectRank returns the value that sorting would put at rank, and how many
// values are less. It leaves values as they are.
func selectRank(spare, values []float64, rank int) (value float64, below int) {
	if len(values) >= 2048 {
		lo, hi := bracket(spare, values, rank)
		if kept, less := simd.Sift(spare, values, lo, hi); less <= rank && rank < less+kept {
			values, below = spare[:kept], less
		}
	}
	// Each round keeps the side of a guess that holds the rank. The count of
	// rounds is bounded, as an unlucky order could make them many.
	for round := 0; len(values) > 4 && round < 64; round++ {
		n := len(values)
		a, b, c := values[n/4], values[n/2], values[n-1-n/4]
		guess := max(min(a, b), min(max(a, b), c))
		less, equal := simd.CountAround(values, guess)
		lo, hi := math.Inf(-1), math.Inf(1)
		switch {
		case rank < below+less:
			hi = math.Nextafter(guess, lo)
		case rank < below+less+equal:
			return guess, below + less
		default:
			lo, below = math.Nextafter(guess, hi), below+less+equal
		}
		kept, _ := simd.Sift(spare, values, lo, hi)
		values = spare[:kept]
	}
	values = spare[:copy(spare, values)]
	slices.Sort(values)
	less, _ := slices.BinarySearch(values, values[rank-below])
	return values[less], below + less
}

// bracket guesses, from a sample, two values close on either side of a rank.
func bracket(spare, values []float64, rank int) (lo, hi float64) {
	size := 2 * int(math.Sqrt(float64(len(values))))
	step := len(values) / size
	sample, spare := spare[:size], spare[size:]
	for i := range sample {
		sample[i] = values[i*step]
	}
	margin := int(1.25 * math.Sqrt(float64(size)))
	lo, _ = selectRank(spare, sample, min(max(rank/step-margin, 0), size-1))
	hi, _ = selectRank(spare, sample, min(rank/step+margin, size-1))
	return lo, hi
}

// asIDs lets one scratch slice serve for coordinates and for ids.
func asIDs(spare []float64) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(spare))), len(spare))
}
