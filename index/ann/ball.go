package ann

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

// innerSquareMargin keeps a rounded square from putting a row within the inner radius by mistake.
// A sum of 16 squared differences is off by at most 18 units of roundoff, so it is generous.
const innerSquareMargin = 1 - 0x1p-40

// Ball returns a region of the rows around q, by their distances as Nearest finds them. It has every
// row up to inner, no row beyond outer, and between the two the rows that holds accepts.
// If inner equals outer, holds may be nil.
func (t *Tree) Ball(
	q []float64, inner, outer float64, holds func(distance float64, row []float64) bool,
) region.Region {
	b := t.newBall(q, inner, outer)
	b.holds = holds
	return b
}

func (t *Tree) newBall(q []float64, inner, outer float64) *ball {
	b := &ball{inner: inner, outer: outer, innerSquare: -1}
	b.aim(t, q)
	b.outerLimit = b.limit(outer)

	// Very small squares say too little about their distances, so their rows are measured one by one.
	scaled := inner * b.Scale
	if inner > 0 && scaled*scaled > smallLimit {
		b.innerSquare = scaled * scaled * innerSquareMargin
	}
	return b
}

// ball is the region that Ball returns.
type ball struct {
	metric
	inner, outer float64
	holds        func(distance float64, row []float64) bool
	// Squares up to innerSquare are surely inside, and those above outerLimit are surely outside.
	innerSquare, outerLimit float64
	squares                 simd.Lanes
	rowBuf                  [geom.MaxDim]float64
}

// Boxes implements region.Region. A box lies inside if its farthest corner does.
func (b *ball) Boxes(boxes region.Boxes, live uint32) (meet, inside uint32, err error) {
	meet, _ = b.metric.Boxes(&b.squares, boxes, live, b.outerLimit)
	for rest := meet; rest != 0; rest &= rest - 1 {
		lane := lowestLane(rest)
		cornerSquare := 0.0
		for j, x := range b.Lo[:b.Dim] {
			lo, hi := boxes.Side(lane, j)
			gap := max(x-lo, hi-x) * b.Scale
			cornerSquare += gap * gap
		}
		if cornerSquare <= b.innerSquare {
			inside |= 1 << lane
		}
	}
	return meet, inside, nil
}

// Rows implements region.Region.
func (b *ball) Rows(bucket region.Bucket, live uint32) (uint32, error) {
	live, _ = b.metric.Rows(&b.squares, bucket.Values, live, b.outerLimit)
	surelyInside, _ := b.squares.Least(live, b.innerSquare)

	for boundary := live &^ surelyInside; boundary != 0; boundary &= boundary - 1 {
		i := lowestLane(boundary)
		distance := b.distance(b.squares[i], bucket.Values, i)
		switch {
		case distance > b.outer:
			live &^= 1 << i
		case distance > b.inner:
			row := bucket.Row(b.rowBuf[:b.Dim], i)
			if !b.holds(distance, row) {
				live &^= 1 << i
			}
		}
	}
	return live, nil
}
