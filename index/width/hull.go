package width

import (
	"slices"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/internal/route"
)

// Contains tests q against the hull of points, whose index may be nil. A point of the hull is
// always inside. A point beyond the hull scaled by 1+eps about an inner point never is.
//
// q is inside just if its gauge about the index's origin is at most 1. The index brackets that
// gauge, and the exact test decides if the bracket does not.
func Contains(ix *apm.Index, points geom.Searcher, q []float64, eps float64) (apm.RowMembership, error) {
	var gauge apm.Bracket
	return containsByGauge(ix, points, &gauge, q, eps)
}

// containsByGauge is Contains, and keeps the gauge if the index has bracketed one.
func containsByGauge(ix *apm.Index, points geom.Searcher, gauge *apm.Bracket, q []float64,
	eps float64,
) (apm.RowMembership, error) {
	if ix.HasFrame() {
		var offsetBuf vector
		offset := offsetBuf[:len(q)]
		geom.Sub(offset, q, ix.Origin())
		if err := ix.Gauge(gauge, offset, 1, 1); err != nil {
			return apm.RowMembership{}, err
		}

		switch {
		case gauge.Lower > 1:
			return apm.RowMembership{Sure: true, Route: gauge.Route}, nil
		case gauge.Upper <= 1 && !ix.FlatOnlyToRounding():
			// Across a set that is flat only to rounding, the gauge would prove nothing.
			return apm.RowMembership{Inside: true, Sure: true, Route: gauge.Route}, nil
		case eps > 0 && gauge.Upper <= 1+eps && ix.IsFlatNear(q):
			return apm.RowMembership{Inside: true, Route: gauge.Route}, nil
		}
	}

	search, by := ix.TracedSearch(points)
	inside, err := hull.Contains(search, slices.Clone(q))
	return apm.RowMembership{Inside: inside, Sure: true, Route: by()}, err
}

// ClosestOfSolid is Closest at tolerance zero, given the hull as a solid body. It allocates nothing.
//
// The test of membership ends on a facet near q, if q is near the hull. The search for the nearest point
// starts from that facet's corners, and so takes about a quarter of the steps.
func ClosestOfSolid(ix *apm.Index, points geom.Searcher, body *solid.Body, dst, q []float64,
) (float64, route.Route, error) {
	var gauge apm.Bracket
	if ix.HasFrame() {
		membership, err := containsByGauge(ix, points, &gauge, q, 0)
		if membership.Inside || err != nil {
			copy(dst, q)
			return 0, membership.Route, err
		}
	}
	return body.NearestFrom(gauge.Basis[:len(q)], dst, q)
}

// Closest copies to dst the point nearest to q of the hull of points, or of a body between that
// hull and the one that Contains may accept. It returns the distance. ix may be nil.
func Closest(ix *apm.Index, points geom.Searcher, dst, q []float64, eps float64) (float64, route.Route, error) {
	if ix.HasFrame() {
		membership, err := Contains(ix, points, q, eps)
		if membership.Inside || err != nil {
			copy(dst, q)
			return 0, membership.Route, err
		}
	}

	members, err := ix.MembersForDistance(points.Len(), eps)
	if err != nil {
		return 0, route.Tree, err
	}
	if members != nil {
		distance, err := closestByKernel(ix, members, dst, q)
		return distance, route.Kernel, err
	}
	point, distance, err := hull.Closest(ix.ListsFirst(points), q)
	copy(dst, point)
	return distance, route.Tree, err
}

// closestByKernel measures to the members' hull, scaled about the origin until it holds every
// point. Scaling q the other way instead spares a copy of the members.
func closestByKernel(ix *apm.Index, members *geom.Rows, dst, q []float64) (float64, error) {
	growth := ix.Growth()
	shrunk := make([]float64, len(q))
	for i, o := range ix.Origin() {
		shrunk[i] = o + (q[i]-o)/growth
	}
	point, distance, err := hull.Closest(members, shrunk)
	if err != nil {
		return 0, err
	}
	for i, o := range ix.Origin() {
		dst[i] = o + (point[i]-o)*growth
	}
	return distance * growth, nil
}
