package polygon

import (
	"math"
	"math/bits"

	"github.com/geodb-go/geodb/internal/simd"
)

// NearBorder returns the live points of a simd bucket that may be within a margin of a ring on both axes.
// Any other point has the same answer from Contains as all that are within the margin of it. The box
// holds the points with their margins, and the margin is far above the rounding of the coordinates.
func (p *Polygon) NearBorder(box Box, bucket []float64, live uint32, margin float64) (near uint32) {
	xs, ys := bucket[:simd.Column], bucket[simd.Column:][:simd.Column]
	reach := 2 * margin // the second half allows for rounding

	p.anyEdge(box.Meets, func(a, b Point) bool {
		if a[0] > b[0] {
			a, b = b, a
		}
		bottom, top := a[1], b[1]
		if bottom > top {
			bottom, top = top, bottom
		}
		if a[0] > box.Hi[0] || b[0] < box.Lo[0] || bottom > box.Hi[1] || top < box.Lo[1] {
			return false
		}

		candidates := live & simd.Below(xs, b[0]+reach) &^ simd.Below(xs, a[0]-reach)
		candidates &= simd.Below(ys, top+reach) &^ simd.Below(ys, bottom-reach)
		dx, dy := b[0]-a[0], b[1]-a[1]
		// Moving a point by the margin changes its cross product with the edge by at most half of this.
		limit := reach * (dx + math.Abs(dy))
		for ; candidates != 0; candidates &= candidates - 1 {
			k := bits.TrailingZeros32(candidates) % simd.Column // the remainder spares a bounds check
			cross := dx*(ys[k]-a[1]) - dy*(xs[k]-a[0])
			if math.Abs(cross) <= limit {
				near |= 1 << k
			}
		}
		return false
	})
	return near
}
