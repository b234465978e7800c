package ann

import (
	"slices"

	"github.com/geodb-go/geodb/internal/simd"
)

// cutter splits ranges of a table in two, as a kd-tree does. It serves one goroutine.
type cutter struct {
	*table
	// scratch is at least as long as any range that is cut.
	scratch []float64
	// marks has a bit for each row of the range, which is set if the row goes to the first half.
	marks        []byte
	tiedBuf      []int
	tiedValueBuf []float64
}

// cut reorders the rows from start to end, so that those before mid come first along the range's
// longest side. Ties go by the other coordinates, so that equal rows stay together, and then by id,
// so that the ranges of ids tell equal rows apart.
//
// It finds the key at mid, marks the rows that come before it, and then moves the marked rows
// to the front in each column.
func (c *cutter) cut(start, mid, end int) {
	markBytes := (end-start)/8 + 1
	if len(c.marks) < markBytes {
		c.marks = make([]byte, markBytes)
	}

	axis := c.longestAxis(start, end)
	keys := c.columns[axis][start:end]
	wanted := mid - start
	pivot, below := selectRank(c.scratch, keys, wanted)
	simd.MarkBelow(c.marks, keys, pivot)
	if below < wanted {
		c.markTies(keys, start, pivot, wanted-below)
	}

	simd.Partition(c.ids[start:end], asIDs(c.scratch), c.marks)
	for _, column := range c.columns {
		simd.Partition(column[start:end], c.scratch, c.marks)
	}
}

// longestAxis returns the axis along which the rows from start to end spread most.
func (c *cutter) longestAxis(start, end int) int {
	axis := 0
	longest := 0.0
	for j, column := range c.columns {
		lo, hi := simd.Span(column[start:end])
		if hi-lo > longest {
			axis = j
			longest = hi - lo
		}
	}
	return axis
}

func (c *cutter) mark(i int) { c.marks[i/8] |= 1 << (i % 8) }

// markTies marks wanted rows of those whose key is pivot: the first by their coordinates, and
// then by id. The keys are those of the range that begins at start.
func (c *cutter) markTies(keys []float64, start int, pivot float64, wanted int) {
	tied := c.tiedBuf[:0]
	for i, key := range keys {
		if key == pivot {
			tied = append(tied, i)
		}
	}
	c.tiedBuf = tied

	for _, column := range c.columns {
		var marked int
		tied, marked = c.markByColumn(tied, column[start:], wanted)
		wanted -= marked
		if wanted == 0 {
			return
		}
	}
	c.markByID(tied, c.ids[start:], wanted)
}

// markByColumn marks those of the tied rows that one column surely puts among the first wanted.
// It returns the rows that still tie for the remaining places, in the memory of tied.
func (c *cutter) markByColumn(tied []int, column []float64, wanted int) (stillTied []int, marked int) {
	c.tiedValueBuf = resize(c.tiedValueBuf, len(tied))
	values := c.tiedValueBuf
	for k, i := range tied {
		values[k] = column[i]
	}
	lo, hi := simd.Span(values)
	if lo == hi {
		return tied, 0
	}

	pivot, below := selectRank(c.scratch, values, wanted)
	stillTied = tied[:0]
	for k, i := range tied {
		if values[k] < pivot {
			c.mark(i)
		} else if values[k] == pivot {
			stillTied = append(stillTied, i)
		}
	}
	return stillTied, below
}

// markByID marks the wanted rows with the least ids, of some rows that are equal.
func (c *cutter) markByID(tied []int, ids []uint64, wanted int) {
	sorted := asIDs(c.scratch)[:len(tied)]
	for k, i := range tied {
		sorted[k] = ids[i]
	}
	slices.Sort(sorted)

	lastID := sorted[wanted-1]
	for _, i := range tied {
		// The count matters only if a damaged tree holds an id twice.
		if wanted > 0 && ids[i] <= lastID {
			c.mark(i)
			wanted--
		}
	}
}
