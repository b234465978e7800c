package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom/ddouble"
)

// How bodies that nearly touch are measured
//
// Float64 finds where such bodies come closest, but its error is a share of their size, and leaves a small
// distance too few digits. A precisePair goes on from that answer in double-double arithmetic.
//
// The signed distance is that of the origin from the set of differences b − a. GJK finds the point of that
// set which is nearest to a target, but only if the target is outside the set. So refine takes these steps, of
// which the first three are in findClosest:
//
//  1. It chooses a target that is surely outside. That is the origin if float64 has proved the bodies apart.
//     Otherwise it is the origin moved outward by twice the greatest possible depth.
//  2. It runs GJK toward the target, which gives a plane with the whole set on one side. The signed distance
//     of that plane from the origin is the lower bound.
//  3. If the target was moved, it runs GJK again, toward the origin or a point straight across the plane from
//     it. The simplex then holds the closest points of the two bodies.
//  4. It finds the upper bound. For bodies that are apart, that is the distance to the simplex. For bodies that
//     overlap, it is minus the radius of a ball around the origin that lies in the set (precisedepth.go).
//
// Rounded arithmetic cannot prove a distance of exactly zero, unless the bodies meet in a plane across a
// coordinate axis, as a box on a floor does. Any other exact touch is left to an exactPair.

// precisePair searches the differences of a pair's two hulls in double-double arithmetic.
type precisePair struct {
	pair *pair
	dim  int
	// radii is the exact sum of the two.
	radii ddouble.Float
	// errorBound is the most that rounding can move a bound on the signed distance.
	errorBound float64

	simplex preciseSimplex
	// These are the plane that the last search found. No difference has a product with the unit normal
	// that is less than height, to rounding.
	normal ddouble.Vector
	height ddouble.Float

	// shortlistBuf is scratch for farthest.
	shortlistBuf []float64
}

// start takes over the simplex of a pair. It reports false if the pair cannot be refined, as the corners of
// halfspaces are known only to the rounding of a float64.
func (q *precisePair) start(p *pair) bool {
	if p.bodies[0].hasRoundedCorners() || p.bodies[1].hasRoundedCorners() || p.simplex.Len() == 0 {
		return false
	}
	q.pair = p
	q.dim = p.dim
	q.radii = ddouble.Sum(p.bodies[0].radius, p.bodies[1].radius)

	// Points are not measured from their centres here, so errors are a share of the coordinates. In roundings
	// of that magnitude, a difference is off by d+2, its product with a normal by d+1, the choice of the support
	// point by 4d+4, and a normal's length or a weighted mean by 2d+14. The sum is under 8d+24.
	magnitude := p.radii + p.bodies[0].magnitude(p.dim) + p.bodies[1].magnitude(p.dim)
	q.errorBound = float64(8*p.dim+24) * ddouble.Roundoff * magnitude

	q.simplex.reset(p.dim)
	for i := range p.simplex.Len() {
		slot, weight := p.simplex.Member(i)
		corner := q.simplex.add(weight)
		copy(corner.points[0][:], p.bodies[0].points[slot])
		copy(corner.points[1][:], p.bodies[1].points[slot])
		q.setDifference(corner)
	}
	return true
}

// magnitude bounds the sum of the sizes of all the terms that make a posed point.
func (o *operand) magnitude(dim int) float64 {
	sum := 0.0
	for i := range dim {
		row := poseRow(o.pose, dim, i)
		sum += math.Abs(row[dim])
		for j := range dim {
			sum += math.Abs(row[j]) * (math.Abs(o.center[j]) + o.halfSides[j])
		}
	}
	return sum
}

// refine measures again what float64 has left with too few digits, and reports whether s then keeps
// the tolerance. The pair's lower bound and direction must be those of its search.
func (p *pair) refine(s *Separation, eps float64) bool {
	q := &p.precise
	if !q.start(p) || !q.findClosest() {
		return false
	}
	q.setWitnesses(s)
	lower := q.height
	upper := q.simplex.distanceToOrigin()
	if math.Abs(lower.Float64()) <= q.errorBound && p.radii == 0 {
		return q.restsExactly(s) && p.err == nil
	}
	if !q.isApart() {
		if depth := q.provedDepth(new(ddouble.Vector), noAxis); depth.Float64() > q.errorBound {
			upper = depth.Neg()
		}
	}

	s.Distance = lower.Sub(q.radii).Float64()
	s.Lower = q.lessRadii(lower, -1)
	s.Upper = q.lessRadii(upper, +1)
	s.Overlap = s.Upper < 0
	return p.err == nil && meetsTolerance(s.Lower, s.Upper, max(eps, nineDigits))
}

// findClosest takes the first three steps, and reports whether it has found the plane and the closest points.
func (q *precisePair) findClosest() bool {
	p := q.pair
	var origin ddouble.Vector
	if p.lower > 0 {
		// The faces of bodies that lie flat on each other tie far beyond the digits that are promised.
		return q.approach(&origin, min(nineDigits/4*(p.lower-p.radii), p.errorBound))
	}

	// The whole set lies beyond lower along the direction, so this target is outside it.
	var target ddouble.Vector
	for j := range p.dim {
		target[j] = ddouble.Of(2 * (p.lower - p.errorBound) * p.direction[j])
	}
	if !q.approach(&target, 0) {
		return false
	}

	// The next target is straight across from the origin, so that the simplex gives the witnesses.
	target = origin
	if !q.isApart() {
		target = q.outsideOf(&origin)
	}
	return q.approach(&target, 0)
}

// isApart reports whether the plane proves that the hulls do not meet.
func (q *precisePair) isApart() bool { return q.height.Float64() > q.errorBound }

// lessRadii turns a bound on the distance of the hulls into one on that of the bodies. It is rounded
// down for a side of −1, and up for +1.
func (q *precisePair) lessRadii(bound ddouble.Float, side float64) float64 {
	bound = bound.Sub(q.radii).Add(ddouble.Of(side * q.errorBound))
	return math.Nextafter(bound.Float64(), math.Inf(int(side)))
}

// setWitnesses sets the points of s from the simplex, and its direction from the normal.
func (q *precisePair) setWitnesses(s *Separation) {
	for k := range q.pair.bodies {
		// As a sum of steps from the first point, the mean needs no weights that sum to exactly one.
		first := &q.simplex.corners[0].posed[k]
		mean := *first
		for i := 1; i < q.simplex.count; i++ {
			corner := &q.simplex.corners[i]
			var step ddouble.Vector
			ddouble.Sub(step[:q.dim], corner.posed[k][:], first[:])
			ddouble.AddScaled(mean[:q.dim], corner.weight, step[:])
		}
		ddouble.Round(s.Points[k][:q.dim], mean[:])
	}
	ddouble.Round(s.Direction[:q.dim], q.normal[:])
	s.axis = s.Direction
}

// approach runs GJK toward a target outside the set, from the simplex as it is. It keeps the plane that is
// farthest from the target, and reports false if the simplex reaches the target. It stops once the distances of
// the plane and of the simplex are within a tolerance, or else have met.
func (q *precisePair) approach(target *ddouble.Vector, tolerance float64) bool {
	// The start is already close, so a search that needs more steps is cycling.
	const maxSteps = 32

	simplex := &q.simplex
	if !simplex.settle(target) {
		simplex.keepFirst()
		simplex.settle(target)
	}
	var widestGap ddouble.Float
	for step := range maxSteps {
		normal := simplex.fromTarget
		distance := ddouble.Normalize(normal[:q.dim])
		if simplex.count > q.dim || !(distance.Float64() > q.errorBound) {
			return false
		}

		corner := simplex.add(0)
		q.support(corner, &normal)
		height := ddouble.Dot(normal[:q.dim], corner.difference[:])
		gap := height.Sub(ddouble.Dot(normal[:q.dim], target[:]))
		if step == 0 || widestGap.Less(gap) {
			widestGap = gap
			q.height = height
			q.normal = normal
		}

		hasConverged := distance.Sub(gap).Float64() <= max(tolerance, q.errorBound*leastGainShare)
		if hasConverged || !simplex.settle(target) {
			simplex.count--
			break
		}
	}
	return q.pair.err == nil
}
