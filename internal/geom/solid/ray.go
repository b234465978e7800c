package solid

import (
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Enter sets dst to the first point of the body on a ray, and returns its distance: zero
// if Contains accepts from, and +Inf if the ray misses. A touch is a hit. dir is not zero.
func (b *Body) Enter(dst, from, dir []float64) (distance float64, err error) {
	if b.kind == geom.Points && b.rows.Len() > 0 {
		distance, settled, err := b.enterInFloats(dst, from, dir)
		if settled || err != nil {
			return distance, err
		}
	}
	return b.EnterExactly(dst, from, dir)
}

// EnterExactly is Enter in integers alone. It is slow, but rounds the point only once, so bodies that a
// ray enters at one point get equal distances.
func (b *Body) EnterExactly(dst, from, dir []float64) (distance float64, err error) {
	inside, err := b.Contains(from)
	if inside || err != nil {
		copy(dst, from)
		return 0, err
	}

	enter := enterHull
	if b.kind == geom.Halfspaces {
		enter = enterHalfspaces
	}
	point, err := enter(b.rows, from, dir)
	if point == nil {
		return math.Inf(1), err
	}
	copy(dst, point.Floats())
	travel := exact.Difference(point, exact.Homogeneous(from))
	return geom.Norm(travel.Floats()), nil
}

// enterHull returns the homogeneous point at which a ray from outside enters a hull, or nil.
func enterHull(points geom.Searcher, from, dir []float64) (exact.Vector, error) {
	if points.Len() == 0 {
		return nil, nil
	}
	// The line enters at from + t·dir, where t is a numerator and a denominator.
	t, err := hull.Entry(points, from, dir)
	if t == nil || t[0].Sign() < 0 {
		return nil, err
	}
	step := exact.Homogeneous(dir)
	denominator := new(big.Int).Mul(t.Last(), step.Last())
	travel := times(&t[0], step[:len(dir)]).With(denominator)
	return exact.Sum(exact.Homogeneous(from), travel), nil
}

// enterHalfspaces is enterHull for halfspaces. It moves along the ray to the plane of each halfspace that
// still excludes the point. The ray misses if it is not heading into such a halfspace.
func enterHalfspaces(rows geom.Searcher, from, dir []float64) (exact.Vector, error) {
	start := exact.Homogeneous(from)
	heading := exact.Homogeneous(dir)[:len(dir)].With(zero)
	solver := polytope.NewSolver(rows)
	point := start
	for {
		row, err := solver.Violated(point)
		if err != nil {
			return nil, err
		}
		if row == nil {
			return point, nil
		}
		crossing, entering := crossPlane(start, heading, row)
		if !entering {
			return nil, nil
		}
		point = crossing
	}
}

// crossPlane returns where the line through a homogeneous point crosses the plane of a halfspace, and
// whether dir, whose denominator is zero, heads into the halfspace. A parallel line has no such point.
func crossPlane(from, dir, row exact.Vector) (point exact.Vector, entering bool) {
	form := row.WithLastNegated()
	rate := form.Dot(dir)
	excess := form.Dot(from)
	entering = rate.Sign() < 0

	// The point is from − dir·excess/rate, written with a positive denominator.
	if rate.Sign() > 0 {
		excess.Neg(excess)
	}
	rate.Abs(rate)
	return exact.Combine(rate, from, excess, dir), entering
}
