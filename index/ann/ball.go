package ann

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

// Ball returns the rows that holds accepts, given their distance from q as Nearest finds it.
// It is taken to accept all up to inner, and none beyond outer. If those are equal it may be nil.
func (t *Tree) Ball(q []float64, inner, outer float64, holds func(distance float64, row []float64) bool) region.Region {
	b := &ball{inner: inner, outer: outer, holds: holds, sure: -1}
	b.aim(t, q)
	b.possible = b.limit(outer)
	if scaled := inner * b.Scale; inner > 0 && scaled*scaled > coarseSquare {
		b.sure = scaled * scaled * (1 - 0x1p-40)
	}
	return b
}

type ball struct {
	metric
	inner, outer float64
	holds        func(distance float64, row []float64) bool
	// Squares up to sure are inside, and those above possible are not.
	sure, possible float64
	squares        simd.Lanes
	row            [geom.MaxDim]float64
}

func (b *ball) Boxes(boxes region.Boxes, live uint32) (meet, inside uint32, _ error) {
	meet, _ = b.metric.Boxes(&b.squares, boxes, live, b.possible)
	for rest := meet; rest != 0; rest &= rest - 1 {
		farthest := 0.0
		for j, x := range b.Lo[:b.Dim] {
			lo, hi := boxes.Side(lowest(rest), j)
			gap := max(x-lo, hi-x) * b.Scale
			farthest += gap * gap
		}
		if farthest <= b.sure {
			inside |= rest & -rest
		}
	}
	return meet, inside, nil
}

func (b *ball) Rows(bucket region.Bucket, live uint32) (uint32, error) {
	live, _ = b.metric.Rows(&b.squares, bucket.Values, live, b.possible)
	sure, _ := b.squares.Least(live, b.sure)
	for near := live &^ sure; near != 0; near &= near - 1 {
		i := lowest(near)
		distance := b.distance(b.squares[i], bucket.Values, i)
		if distance > b.outer || distance > b.inner && !b.holds(distance, bucket.Row(b.row[:b.Dim], i)) {
			live &^= 1 << i
		}
	}
	return live, nil
}
