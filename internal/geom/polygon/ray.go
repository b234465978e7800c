package polygon

import (
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// NudgeInside returns a point of p that is at most one float64 from q on each axis, or else q.
// Rounding may have left a point of the border just outside.
func (p *Polygon) NudgeInside(q Point) Point {
	nudges := [...]float64{0, math.Inf(1), math.Inf(-1)}
	for _, dy := range nudges {
		for _, dx := range nudges {
			near := Point{math.Nextafter(q[0], q[0]+dx), math.Nextafter(q[1], q[1]+dy)}
			if p.Contains(near) {
				return near
			}
		}
	}
	return q
}

// HitEdge returns the first point on a ray of an edge that does not hold from, and its distance, which
// is +Inf if the ray misses. A touch is a hit. Float64 dismisses an edge that is clearly on one side of
// the ray's line, and any other is decided in integers.
func HitEdge(from, dir, a, b Point) (hit Point, distance float64) {
	if side := sureSide(from, dir, a); side != 0 && side == sureSide(from, dir, b) {
		return Point{}, math.Inf(1)
	}

	// The three points are homogeneous, with one denominator.
	v := exact.Integers(a[0], a[1], b[0], b[1], from[0], from[1], 1)
	endA := exact.Vector{v[0], v[1], v[6]}
	endB := exact.Vector{v[2], v[3], v[6]}
	start := v[4:]
	way := exact.Integers(dir[0], dir[1])

	sideA := exactSide(start, way, endA)
	sideB := exactSide(start, way, endB)
	if sideA.Sign()*sideB.Sign() > 0 {
		return Point{}, math.Inf(1)
	}

	// The line cuts the edge where each end is weighted by the other end's distance from the line.
	weightA, weightB := sideB.Abs(sideB), sideA.Abs(sideA)
	if weightA.Sign() == 0 && weightB.Sign() == 0 {
		// The edge lies on the line, so the ray meets its earlier end.
		if geom.CompareAlong(dir[:], a[:], b[:]) > 0 {
			weightB.SetInt64(1)
		} else {
			weightA.SetInt64(1)
		}
	}
	point := exact.Combine(weightA, endA, weightB, endB)
	step := exact.Difference(point, start)
	if way.Dot(step).Sign() < 0 {
		return Point{}, math.Inf(1)
	}
	return Point(point.Floats()), geom.Norm(step.Floats())
}

// exactSide returns the cross product dir × (p − from), for points with one denominator.
func exactSide(from, dir, p exact.Vector) *big.Int {
	var left, right big.Int
	left.Sub(&p[1], &from[1])
	left.Mul(&left, &dir[0])
	right.Sub(&p[0], &from[0])
	right.Mul(&right, &dir[1])
	return left.Sub(&left, &right)
}

// sureSide returns the sign of dir × (p − from), or zero if float64 cannot tell.
func sureSide(from, dir, p Point) int {
	const (
		// Each product is off by two roundings, and their difference adds a third. The fourth is a margin.
		relativeError = 4 * geom.Roundoff
		// underflowError exceeds what the products can lose below the normal numbers.
		underflowError = 0x1p-1020
	)
	left := dir[0] * (p[1] - from[1])
	right := dir[1] * (p[0] - from[0])
	errorBound := relativeError*(math.Abs(left)+math.Abs(right)) + underflowError
	switch {
	case left-right > errorBound:
		return 1
	case right-left > errorBound:
		return -1
	}
	return 0
}
