package solid

import (
	"context"
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Enter sets dst to the first point of the body on a ray, and returns its distance, or +Inf if the ray misses.
// Whether it hits is decided exactly, and a touch is a hit. A body with no pose and no radius is also
// entered at once if Contains accepts from. dir is not zero.
func (p Posed) Enter(dst, from, dir []float64) (distance float64, err error) {
	if p.Body.kind == geom.Points && p.Body.rows.Len() > 0 {
		distance, settled, err := enterInFloats(p, dst, from, dir)
		if settled || err != nil {
			return distance, err
		}
	}
	return p.EnterExactly(dst, from, dir)
}

// EnterExactly is Enter in integers. It is slow, but without a radius it rounds the point only once, so
// bodies that a ray enters at one point get equal distances.
func (p Posed) EnterExactly(dst, from, dir []float64) (distance float64, err error) {
	if p.Pose == nil && p.Radius == 0 {
		return p.Body.enterExactly(dst, from, dir)
	}

	start := Posed{Body: Box(from, from)}
	inside, err := Meets(p, start)
	if inside || err != nil {
		copy(dst, from)
		return 0, err
	}
	if p.Radius > 0 {
		met, err := Meets(p, rayBody(from, dir))
		if !met || err != nil {
			return math.Inf(1), err
		}
	}

	heading := exact.Homogeneous(dir)
	steps, err := newExactPair(p, start).advance(heading)
	if steps == nil {
		return math.Inf(1), err
	}
	travel := timesRatio(steps.Num(), steps.Denom(), heading)
	copy(dst, exact.Sum(exact.Homogeneous(from), travel).Floats())
	return geom.Norm(travel.Floats()), nil
}

// rayBody returns a ray as a body: the positive half of the first axis, under a pose that flattens the others.
func rayBody(from, dir []float64) Posed {
	dim := len(from)
	pose := make([]float64, dim*(dim+1))
	for i := range dim {
		row := poseRow(pose, dim, i)
		row[0] = dir[i]
		row[dim] = from[i]
	}
	end := make([]float64, dim)
	end[0] = math.Inf(1)
	return Posed{Body: Box(make([]float64, dim), end), Pose: pose}
}

// timesRatio returns a homogeneous vector times a fraction.
func timesRatio(numerator, denominator *big.Int, v exact.Vector) exact.Vector {
	last := new(big.Int).Mul(denominator, v.Last())
	return times(numerator, v[:len(v)-1]).With(last)
}

// advance returns the multiple of a heading by which the lone point B must move to reach A, or nil if it
// never does. If A has a radius, the point must be known to reach it.
//
// It is Newton's method. The distance to a convex set is a convex function along the ray, so a step to where
// its tangent falls to the radius never passes the entry. If the tangent does not fall, the ray misses.
// Without a radius, each step leaves behind the face that was nearest, so the steps end exactly at the entry.
// With a radius the entry is irrational, and they end once they are far below the rounding of a float64.
func (p *exactPair) advance(heading exact.Vector) (*big.Rat, error) {
	const (
		// Steps toward a radius are rounded to keptBits, so that the integers do not grow.
		keptBits = 80
		// leastStep is the share of the whole way at which they end. Along a tangent, as much again is left.
		leastStep = 0x1p-60
	)

	steps := new(big.Rat)
	for {
		// B has moved into A if the differences hold the opposite of its move.
		target := timesRatio(new(big.Int).Neg(steps.Num()), steps.Denom(), heading)
		balance, err := p.nearest(context.Background(), target)
		if err != nil {
			return nil, err
		}
		if balance.Point == nil || p.radii.reach(newPlane(balance.Point)) {
			return steps, nil
		}

		separator := newPlane(balance.Point)
		rate := separator.normal().Dot(heading)
		if rate.Sign() <= 0 {
			if p.radii.sum == nil {
				return nil, nil
			}
			return steps, nil // rounding has taken the point just past where it touches
		}
		step := new(big.Rat).SetFrac(new(big.Int).Mul(separator.Last(), heading.Last()), rate)
		if p.radii.sum == nil {
			steps.Add(steps, step)
			continue
		}

		// The step would reach the plane, and must stop a radius short of it.
		_, gap, _ := p.radii.gapTo(separator)
		step.Mul(step, new(big.Rat).SetFloat64(gap/(gap+p.bodies[0].radius)))
		steps.Add(steps, step)
		rounded := new(big.Float).SetPrec(keptBits).SetRat(steps)
		rounded.Rat(steps)
		negligible := new(big.Rat).Mul(steps, new(big.Rat).SetFloat64(leastStep))
		if step.Cmp(negligible) <= 0 {
			return steps, nil
		}
	}
}

// enterExactly is EnterExactly with no pose and no radius.
func (b *Body) enterExactly(dst, from, dir []float64) (distance float64, err error) {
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
	travel := timesRatio(&t[0], t.Last(), exact.Homogeneous(dir))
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
