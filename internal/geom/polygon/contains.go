package polygon

import (
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Contains reports whether q is in p or on its border.
//
// It is the crossing number test, for a ray from q toward greater x. An edge crosses the ray's line
// if exactly one of its ends is strictly above q. A vertex on the line thus counts as below it, and
// needs no case of its own.
//
// A node whose box does not hold q is settled at once. If the box is to the right of q, every crossing
// of the line is a crossing of the ray, and the run's two ends tell whether they are odd in number.
// Any other such box misses the ray. Only the leaves that hold q are searched edge by edge.
//
// The parity is flipped with != rather than under an if, because that branch cannot be predicted.
func (p *Polygon) Contains(q Point) bool {
	x, y := q[0], q[1]
	inside := false
	for i := 0; i < len(p.nodes); i++ {
		n := &p.nodes[i]
		if y < n.Lo[1] || y > n.Hi[1] || x > n.Hi[0] || x < n.Lo[0] {
			crossesRay := x < n.Lo[0] && n.endsStraddle(y)
			inside = inside != crossesRay
			i = int(n.next) - 1
			continue
		}

		run := p.points[n.from : n.to+1]
		for edges := edgesAtHeight(run, y); edges != 0; edges &= edges - 1 {
			j := bits.TrailingZeros64(edges)
			a, b := &run[j], &run[j+1]
			crossesLine := (a[1] > y) != (b[1] > y)
			if x < a[0] && x < b[0] {
				inside = inside != crossesLine
			} else if x <= a[0] || x <= b[0] {
				// The edge's box holds q, so q is on the edge if it is on the edge's line.
				turn := exact.Orientation(*a, *b, q)
				if turn == 0 {
					return true
				}
				// The ray meets a rising edge that has q on its left, or a falling one that has q on its right.
				crossesRay := crossesLine && (turn > 0) == (b[1] > y)
				inside = inside != crossesRay
			}
		}
	}
	return inside
}

// edgesAtHeight returns a mask in which bit j says that the edge from run[j] to run[j+1] has a
// point at height y. No branch depends on the points.
func edgesAtHeight(run []Point, y float64) uint64 {
	var above, below uint64 // a bit for each vertex
	for i := len(run) - 1; i >= 0; i-- {
		above = 2*above + geom.Bit(run[i][1] > y)
		below = 2*below + geom.Bit(run[i][1] < y)
	}
	oneSided := above&(above>>1) | below&(below>>1)
	return (1<<(len(run)-1) - 1) &^ oneSided
}
