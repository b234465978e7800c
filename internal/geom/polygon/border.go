package polygon

import (
	"math"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// NearBorder returns the live points of a simd bucket that may be within a margin of a ring on both axes.
// Any other point has the same answer from Contains as all that are within the margin of it. The box
// holds the points with their margins, and the margin is far above the rounding of the coordinates.
func (p *Polygon) NearBorder(box Box, bucket []float64, live uint32, margin float64) (near uint32) {
	for i := 0; i < len(p.nodes); i++ {
		n := &p.nodes[i]
		if !n.Meets(box) {
			i = int(n.next) - 1
			continue
		}
		run := p.points[n.from : n.to+1]
		for edges := edgesAtBox(run, box); edges != 0; edges &= edges - 1 {
			j := bits.TrailingZeros64(edges)
			near |= nearEdge(run[j], run[j+1], bucket, live, margin)
		}
	}
	return near
}

// edgesAtBox returns a mask in which bit j says that the box of the edge from run[j] to run[j+1] meets a
// box. No branch depends on the points.
func edgesAtBox(run []Point, box Box) uint64 {
	var left, right, below, above uint64 // a bit for each vertex
	for i := len(run) - 1; i >= 0; i-- {
		x, y := run[i][0], run[i][1]
		left = 2*left + geom.Bit(x < box.Lo[0])
		right = 2*right + geom.Bit(x > box.Hi[0])
		below = 2*below + geom.Bit(y < box.Lo[1])
		above = 2*above + geom.Bit(y > box.Hi[1])
	}
	oneSided := left&(left>>1) | right&(right>>1) | below&(below>>1) | above&(above>>1)
	return (1<<(len(run)-1) - 1) &^ oneSided
}

// nearEdge is NearBorder for the edge from a to b.
func nearEdge(a, b Point, bucket []float64, live uint32, margin float64) (near uint32) {
	xs, ys := bucket[:simd.Column], bucket[simd.Column:][:simd.Column]
	reach := 2 * margin // the second half allows for rounding
	dx, dy := b[0]-a[0], b[1]-a[1]

	// Most edges are short, so few points lie beside one along its shorter side.
	column, middle, halfSide := xs, (a[0]+b[0])/2, math.Abs(dx)/2
	if math.Abs(dy) < math.Abs(dx) {
		column, middle, halfSide = ys, (a[1]+b[1])/2, math.Abs(dy)/2
	}
	live &= simd.Below(column, middle+halfSide+reach) &^ simd.Below(column, middle-halfSide-reach)

	// Moving a point by the margin changes its cross product with the edge by at most half of this.
	limit := reach * (math.Abs(dx) + math.Abs(dy))
	for ; live != 0; live &= live - 1 {
		k := bits.TrailingZeros32(live) % simd.Column // the remainder spares a bounds check
		cross := dx*(ys[k]-a[1]) - dy*(xs[k]-a[0])
		if math.Abs(cross) <= limit {
			near |= 1 << k
		}
	}
	return near
}
