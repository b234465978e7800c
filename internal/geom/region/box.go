package region

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Box is the points between two corners, whose sides may be infinite.
type Box struct {
	// A coordinate x is inside if lo ≤ x < end, so that one kernel, simd.Below, tests both sides.
	lo, end [geom.MaxDim]float64
}

// Set makes b the box from lo to hi, and returns b.
func (b *Box) Set(lo, hi []float64) *Box {
	for axis := range lo {
		b.lo[axis] = lo[axis]
		b.end[axis] = math.Nextafter(hi[axis], math.Inf(1))
	}
	return b
}

// Boxes implements Region.
func (b *Box) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	meet, inside = live, live
	for axis := range boxes.RowWidth() {
		column := boxes[axis*simd.Column:]

		// The low half of a mask is for the boxes' low sides, and the high half for their high sides.
		startsBeforeLo := simd.Below(column, b.lo[axis])
		endsBeforeLo := startsBeforeLo >> simd.BoxLanes
		startsBeforeEnd := simd.Below(column, b.end[axis])
		endsBeforeEnd := startsBeforeEnd >> simd.BoxLanes

		meet &= startsBeforeEnd &^ endsBeforeLo
		inside &= endsBeforeEnd &^ startsBeforeLo
	}
	return meet, inside, nil
}

// Rows implements Region. It reads only the columns in which b cuts the bucket's box.
func (b *Box) Rows(bucket Bucket, live uint32) (uint32, error) {
	for axis := range bucket.Boxes.RowWidth() {
		lo, hi := bucket.Boxes.Side(bucket.Lane, axis)
		if lo < b.lo[axis] {
			live &^= simd.Below(bucket.Values[axis*simd.Column:], b.lo[axis])
		}
		if hi >= b.end[axis] {
			live &= simd.Below(bucket.Values[axis*simd.Column:], b.end[axis])
		}
	}
	return live, nil
}

// Overlap is a region for a tree of bodies, whose every row is a box: a low corner and then a
// high one. It has the rows that share a point with the box from Lo to Hi in Dim dimensions.
type Overlap struct {
	Dim    int
	Lo, Hi [geom.MaxConvexDim]float64
}

// Set makes o the overlap with the box from lo to hi, and returns o.
func (o *Overlap) Set(lo, hi []float64) *Overlap {
	o.Dim = len(lo)
	for axis := range lo {
		o.Lo[axis], o.Hi[axis] = lo[axis], hi[axis]
	}
	return o
}

// Boxes implements Region. The bodies under a box of the tree reach from the least of their low
// corners to the greatest of their high ones. It calls no box inside.
func (o *Overlap) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	leastLows := boxes
	greatestHighs := boxes[o.Dim*simd.Column+simd.BoxLanes:]
	meet = simd.Overlaps(leastLows, greatestHighs, o.Lo[:o.Dim], o.Hi[:o.Dim])
	return live & meet, 0, nil
}

// Rows implements Region.
func (o *Overlap) Rows(bucket Bucket, live uint32) (uint32, error) {
	lows, highs := bucket.Values, bucket.Values[o.Dim*simd.Column:]
	lo, hi := o.Lo[:o.Dim], o.Hi[:o.Dim]

	// The kernel takes half a bucket at a time.
	const half = simd.BoxLanes
	first := simd.Overlaps(lows, highs, lo, hi)
	second := simd.Overlaps(lows[half:], highs[half:], lo, hi)
	return live & (first | second<<half), nil
}

// CountingOverlap is an Overlap that also calls boxes inside, so that a count need not open them.
type CountingOverlap struct{ Overlap }

// Set makes o the overlap with the box from lo to hi, and returns o.
func (o *CountingOverlap) Set(lo, hi []float64) *CountingOverlap {
	o.Overlap.Set(lo, hi)
	return o
}

// Boxes implements Region. Every body under a box meets the region if the greatest of their low corners and
// the least of their high ones would.
func (o *CountingOverlap) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	meet, _, err = o.Overlap.Boxes(boxes, live)
	greatestLows := boxes[simd.BoxLanes:]
	leastHighs := boxes[o.Dim*simd.Column:]
	return meet, meet & simd.Overlaps(greatestLows, leastHighs, o.Lo[:o.Dim], o.Hi[:o.Dim]), err
}
