package polygon

import (
	"math"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/simd"
)

// ContainsEach is Contains for the live points of a simd bucket, which lie in a box. It
// walks the index once for them all, and returns the mask of the points that are inside.
//
// Every mask here has a bit for each point. One vector comparison gives the points that are under
// a vertex. An edge crosses the lines of the points that are under exactly one of its ends, so an
// edge or a whole run that is to the right of the box flips all their parities in one step. Only an
// edge whose own box meets the bucket's is compared with points one at a time.
//
// This is the inner loop of a selection by polygon. It is one function so that its masks stay in registers.
func (p *Polygon) ContainsEach(box Box, bucket []float64, live uint32) uint32 {
	xs, ys := bucket[:simd.Column], bucket[simd.Column:][:simd.Column]
	// under returns the live points that are strictly under a height.
	under := func(y float64) uint32 {
		if y > box.Hi[1] {
			return live
		}
		if y <= box.Lo[1] {
			return 0
		}
		return simd.Below(ys, y) & live
	}

	var odd, onBorder uint32
	for i := 0; i < len(p.nodes); i++ {
		n := &p.nodes[i]
		if !n.Meets(box) {
			if box.Hi[0] < n.Lo[0] {
				odd ^= under(n.firstY) ^ under(n.lastY)
			}
			i = int(n.next) - 1
			continue
		}

		run := p.points[n.from : n.to+1]
		underA := under(run[0][1])
		for j := 1; j < len(run); j++ {
			a, b := &run[j-1], &run[j]
			underB := under(b[1])
			crossed := underA ^ underB
			underBoth := underA & underB
			underA = underB

			if a[0] > box.Hi[0] && b[0] > box.Hi[0] {
				odd ^= crossed
				continue
			}
			top := b[1] // the built-in max is slower, as it allows for NaN
			if a[1] > top {
				top = a[1]
			}
			if a[0] < box.Lo[0] && b[0] < box.Lo[0] {
				continue // the edge is to the left of every point
			}
			if top < box.Lo[1] || underBoth == live {
				continue // the edge is below every point, or above
			}

			candidates := crossed
			if a[1] == b[1] || isPeak(run, j, top) {
				// The points level with the top cross nothing here, but may be on the border.
				candidates = under(math.Nextafter(top, math.Inf(1))) &^ underBoth
			}
			for ; candidates != 0; candidates &= candidates - 1 {
				k := bits.TrailingZeros32(candidates) % simd.Column // the remainder spares a bounds check
				x := xs[k]
				if x < a[0] && x < b[0] {
					odd ^= crossed & (1 << k)
				} else if x <= a[0] || x <= b[0] {
					turn := exact.Orientation(*a, *b, Point{x, ys[k]})
					if turn == 0 {
						onBorder |= 1 << k
					} else if (turn > 0) == (b[1] > ys[k]) {
						odd ^= crossed & (1 << k)
					}
				}
			}
		}
	}
	return odd | onBorder
}

// isPeak reports whether the edge from run[j−1] to run[j] must look for points at its upper end,
// whose height is top. Most vertices are the lower end of some edge, which finds such points at no
// extra cost. The others are the two ends of the run, and the vertices at which it turns down.
func isPeak(run []Point, j int, top float64) bool {
	return run[j-1][1] == top && j == 1 ||
		run[j][1] == top && (j+1 == len(run) || run[j+1][1] < top)
}
