package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ddouble"
)

// How bodies that nearly touch are measured
//
// Float64 finds where such bodies come closest, but its error is a share of their size, and leaves a small
// distance too few digits. A precisePair goes on from that answer in double-double arithmetic.
//
// Bodies that are apart need only a few more steps of GJK. For a shallow overlap, the origin lies just
// inside the set of differences, below one facet. GJK finds that facet too, if its target is not the origin
// but a point just outside. The facet's plane then bounds the depth from above. The pyramid with that facet
// as its base and a far difference as its apex lies in the set, so the largest ball around the origin in the
// pyramid bounds the depth from below.
//
// The origin may lie below a border between two simplices of one facet, as it does between equal cubes. Two
// balls are then proved, a little to either side. The set is convex, so it holds the ball between them.
//
// No rounded arithmetic can prove a distance of exactly zero, so that is left to an exactPair.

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

	// The centroid of a pyramid is measured in float64, so it takes the error bound of the pair too.
	q.simplex.reset(p.dim, p.errorBound+q.errorBound)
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
	if !q.start(p) {
		return false
	}

	// The whole set lies beyond lower along the direction, so this target is outside it.
	var origin, target ddouble.Vector
	if p.lower <= 0 {
		for j := range p.dim {
			target[j] = ddouble.Of(2 * (p.lower - p.errorBound) * p.direction[j])
		}
	}
	if !q.approach(&target) {
		return false
	}

	// The next target is straight across from the origin, so that the simplex gives the witnesses.
	isApart := q.height.Float64() > q.errorBound
	if p.lower <= 0 {
		target = origin
		if !isApart {
			target = q.outsideOf(&origin)
		}
		if !q.approach(&target) {
			return false
		}
	}
	q.setWitnesses(s)
	lower := q.height
	upper := q.simplex.distanceToOrigin()
	if !isApart {
		if depth := q.provedDepth(&origin); depth.Float64() > q.errorBound {
			upper = depth.Neg()
		}
	}

	s.Distance = lower.Sub(q.radii).Float64()
	s.Lower = q.lessRadii(lower, -1)
	s.Upper = q.lessRadii(upper, +1)
	s.Overlap = s.Upper < 0
	return p.err == nil && meetsTolerance(s.Lower, s.Upper, max(eps, nineDigits))
}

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
// farthest from the target, and reports false if the simplex reaches the target.
func (q *precisePair) approach(target *ddouble.Vector) bool {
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

		hasConverged := distance.Sub(gap).Float64() <= q.errorBound*leastGainShare
		if hasConverged || !simplex.settle(target) {
			simplex.count--
			break
		}
	}
	return q.pair.err == nil
}

// depthBelowPlane returns how far a point is on the set's side of the plane.
func (q *precisePair) depthBelowPlane(point *ddouble.Vector) float64 {
	return ddouble.Dot(q.normal[:q.dim], point[:]).Sub(q.height).Float64()
}

// outsideOf returns a target outside the set, straight across the plane from a point below it.
func (q *precisePair) outsideOf(point *ddouble.Vector) ddouble.Vector {
	// At this many error bounds from the set, a target gives a direction, and still finds the point's facet.
	const clearance = 1024

	target := *point
	step := 2*q.depthBelowPlane(point) + clearance*q.errorBound
	ddouble.AddScaled(target[:q.dim], ddouble.Of(-step), q.normal[:])
	return target
}

// provedDepth returns, to rounding, the radius of a ball around a point that lies in the set. It proves
// nothing unless it is positive. The point is just below the plane, and the simplex is near it.
func (q *precisePair) provedDepth(point *ddouble.Vector) ddouble.Float {
	// A step aside of this many depths takes a ball clear of the border between two simplices.
	const depthsAside = 64

	var apex preciseCorner
	var inward ddouble.Vector
	ddouble.AddScaled(inward[:q.dim], ddouble.Of(-1), q.normal[:])
	q.support(&apex, &inward)

	expected := q.depthBelowPlane(point)
	depth := q.simplex.depthInPyramid(&apex, point)
	if depth.Float64() > expected*(1-nineDigits/4) || q.dim == 1 {
		return depth
	}

	aside := q.tangent()
	step := max(depthsAside*expected, q.pair.errorBound)
	depth = ddouble.Of(math.Inf(1))
	for _, side := range [2]float64{step, -step} {
		moved := *point
		ddouble.AddScaled(moved[:q.dim], ddouble.Of(side), aside[:])
		target := q.outsideOf(&moved)
		if !q.approach(&target) {
			return ddouble.Float{}
		}
		if found := q.simplex.depthInPyramid(&apex, &moved); found.Less(depth) {
			depth = found
		}
	}
	return depth
}

// tangent returns a unit vector across the normal. It comes from unrelated square roots, so that it runs
// along no border of a body that people draw.
func (q *precisePair) tangent() ddouble.Vector {
	primes := vector{2, 3, 5, 7, 11, 13, 17, 19}
	var v ddouble.Vector
	for j := range q.dim {
		v[j] = ddouble.Of(math.Sqrt(primes[j]) - float64(j))
	}
	along := ddouble.Dot(v[:q.dim], q.normal[:])
	ddouble.AddScaled(v[:q.dim], along.Neg(), q.normal[:])
	ddouble.Normalize(v[:q.dim])
	return v
}

// support sets a corner to the difference that is least along a normal.
func (q *precisePair) support(corner *preciseCorner, normal *ddouble.Vector) {
	dim := q.dim
	for k, sign := range [2]float64{1, -1} {
		o := &q.pair.bodies[k]
		var dir ddouble.Vector
		for j := range dim {
			for i := range dim {
				dir[j] = dir[j].Add(normal[i].Times(sign * o.pose[i*(dim+1)+j]))
			}
		}
		q.farthest(corner.points[k][:dim], o, dir[:dim])
	}
	q.setDifference(corner)
}

// setDifference poses the two points of a corner, and subtracts them.
func (q *precisePair) setDifference(corner *preciseCorner) {
	for k := range q.pair.bodies {
		for i := range q.dim {
			row := poseRow(q.pair.bodies[k].pose, q.dim, i)
			sum := ddouble.Of(row[q.dim])
			for j, x := range corner.points[k][:q.dim] {
				sum = sum.Add(ddouble.Of(x).Times(row[j]))
			}
			corner.posed[k][i] = sum
		}
	}
	ddouble.Sub(corner.difference[:q.dim], corner.posed[1][:], corner.posed[0][:])
}

// farthest sets dst to the point of a hull that is farthest along dir. Float64 finds a first point, which is
// then compared with all that may tie with it.
func (q *precisePair) farthest(dst []float64, o *operand, dir []ddouble.Float) {
	p, dim := q.pair, q.dim
	ddouble.Round(o.dir[:dim], dir)
	leader := preciseLeader{dim: dim, rounded: o.dir}
	copy(leader.dir[:], dir)
	copy(leader.point[:], p.farthest(o, 0))

	if o.body != nil {
		shortlist := o.body.shortlist(o.summary, &q.shortlistBuf, o.dir[:dim])
		for at := 0; at < len(shortlist); at += dim {
			leader.challenge(shortlist[at:][:dim])
		}
		if shortlist == nil && p.err == nil {
			leader.point, p.err = leader.scan(o.body.rows)
		}
	}
	copy(dst, leader.point[:])
}

// preciseLeader is the point that is farthest along a direction, of those seen so far.
type preciseLeader struct {
	dim     int
	dir     ddouble.Vector
	rounded vector // dir in float64
	point   vector
}

// challenge makes a point the leader if it is ahead.
func (l *preciseLeader) challenge(point []float64) {
	if !l.mayBeBeatenIn(point, point) {
		return
	}
	var lead ddouble.Float
	for j, x := range point {
		lead = lead.Add(l.dir[j].Mul(ddouble.Sum(x, -l.point[j])))
	}
	if lead.Float64() > 0 {
		copy(l.point[:], point)
	}
}

// mayBeBeatenIn reports whether a box may hold a point that is ahead of the leader.
func (l *preciseLeader) mayBeBeatenIn(lo, hi []float64) bool {
	// A term has three roundings, with that of the direction, and the sum has at most seven more.
	const relativeError = 16 * geom.Roundoff

	lead, magnitude := 0.0, 0.0
	for j, x := range l.rounded[:l.dim] {
		side := hi[j]
		if x < 0 {
			side = lo[j]
		}
		term := x * (side - l.point[j])
		lead += term
		magnitude += math.Abs(term)
	}
	return lead > -relativeError*magnitude
}

// scan returns the leader among all the rows. It works on a copy, so that only this slow way allocates.
func (l preciseLeader) scan(rows geom.Searcher) (vector, error) {
	err := rows.Scan(l.mayBeBeatenIn, func(_ uint64, row []float64) bool {
		l.challenge(row)
		return true
	})
	return l.point, err
}
