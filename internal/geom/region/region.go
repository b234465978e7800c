// Package region says which boxes and rows of the point tree lie in a part of space.
//
// A search walks down the tree, and asks a [Region] about all the boxes of a page or all the
// rows of a bucket at once. It skips a box that is outside, takes every row under a box that is
// inside, and opens the other boxes. An answer about a box may be cautious, which only costs
// time. An answer about a row is exact. Borders are inside.
//
// Boxes and rows come in the layouts of package simd. The place of one in its layout is its lane,
// and a mask is a set of lanes, with a bit for each. The live lanes are those that a caller asks
// about. A loop over a mask takes its [First] lane, and drops that lane by mask &= mask - 1.
//
// [Box], [Overlap], [Halfspaces] and [Prisms] test many lanes together. Any other part of space
// is written as a [Shape], which tests one box or row at a time. [All], [Within] and [Beyond]
// make regions from other regions.
package region

import (
	"math/bits"
	"unsafe"

	"github.com/geodb-go/geodb/internal/simd"
)

// Region is a part of space. It keeps scratch memory, so only one goroutine may use it.
type Region interface {
	// Boxes sorts the live boxes. The mask meet has every box that may hold a point of the
	// region. The mask inside has those of them that surely lie wholly in the region.
	Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error)
	// Rows returns the live rows that are in the region, exactly.
	Rows(bucket Bucket, live uint32) (uint32, error)
}

// Boxes is a simd box set: for each axis, a column of the low sides and then the high sides.
type Boxes []float64

// RowWidth returns the count of numbers in a corner.
func (b Boxes) RowWidth() int { return len(b) / simd.Column }

// Side returns the extent of the box in a lane along an axis.
func (b Boxes) Side(lane, axis int) (lo, hi float64) {
	return b[axis*simd.Column+lane], b[axis*simd.Column+simd.BoxLanes+lane]
}

// Bucket is up to simd.RowLanes rows of a leaf.
type Bucket struct {
	// Boxes are those of the leaf, and the one in Lane holds the bucket's rows.
	Boxes Boxes
	Lane  int
	// Values has a column for each axis, and then a column of ids.
	Values []float64
}

// IDs returns the column of ids, which Values holds as the bits of floats.
func (b Bucket) IDs() *[simd.RowLanes]uint64 {
	column := (*[simd.RowLanes]float64)(b.Values[len(b.Boxes):])
	return (*[simd.RowLanes]uint64)(unsafe.Pointer(column))
}

// Row fills dst with the first numbers of the row in a lane, and returns dst.
func (b Bucket) Row(dst []float64, lane int) []float64 {
	for axis := range dst {
		dst[axis] = b.Values[axis*simd.Column+lane]
	}
	return dst
}

// First returns the lowest lane of a mask that is not empty.
func First(mask uint32) int {
	// The remainder changes nothing, but lets the compiler drop its callers' bounds checks.
	return bits.TrailingZeros32(mask) % simd.RowLanes
}
