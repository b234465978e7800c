package hull

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// separator finds, in integers, a plane that has every point behind it. The unknowns are the
// plane's own numbers, and each point p is a constraint on them:
//
//	v·(p − origin) + h ≤ 0.
//
// A separator solves one of two programs. In separate h is 1, and the solver's point is v with
// its denominator. In exitPlane h is an unknown too, and the solver's point is v, h and their
// denominator. So in both, the entry after v is the h that goes with it.
type separator struct {
	points geom.Searcher
	origin []float64
	// withOffset says that h is an unknown.
	withOffset bool

	// search looks at the points through moved, unless they may not move. For Widened points,
	// both are of the points from which the pairs are made.
	search *exact.Search
	moved  *movedPoints
	pairs  *pairSearch

	// found lists the points that have served as constraints.
	found [][]float64
}

// newSeparator returns a separator in which each point may move by its Margin, up to marginCap.
func newSeparator(points geom.Searcher, origin []float64, marginCap float64) *separator {
	s := &separator{points: points, origin: origin}
	searched := points
	if widened, ok := points.(Widened); ok {
		s.pairs = &pairSearch{Widened: widened}
		searched = widened.Points
	}

	s.moved = &movedPoints{Searcher: searched, origin: origin, marginCap: marginCap}
	if marginCap > 0 {
		searched = s.moved
	}
	s.search = exact.NewSearch(searched)
	return s
}

// separate finds the shortest v with v·(p − origin) + 1 ≤ 0 for all points p. There is one
// exactly when the origin is apart from the hull, and the distance is then 1/‖v‖. The hints are
// points that are likely to lie on the plane.
func (s *separator) separate(hints [][]float64, oracle exact.Oracle) (v exact.Vector, apart bool, err error) {
	s.found = hints
	zero := exact.Homogeneous(make([]float64, len(s.origin)))
	return exact.Project(zero, s.constraints(hints), oracle)
}

// violated is the exact.Oracle of both programs.
func (s *separator) violated(planes ...exact.Vector) (exact.Vector, error) {
	if s.pairs != nil {
		return s.violatedByPair(planes)
	}
	point, err := s.pointBeyond(planes, s.origin)
	if point == nil {
		return nil, err
	}
	s.found = append(s.found, slices.Clone(point))
	return s.constraint(point), nil
}

// pointBeyond returns a point p with v·(p − base) + h > 0, or nil. The planes are the one or two
// points that an exact.Oracle is given. The next call overwrites the result.
func (s *separator) pointBeyond(planes []exact.Vector, base []float64) ([]float64, error) {
	dim := len(base)
	integerBase := exact.Homogeneous(base)
	forms := make([]*exact.Form, len(planes))
	for i, plane := range planes {
		// The coefficients are v and h − v·base, times the denominator of base.
		coefficients := make(exact.Vector, dim+1)
		for j := range coefficients {
			coefficients[j].Mul(&plane[j], integerBase.Last())
		}
		constant := coefficients.Last()
		constant.Sub(constant, integerBase[:dim].Dot(plane))
		forms[i] = exact.NewForm(coefficients)
	}

	s.moved.moveAlong(planes)
	return s.search.Positive(forms...)
}

// constraint returns the constraint of the point p, multiplied through to make it integers.
func (s *separator) constraint(p []float64) exact.Vector {
	dim := len(p)
	integers := exact.Homogeneous(slices.Concat(s.origin, p))
	origin, point, scale := integers[:dim], integers[dim:2*dim], integers.Last()

	constraint := make(exact.Vector, dim+1, dim+2)
	for j := range dim {
		constraint[j].Sub(&point[j], &origin[j])
	}
	if s.withOffset {
		// (p − origin)·v + h ≤ 0
		constraint[dim].Set(scale)
		return constraint[:dim+2]
	}
	// (p − origin)·v ≤ −1
	constraint[dim].Neg(scale)
	return constraint
}

// constraints turns hints into constraints. Widened points give none, because they have been
// rounded and may lie outside the true hull.
func (s *separator) constraints(hints [][]float64) []exact.Vector {
	if s.pairs != nil {
		return nil
	}
	var constraints []exact.Vector
	for _, p := range hints {
		constraints = append(constraints, s.constraint(p))
	}
	return constraints
}
