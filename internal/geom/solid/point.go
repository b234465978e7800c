package solid

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Nearest sets dst to the point of the body that is nearest to q, and returns its
// distance: q and zero if Contains accepts it. An empty body gives polytope.ErrEmpty.
func (b *Body) Nearest(dst, q []float64) (distance float64, err error) {
	if corners, ok := b.rows.(*box); ok {
		var way vector
		for j, x := range q {
			dst[j] = min(max(x, corners.lo[j]), corners.hi[j])
			way[j] = dst[j] - x
		}
		return geom.Norm(way[:b.dim]), nil
	}
	closest := polytope.Closest
	if b.kind == geom.Points {
		if distance, settled, err := b.plainlyNearest(dst, q); settled || err != nil {
			return distance, err
		}
		closest = hull.Closest
	}
	point, distance, err := closest(b.rows, slices.Clone(q))
	copy(dst, point)
	return distance, err
}

// plainlyNearest is Nearest in float64, for a point well outside a hull.
func (b *Body) plainlyNearest(dst, q []float64) (distance float64, settled bool, err error) {
	p := pairs.Get().(*pair)
	defer p.release()
	o, err := b.outline()
	if err != nil {
		return 0, false, err
	}
	own, lone := &p.sides[0], &p.sides[1]
	own.body, own.outline, own.pose = b, o, identities[b.dim]
	lone.body, lone.outline, lone.pose = nil, &p.lone, identities[b.dim]
	p.lone.bounded = true
	if p.place(copy(p.lone.centre[:], q)); !p.moderate() {
		return 0, false, nil
	}
	slack := 0.0
	for j := range q {
		slack += max(hull.Slack(o.lo[j], o.hi[j], b.dim), hull.Slack(o.hi[j], o.lo[j], b.dim))
	}
	p.approach(0)
	if p.upper = p.miss() + p.doubt; !(p.lower > slack && p.tight(0)) || p.err != nil {
		return 0, false, p.err
	}
	var point vector
	if err = p.witness(&point, own); err != nil {
		return 0, false, err
	}
	// Even twice the precision may not do between strays.
	miss := geom.Roundoff * (geom.Norm(point[:b.dim]) + 1024*slack)
	if settled, err = hull.Excused(b.rows, point[:b.dim], miss); settled {
		copy(dst, point[:b.dim])
	}
	return geom.Norm(p.simplex.Nearest[:b.dim]), settled, err
}

// Depth sets dst to the point of the boundary that is nearest to a q that Contains accepts,
// and returns its distance: +Inf if there is no boundary. With a tolerance it may instead
// return a way out, along which the boundary is at most 1+eps times as far as the nearest.
// If the search meets its limit of work, the error is hull.ErrTooLarge.
func (b *Body) Depth(ctx context.Context, dst, q []float64, eps float64) (depth float64, way []float64, err error) {
	if b.kind == geom.Halfspaces {
		depth, err = b.nearestPlane(dst, q)
		return depth, nil, err
	}
	var s Separation
	if err := Separate(ctx, &s, Posed{Body: b}, Posed{Body: Points(&geom.Rows{Stride: b.dim, IDs: []uint64{0}, Values: slices.Clone(q)}, nil)}, eps); err != nil {
		return 0, nil, err
	}
	switch doubt := s.Upper - s.Lower - 0x1p-1070; {
	case s.Distance >= 0:
		copy(dst, q)
		return 0, nil, nil
	case doubt > max(eps, 0x1p-29)*-s.Distance:
		return 0, nil, hull.ErrTooLarge
	case eps > 0 && doubt > 0:
		way = slices.Clone(s.Direction[:b.dim])
	}
	copy(dst, s.Points[0][:b.dim])
	return -s.Distance, way, nil
}

// nearestPlane is Depth for halfspaces.
func (b *Body) nearestPlane(dst, q []float64) (depth float64, err error) {
	nearest, depth := make([]float64, b.dim+1), math.Inf(1)
	err = b.rows.Scan(func(lo, hi []float64) bool {
		var normal vector
		gap, size := lo[b.dim], math.Abs(lo[b.dim])
		for j, x := range q {
			normal[j] = max(-lo[j], hi[j])
			gap, size = gap-max(x*lo[j], x*hi[j]), size+math.Abs(x)*normal[j]
		}
		return !(gap-32*geom.Roundoff*size > depth*geom.Norm(normal[:]))
	}, func(_ uint64, row []float64) bool {
		length := geom.Norm(row[:b.dim])
		if distance := -exact.Residual(q, row, row[b.dim]) / length; length > 0 && distance < depth {
			depth = distance
			copy(nearest, row)
		}
		return true
	})
	if copy(dst, q); err != nil || depth <= 0 || math.IsInf(depth, 1) {
		return max(0, depth), err
	}
	row := exact.Integers(nearest...)
	foot, _ := meet(exact.Homogeneous(q), row[:b.dim].With(zero), row)
	// Rounding may have hidden a plane that is as near.
	point, _, err := polytope.Closest(b.rows, foot.Floats())
	copy(dst, point)
	return depth, err
}

// meet returns where the line through a homogeneous point crosses the plane of a row,
// and the sign with which it runs out of the halfspace.
func meet(from, dir, row exact.Vector) (point exact.Vector, sign int) {
	rate, excess := row.Flipped().Dot(dir), row.Flipped().Dot(from)
	if sign = rate.Sign(); sign > 0 {
		excess.Neg(excess)
	}
	return exact.Combine(rate.Abs(rate), from, excess, dir), sign
}

// Enter sets dst to the first point of the body on a ray, and returns its distance: zero
// if Contains accepts from, and +Inf if the ray misses. A touch is a hit. dir is not zero.
func (b *Body) Enter(dst, from, dir []float64) (distance float64, err error) {
	if inside, err := b.Contains(from); inside || err != nil {
		copy(dst, from)
		return 0, err
	}
	start, way := exact.Homogeneous(from), exact.Homogeneous(dir)
	var point exact.Vector
	if b.kind == geom.Halfspaces {
		point, err = enterHalfspaces(b.rows, start, way[:b.dim].With(zero))
	} else if b.rows.Len() > 0 {
		var steps exact.Vector
		if steps, err = hull.Entry(b.rows, from, dir); steps != nil && steps[0].Sign() >= 0 {
			point = exact.Sum(start, exact.Combine(&steps[0], way[:b.dim], zero, way).With(new(big.Int).Mul(steps.Last(), way.Last())))
		}
	}
	if point == nil {
		return math.Inf(1), err
	}
	copy(dst, point.Floats())
	return geom.Norm(exact.Difference(point, start).Floats()), nil
}

// enterHalfspaces moves along the ray to each plane that still excludes it.
func enterHalfspaces(rows geom.Searcher, start, dir exact.Vector) (point exact.Vector, err error) {
	solver := polytope.NewSolver(rows)
	for point = start; ; {
		row, err := solver.Violated(point)
		if err != nil {
			return nil, err
		} else if row == nil {
			return point, nil
		}
		var sign int
		if point, sign = meet(start, dir, row); sign >= 0 {
			return nil, nil
		}
	}
}
