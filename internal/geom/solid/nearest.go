package solid

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// Nearest sets dst to the point of the body that is nearest to q, and returns its
// distance: q and zero if Contains accepts it. An empty body gives polytope.ErrEmpty.
func (b *Body) Nearest(dst, q []float64) (distance float64, err error) {
	distance, _, err = b.NearestFrom(nil, dst, q)
	return distance, err
}

// NearestFrom is Nearest, and also says what was searched. The search of a hull starts from the hints, which
// are at most as many of its points as there are dimensions. Any of them may be nil.
func (b *Body) NearestFrom(hints [][]float64, dst, q []float64) (float64, route.Route, error) {
	if corners, isBox := b.rows.(*box); isBox {
		return corners.nearest(dst, q), route.Tree, nil
	}

	closest := polytope.Closest
	if b.kind == geom.Points {
		p := pairs.Get().(*pair)
		defer p.release()
		distance, settled, err := b.nearestByGJK(p, hints, dst, q)
		if settled || err != nil {
			return distance, p.bodies[0].by, err
		}
		closest = hull.Closest
	}
	// The copy keeps the caller's q from escaping to the heap.
	point, distance, err := closest(b.rows, slices.Clone(q))
	copy(dst, point)
	return distance, route.Tree, err
}

// seedFromPoints is seedSimplex for some points of A, where B is a lone point. It passes over nil ones.
func (p *pair) seedFromPoints(points [][]float64) {
	a, b := &p.bodies[0], &p.bodies[1]
	for _, point := range points {
		if point == nil {
			continue
		}
		slot, corner := p.simplex.FreeSlot()
		copy(a.keep(slot, a.pointBufs[slot][:p.dim]), point)
		b.keep(slot, b.center[:p.dim])
		p.difference(corner, slot)
		p.simplex.PutCorner()
	}
	p.settleSimplex()
}

// nearestByGJK is Nearest in floating point, for a hull of points. It settles only a q that Contains surely
// rejects, and only with a nearest point that Contains would accept. Unlike hull.Closest, it uses the
// body's listed corners or its index, and allocates nothing.
func (b *Body) nearestByGJK(p *pair, hints [][]float64, dst, q []float64) (distance float64, settled bool, err error) {
	// The witness is summed in twice the precision. Besides its own rounding, it is thus off by at most
	// a few hundred squared roundings of the body's size. One rounding of this many margins is far more.
	const witnessMargins = 1024

	if err := p.setPoint(Posed{Body: b}, q); err != nil {
		return 0, false, err
	}
	if !p.fitsFloat64() {
		return 0, false, nil
	}

	p.seedFromPoints(hints)
	p.gjk(0)
	if p.err != nil {
		return 0, false, p.err
	}
	body := &p.bodies[0]
	margin := containsMargin(body.lo, body.hi)
	if !(p.lower > margin) {
		return 0, false, nil
	}

	var witness vector
	p.boundBySimplex()
	if p.isTight(0) {
		distance = geom.Norm(p.simplex.Nearest[:b.dim])
		p.err = p.witness(&witness, body)
	} else {
		var refined Separation
		if !p.refine(&refined, 0) {
			return 0, false, p.err
		}
		distance, witness = refined.Distance, refined.Points[0]
	}
	if p.err != nil {
		return 0, false, p.err
	}

	// On an edge between two outliers, even that small error may be more than Contains allows.
	point := witness[:b.dim]
	witnessError := geom.Roundoff * (geom.Norm(point) + witnessMargins*margin)
	accepted, err := hull.AllowsMiss(b.rows, point, witnessError)
	if err != nil || !accepted {
		return 0, false, err
	}
	copy(dst, point)
	return distance, true, nil
}

// containsMargin returns the most by which hull.Contains lets a point miss a hull with this box, summed
// over the axes. The greatest allowance is for a query at one end of a side and a record at the other.
func containsMargin(lo, hi []float64) float64 {
	dim := len(lo)
	margin := 0.0
	for j := range lo {
		margin += max(hull.Margin(lo[j], hi[j], dim), hull.Margin(hi[j], lo[j], dim))
	}
	return margin
}
