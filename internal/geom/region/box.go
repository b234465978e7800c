package region

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Box is the points between two corners, whose sides may be infinite.
type Box struct {
	// A coordinate is inside from lo to under end.
	lo, end [geom.MaxDim]float64
}

// Set makes b the box from lo to hi, and returns it.
func (b *Box) Set(lo, hi []float64) *Box {
	for j := range lo {
		b.lo[j], b.end[j] = lo[j], math.Nextafter(hi[j], math.Inf(1))
	}
	return b
}

// Boxes implements Region.
func (b *Box) Boxes(boxes Boxes, live uint32) (meet, inside uint32, _ error) {
	meet, inside = live, live
	for j := range boxes.Width() {
		// The low half of each mask is for the low sides.
		early, notLate := simd.Below(boxes[j*simd.Column:], b.lo[j]), simd.Below(boxes[j*simd.Column:], b.end[j])
		meet &= notLate &^ (early >> simd.BoxLanes)
		inside &= notLate >> simd.BoxLanes &^ early
	}
	return meet, inside, nil
}

// Rows implements Region. It reads only the columns that the box cuts.
func (b *Box) Rows(bucket Bucket, live uint32) (uint32, error) {
	for j := range bucket.Boxes.Width() {
		lo, hi := bucket.Boxes.Side(bucket.Lane, j)
		if lo < b.lo[j] {
			live &^= simd.Below(bucket.Values[j*simd.Column:], b.lo[j])
		}
		if hi >= b.end[j] {
			live &= simd.Below(bucket.Values[j*simd.Column:], b.end[j])
		}
	}
	return live, nil
}
