package hull

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/ortho"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Closest returns the point of the hull nearest to q, and its distance. Those are q and zero if
// Contains accepts q. The answer is exact for points moved by a few thousand roundings of their
// distance from q. With no points, Closest gives polytope.ErrEmpty.
func Closest(points geom.Searcher, q []float64) (point []float64, distance float64, err error) {
	if points.Len() == 0 {
		return nil, 0, polytope.ErrEmpty
	}
	if contained, err := Contains(points, q); contained || err != nil {
		return slices.Clone(q), 0, err
	}
	return project(points, q)
}

// project is like Closest, but measures even a distance that Contains would allow. A walk finds
// the likely face, and a separator then measures to it in integers.
func project(points geom.Searcher, q []float64) (point []float64, distance float64, err error) {
	// Distances need the same scale on every axis.
	lo, hi := points.Bounds()
	radius := minLength
	for j, x := range q {
		radius = max(radius, hi[j]-x, x-lo[j])
	}
	var scale ortho.Vector
	for j := range q {
		scale[j] = 1 / radius
	}
	w := newWalk(points, q, lo, hi, scale)
	defer w.release()
	if err := w.converge(); err != nil {
		return nil, 0, err
	}

	s := newSeparator(points, q, 0)
	normal, apart, err := s.separate(w.corners(), s.violatedAlongRoundedNormal)
	if !apart {
		return slices.Clone(q), 0, err
	}

	// The offset from q to the hull is −normal/‖normal‖².
	dim := len(q)
	offset := make(exact.Vector, dim+1)
	for j := range dim {
		offset[j].Mul(&normal[j], normal.Last())
		offset[j].Neg(&offset[j])
	}
	offset.Last().Set(normal[:dim].Dot(normal))
	point = exact.Sum(exact.Homogeneous(q), offset).Floats()
	return point, geom.Norm(offset.Floats()), nil
}

// violatedAlongRoundedNormal is an exact.Oracle for separate that spares integer work on every
// point of a flat face. It tests only the point that is extreme along the plane's normal as
// rounded. If that point is behind the plane, and the rounding cannot have hidden one that
// matters, it accepts the plane. Otherwise the exact oracle decides.
func (s *separator) violatedAlongRoundedNormal(planes ...exact.Vector) (exact.Vector, error) {
	if s.pairs != nil {
		return s.violated(planes...)
	}

	dim := len(s.origin)
	point := make([]float64, dim)
	dir := planes[0][:dim].Direction()
	if _, err := s.points.Extreme(point, dir, s.origin, math.Inf(-1)); err != nil {
		return nil, err
	}
	if constraint := exact.FirstViolated([]exact.Vector{s.constraint(point)}, planes); constraint != nil {
		s.found = append(s.found, point)
		return constraint, nil
	}

	if s.roundingIsHarmless(planes[0]) {
		return nil, nil
	}
	return s.violated(planes...)
}

// A rounded normal can hide a point that is beyond the plane by a few roundings of the diameter of
// the points. These limits on the diameter say when that is too little to matter.
const (
	// maxDiameterOverNearest keeps the error to a few thousand roundings of the distance of the
	// nearest point found, as Closest promises.
	maxDiameterOverNearest = 1024
	// maxDiameterOverDistance keeps ten of the sixteen digits of the distance to the plane.
	maxDiameterOverDistance = 0x1p20
)

// roundingIsHarmless reports whether a plane may be accepted on the word of its rounded normal.
func (s *separator) roundingIsHarmless(plane exact.Vector) bool {
	diameter := distanceBetween(s.points.Bounds())
	if diameter > maxDiameterOverNearest*s.nearestFound() {
		return false
	}
	inverseDistance := geom.Norm(plane.Floats())
	return diameter*inverseDistance < maxDiameterOverDistance
}

// nearestFound returns the least positive distance from the origin to a point found, or zero.
func (s *separator) nearestFound() float64 {
	least := 0.0
	for _, p := range s.found {
		if distance := distanceBetween(p, s.origin); distance > 0 && (least == 0 || distance < least) {
			least = distance
		}
	}
	return least
}
