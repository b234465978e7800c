package simd

import (
	"math"
	"math/bits"
)

// Slope measures the depth −Dir·(x − Origin), summed in order with each product
// rounded. Its methods fill out and answer as those of a Probe do.
type Slope struct {
	Dir, Origin [maxDim]float64
	Dim         int
}

// Boxes measures the least depth in each box of a set.
func (s *Slope) Boxes(out *Lanes, boxes []float64, live uint32, limit float64) (mask uint32, first int) {
	return boxDepths(s, out, boxes, live, limit)
}

// Rows measures the depth of each row of a bucket.
func (s *Slope) Rows(out *Lanes, bucket []float64, live uint32, limit float64) (mask uint32, first int) {
	return rowDepths(s, out, bucket, live, limit)
}

func boxDepthsGo(s *Slope, out *Lanes, boxes []float64, live uint32, limit float64) (mask uint32, first int) {
	clear(out[:BoxLanes])
	for j, x := range s.Dir[:s.Dim] {
		side := boxes[j*Column:]
		if !math.Signbit(x) {
			side = side[BoxLanes:]
		}
		subtractProducts(out[:bits.Len32(live)], side, x, s.Origin[j])
	}
	return leastGo(out, live, limit)
}

func rowDepthsGo(s *Slope, out *Lanes, bucket []float64, live uint32, limit float64) (mask uint32, first int) {
	clear(out[:])
	for j, x := range s.Dir[:s.Dim] {
		subtractProducts(out[:bits.Len32(live)], bucket[j*Column:], x, s.Origin[j])
	}
	return leastGo(out, live, limit)
}

func subtractProducts(sums, column []float64, factor, origin float64) {
	for lane, x := range column[:len(sums)] {
		sums[lane] -= float64(factor * (x - origin))
	}
}
