package width

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Membership says where a point lies. Sure is false for one called inside that
// may lie in the band of the tolerance.
type Membership struct {
	Inside, Sure, FromDAG bool
}

// Contains tests q against the hull. A point of the hull is always inside, and
// one beyond the hull scaled by 1+eps about an inner point never.
func Contains(s *apm.Index, points geom.Searcher, q []float64, eps float64) (Membership, error) {
	if s.Ready() {
		var x vector
		var gauge apm.Bracket
		geom.Sub(x[:len(q)], q, s.Origin())
		if err := s.Gauge(&gauge, x[:len(q)], 1, 1); err != nil {
			return Membership{}, err
		}
		if gauge.Lower > 1 {
			return Membership{Sure: true, FromDAG: gauge.FromDAG}, nil
		}
		// Across a set that is flat only to rounding, the gauge proves nothing.
		if sure := gauge.Upper <= 1 && !s.Blurred(); sure || eps > 0 && gauge.Upper <= 1+eps && s.Resolves(q) {
			return Membership{Inside: true, Sure: sure, FromDAG: gauge.FromDAG}, nil
		}
	}
	inside, err := hull.Contains(s.Outer(points), slices.Clone(q))
	return Membership{Inside: inside, Sure: true}, err
}

// Ray returns how far a ray runs in the hull, or in a body between the hull and
// the one that Contains may accept. From outside it gives polytope.ErrOutside.
// If it had to search the points for the facet that the ray leaves by, it returns the corners.
func Ray(s *apm.Index, points geom.Searcher, from, dir []float64, eps float64) (distance float64, fromDAG bool, facet *geom.Rows, err error) {
	if start, err := Contains(s, points, from, 0); !start.Inside {
		return 0, false, nil, cmp.Or(err, polytope.ErrOutside)
	}
	if s.Crosses(from, dir) {
		return 0, true, nil, nil
	}
	if distance, ok := s.Exit(nil, nil, from, dir); ok {
		return distance, true, nil, nil
	}
	if s.Ready() && eps >= s.Eps() {
		distance, fromDAG, err = rayByIndex(s, from, dir, eps)
		if err != nil || distance >= 0 {
			return distance, fromDAG, nil, err
		}
	}
	if s.Listed() == 0 {
		facet = &geom.Rows{Stride: len(dir)}
		if distance, ok := s.Exit(points, facet, from, dir); ok {
			return distance, false, facet, nil
		}
	}
	distance, err = hull.Ray(s.Outer(points), slices.Clone(from), slices.Clone(dir))
	return distance, false, nil, err
}

// rayByIndex pulls the ray's end back to one supporting plane after another, until
// Contains accepts it, so it never stops short. It returns −1 if the index cannot settle it.
func rayByIndex(s *apm.Index, from, dir []float64, eps float64) (distance float64, fromDAG bool, err error) {
	const maxSteps = 32
	var start, end, forward vector
	var gauge apm.Bracket
	x, unit := start[:len(from)], geom.Unit(forward[:], dir)
	geom.Sub(x, from, s.Origin())
	fromDAG, distance = true, math.Inf(1)
	if err := s.Gauge(&gauge, unit, 0, 0); err != nil {
		return -1, false, err
	}
	for range maxSteps {
		next := (gauge.Level - geom.Dot(x, gauge.Normal[:])) / geom.Dot(unit, gauge.Normal[:])
		if !(next >= 0 && next < distance) {
			break
		}
		distance, end, fromDAG = next, start, fromDAG && gauge.FromDAG
		geom.AddScaled(end[:len(x)], distance, unit)
		if err := s.Gauge(&gauge, end[:len(x)], 1, 1); err != nil {
			return -1, false, err
		}
		if gauge.Lower <= 1 {
			if geom.AddScaled(end[:len(x)], 1, s.Origin()); gauge.Upper <= 1+eps && s.Resolves(end[:len(x)]) {
				return distance, fromDAG && gauge.FromDAG, nil
			}
			break
		}
	}
	return -1, false, nil
}
