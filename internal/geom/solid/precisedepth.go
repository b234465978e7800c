package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ddouble"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// How a point is proved to lie just inside the set
//
// The point lies below a facet of the set of differences, and the simplex of a precisePair lies in that
// facet. The pyramid with the simplex as its base and a far difference as its apex lies in the set. So does
// the largest ball around the point in that pyramid.
//
// The point may lie below a border between two simplices of one facet, as it does between equal cubes. Two
// balls are then proved, a little to either side. The set is convex, so it holds the ball between them.

// noAxis asks provedDepth for a ball in all dimensions.
const noAxis = -1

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
//
// Given an axis, the point's coordinate there is zero, and the ball is only within that coordinate plane.
func (q *precisePair) provedDepth(point *ddouble.Vector, axis int) ddouble.Float {
	// A step aside of so many depths, and of so many error bounds of float64, takes a ball clear of the border
	// between two simplices.
	const depthsAside, boundsAside = 64, 256

	var apex preciseCorner
	var inward ddouble.Vector
	ddouble.AddScaled(inward[:q.dim], ddouble.Of(-1), q.normal[:])
	q.support(&apex, &inward)

	expected := q.depthBelowPlane(point)
	depth := q.depthInPyramid(&apex, point, axis)
	if depth.Float64() > max(expected*(1-nineDigits/4), q.errorBound) || q.dim == 1 {
		return depth
	}

	aside := q.tangent()
	step := max(depthsAside*expected, boundsAside*q.pair.errorBound)
	depth = ddouble.Of(math.Inf(1))
	for _, side := range [2]float64{step, -step} {
		moved := *point
		ddouble.AddScaled(moved[:q.dim], ddouble.Of(side), aside[:])
		target := q.outsideOf(&moved)
		if !q.approach(&target, 0) {
			return ddouble.Float{}
		}
		if found := q.depthInPyramid(&apex, &moved, axis); found.Less(depth) {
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

// depthInPyramid is provedDepth within the hull of the simplex's corners and an apex.
//
// Each side of the pyramid gets a unit normal, which need not be accurate. If all the side's corners lie
// beyond both the ball and the centroid along that normal, the side meets neither the ball nor the segment
// from the centroid to it. The centroid is inside, so the ball is too.
//
// Only the base passes close to the point, so float64 does for all but the base's own height.
func (q *precisePair) depthInPyramid(apex *preciseCorner, point *ddouble.Vector, axis int) ddouble.Float {
	s, dim := &q.simplex, q.dim
	if s.count != dim {
		return ddouble.Float{}
	}

	// The corners are measured from the point, with the apex last. The base's outward normal is minus the plane's.
	var corners [ortho.Slots]vector
	var way ddouble.Vector
	depth := ddouble.Of(math.Inf(1))
	for i := range dim {
		ddouble.Sub(way[:dim], s.corners[i].difference[:], point[:])
		ddouble.Round(corners[i][:dim], way[:])
		if height := ddouble.Dot(q.normal[:dim], way[:]).Neg(); height.Less(depth) {
			depth = height
		}
	}
	ddouble.Sub(way[:dim], apex.difference[:], point[:])
	ddouble.Round(corners[dim][:dim], way[:])

	var outward vector
	if axis == noAxis {
		ddouble.Round(outward[:dim], q.normal[:])
		geom.Scale(outward[:dim], -1)
		if _, isBeyond := q.heightOfSide(corners[:dim+1], dim, &outward); !isBeyond {
			return ddouble.Float{}
		}
	} else {
		// The point is in the plane of the base, so only the other sides can exclude it.
		depth = ddouble.Of(math.Inf(1))
		for i := range dim {
			if posed := &s.corners[i].posed; posed[0][axis] != posed[1][axis] {
				return ddouble.Float{}
			}
		}
	}

	for omitted := range dim {
		q.normalOfSide(&outward, corners[:dim+1], omitted)
		height, isBeyond := q.heightOfSide(corners[:dim+1], omitted, &outward)
		if !isBeyond {
			return ddouble.Float{}
		}
		if ddouble.Of(height).Less(depth) {
			depth = ddouble.Of(height)
		}
	}
	return depth
}

// normalOfSide sets dst to about the outward unit normal of the side that lacks one corner, which is not the apex.
func (q *precisePair) normalOfSide(dst *vector, corners []vector, omitted int) {
	dim, edges := q.dim, &q.pair.basis
	apex := corners[dim][:]
	edges.Truncate(0)
	for i := range dim {
		if i != omitted {
			geom.Sub(dst[:dim], corners[i][:], apex)
			edges.Add(dst[:dim])
		}
	}
	geom.Sub(dst[:dim], apex, corners[omitted][:])
	edges.Reject(dst[:dim])
	geom.Scale(dst[:dim], 1/geom.Norm(dst[:dim]))
}

// heightOfSide bounds from below how far the side that lacks one corner lies along a unit normal. It also reports
// whether that side is surely beyond the centroid.
func (q *precisePair) heightOfSide(corners []vector, omitted int, normal *vector) (least float64, isBeyond bool) {
	// The pair's error bound covers the rounding of two heights, and of their mean.
	margin := q.pair.errorBound + q.errorBound

	least = math.Inf(1)
	mean := 0.0
	for i := range corners {
		height := geom.Dot(normal[:q.dim], corners[i][:])
		mean += height / float64(len(corners))
		if i != omitted {
			least = min(least, height)
		}
	}
	return least - margin, least-mean > margin
}

// restsExactly reports whether the hulls touch exactly, in a plane across a coordinate axis. If so, it sets
// all of s but the points. Along that axis, A must end exactly where B starts.
func (q *precisePair) restsExactly(s *Separation) bool {
	axis := 0
	for j, x := range s.Direction[:q.dim] {
		if math.Abs(x) > math.Abs(s.Direction[axis]) {
			axis = j
		}
	}
	sign := math.Copysign(1, s.Direction[axis])
	end, isEndExact := q.pair.bodies[0].exactEnd(q.dim, axis, sign)
	start, isStartExact := q.pair.bodies[1].exactEnd(q.dim, axis, -sign)
	if !isEndExact || !isStartExact || end != start {
		return false
	}

	q.normal = ddouble.Vector{}
	q.normal[axis] = ddouble.Of(sign)
	q.height = ddouble.Float{}
	var origin ddouble.Vector
	if !(q.provedDepth(&origin, axis).Float64() > q.errorBound) {
		return false
	}
	*s = Separation{Overlap: true, Points: [2]vector{s.Points[0], s.Points[0]}}
	s.Direction[axis] = sign
	return true
}

// exactEnd returns where a posed hull ends along an axis, at the high end for a sign of +1. The result is exact
// only if the pose takes one of the hull's own axes to that axis unscaled. So are the posed points then.
func (o *operand) exactEnd(dim, axis int, sign float64) (end ddouble.Float, isExact bool) {
	row := poseRow(o.pose, dim, axis)
	for j, factor := range row[:dim] {
		if factor == 0 {
			continue
		}
		if isExact || math.Abs(factor) != 1 {
			return end, false
		}
		side := o.hi[j]
		if factor != sign {
			side = o.lo[j]
		}
		end, isExact = ddouble.Sum(factor*side, row[dim]), true
	}
	return end, isExact
}
