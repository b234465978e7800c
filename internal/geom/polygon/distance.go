package polygon

import "math"

// leastDistance is reported for an outside point that rounding cannot tell from the border, so
// that zero always means inside. It is the least normal float64.
const leastDistance = 0x1p-1022

// Distance returns how far q is from a polygon that has a ring, to rounding. It is
// zero only if Contains accepts q.
func (p *Polygon) Distance(q Point) float64 {
	if p.Contains(q) {
		return 0
	}
	toBox := func(b Box) float64 {
		dx := max(b.Lo[0]-q[0], q[0]-b.Hi[0], 0)
		dy := max(b.Lo[1]-q[1], q[1]-b.Hi[1], 0)
		return math.Hypot(dx, dy)
	}
	toEdge := func(a, b Point, _ float64) float64 {
		// Measuring from the nearer end keeps the digits that a long edge would cost.
		toA := math.Hypot(a[0]-q[0], a[1]-q[1])
		toB := math.Hypot(b[0]-q[0], b[1]-q[1])
		if toB < toA {
			a, b = b, a
			toA = toB
		}
		length := math.Hypot(b[0]-a[0], b[1]-a[1])
		cos, sin := (b[0]-a[0])/length, (b[1]-a[1])/length
		// For an edge of no length this is NaN, and the distance is that of its end.
		along := (q[0]-a[0])*cos + (q[1]-a[1])*sin
		if along > 0 {
			return math.Abs((q[0]-a[0])*sin - (q[1]-a[1])*cos)
		}
		return toA
	}
	return max(leastDistance, p.leastCost(0, math.Inf(1), toBox, toEdge))
}
