package polygon

import (
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// least returns the lesser of best and what measure gives for any edge under a node.
// No edge in a box measures under its bound.
func (p *Polygon) least(at int32, best float64, bound func(Box) float64, measure func(a, b Point, best float64) float64) float64 {
	n := &p.nodes[at]
	for i := n.from; i < n.to; i++ {
		best = min(best, measure(p.points[i], p.points[i+1], best))
	}
	var children [branches]int32
	var bounds [branches]float64
	count := 0
	for child := at + 1; child < n.next; child, count = p.nodes[child].next, count+1 {
		i, b := count, bound(p.nodes[child].Box)
		for ; i > 0 && bounds[i-1] > b; i-- {
			children[i], bounds[i] = children[i-1], bounds[i-1]
		}
		children[i], bounds[i] = child, b
	}
	for i := 0; i < count && bounds[i] < best; i++ {
		best = p.least(children[i], best, bound, measure)
	}
	return best
}

// Distance returns how far q is from a polygon that has a ring, to rounding. It is
// zero only if Contains accepts q.
func (p *Polygon) Distance(q Point) float64 {
	if p.Contains(q) {
		return 0
	}
	return max(leastGap, p.least(0, math.Inf(1), func(b Box) float64 {
		return math.Hypot(max(b.Lo[0]-q[0], q[0]-b.Hi[0], 0), max(b.Lo[1]-q[1], q[1]-b.Hi[1], 0))
	}, func(a, b Point, _ float64) float64 {
		toA, toB := math.Hypot(a[0]-q[0], a[1]-q[1]), math.Hypot(b[0]-q[0], b[1]-q[1])
		if toB < toA {
			a, b, toA = b, a, toB
		}
		length := math.Hypot(b[0]-a[0], b[1]-a[1])
		x, y := (b[0]-a[0])/length, (b[1]-a[1])/length
		if (q[0]-a[0])*x+(q[1]-a[1])*y > 0 {
			return math.Abs((q[0]-a[0])*y - (q[1]-a[1])*x)
		}
		return toA
	}))
}

// leastGap is the distance of a point that rounding cannot tell from the border.
const leastGap = 0x1p-1022

// Enter returns the first point on a ray of a polygon that has a ring, and its distance,
// which is +Inf if the ray misses. A touch is a hit. dir is not zero.
func (p *Polygon) Enter(from, dir Point) (hit Point, distance float64) {
	if p.Contains(from) {
		return from, 0
	}
	var unit Point
	geom.Unit(unit[:], dir[:])
	distance = p.least(0, math.Inf(1), func(b Box) float64 {
		return geom.EntryBound(from[:], unit[:], b.Lo[:], b.Hi[:])
	}, func(a, b Point, best float64) float64 {
		point, distance := meetEdge(from, dir, a, b)
		if distance < best {
			hit = point
		}
		return distance
	})
	// Rounding may have left the point just outside.
	for i := range 9 {
		near := Point{math.Nextafter(hit[0], hit[0]+nudges[i%3]), math.Nextafter(hit[1], hit[1]+nudges[i/3])}
		if !math.IsInf(distance, 1) && p.Contains(near) {
			return near, distance
		}
	}
	return hit, distance
}

var nudges = [3]float64{0, math.Inf(1), math.Inf(-1)}

// meetEdge is Enter for one edge that does not hold from.
func meetEdge(from, dir, a, b Point) (Point, float64) {
	if side := plainSide(from, dir, a); side != 0 && side == plainSide(from, dir, b) {
		return Point{}, math.Inf(1)
	}
	v := exact.Integers(a[0], a[1], b[0], b[1], from[0], from[1], 1)
	way := exact.Integers(dir[0], dir[1])
	var sides [2]big.Int
	for i := range sides {
		var x, y big.Int
		sides[i].Sub(y.Mul(&way[0], y.Sub(&v[2*i+1], &v[5])), x.Mul(&way[1], x.Sub(&v[2*i], &v[4])))
	}
	weightA, weightB := new(big.Int).Abs(&sides[1]), new(big.Int).Abs(&sides[0])
	switch sideA, sideB := sides[0].Sign(), sides[1].Sign(); {
	case sideA*sideB > 0:
		return Point{}, math.Inf(1)
	case sideA == 0 && sideB == 0 && geom.CompareAlong(dir[:], a[:], b[:]) > 0:
		weightB.SetInt64(1)
	case sideA == 0 && sideB == 0:
		weightA.SetInt64(1)
	}
	point := exact.Combine(weightA, exact.Vector{v[0], v[1], v[6]}, weightB, exact.Vector{v[2], v[3], v[6]})
	step := exact.Difference(point, v[4:])
	if way.Dot(step).Sign() < 0 {
		return Point{}, math.Inf(1)
	}
	return Point(point.Floats()), geom.Norm(step.Floats())
}

// plainSide returns the side of a ray's line that p is on, or zero if float64 cannot tell.
func plainSide(from, dir, p Point) int {
	left, right := dir[0]*(p[1]-from[1]), dir[1]*(p[0]-from[0])
	switch doubt := 4*geom.Roundoff*(math.Abs(left)+math.Abs(right)) + 0x1p-1020; {
	case left-right > doubt:
		return 1
	case right-left > doubt:
		return -1
	}
	return 0
}
