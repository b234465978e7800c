// Package dag builds the hierarchy of Macbeath ellipsoids over the body
// {y : a·y ≤ 1 for each vector a}. A ray descends through ellipsoids that it
// meets, ever nearer the boundary, to a leaf that lists the vectors which can
// have the greatest product with it.
//
// Sampling places the ellipsoids and links them, so it decides only how fast a
// ray finds a leaf. A leaf's list is proved for every ray of its cone.
package dag

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// A cone's list is proved for a cone wider by coneMargin, which outweighs
	// the rounding of its test up to maxCondition.
	coneMargin   = 1e-5
	maxCondition = 1e9
)

// Cone is the set of rays that meet an ellipsoid: a square matrix M, row after
// row, that holds r if M·r is (t, u) with ‖u‖ ≤ t.
type Cone []float64

// Holds reports whether r, of a length near one, lies in the cone.
func (c Cone) Holds(r []float64) bool { return c.holdsWithin(r, 1) }

// holdsWithin is Holds for the cone whose squared radius is scaled by fraction.
func (c Cone) holdsWithin(r []float64, fraction float64) bool {
	if len(r) == 3 {
		m := (*[9]float64)(c)
		t := m[0]*r[0] + m[1]*r[1] + m[2]*r[2]
		u := m[3]*r[0] + m[4]*r[1] + m[5]*r[2]
		v := m[6]*r[0] + m[7]*r[1] + m[8]*r[2]
		return u*u+v*v <= fraction*t*math.Abs(t)
	}
	t := geom.Dot(r, c)
	room := fraction * t * math.Abs(t)
	for at := len(r); at < len(c) && room >= 0; at += len(r) {
		u := geom.Dot(r, c[at:])
		room -= u * u
	}
	return room >= 0
}

// Score sets a, b so that a·r − b is about one for a unit ray on the cone's axis, and
// zero on its side. It reports false if the cone has no Section.
func (c Cone) Score(row []float64) bool {
	dim := len(row) - 1
	s, ok := c.Section(dim)
	if ok {
		spread := s.spread()
		edge := 1 / math.Sqrt(1+spread*spread/float64(dim-1))
		geom.Unit(row, s.Axis())
		row[dim] = edge
		geom.Scale(row, 1/max(1-edge, 1e-6))
	}
	return ok
}

// Section is a cross-section of a cone: its rays are Axis + Σ uⱼ·Spokes[j] with
// ‖u‖ ≤ 1. Along them a vector's product is α + β·u.
type Section struct {
	dim int
	// basis holds the axis and then the spokes.
	basis vecset.Matrix
}

// Section returns a cross-section that takes in every ray the cone Holds, or
// reports that the cone is too narrow for float64.
func (c Cone) Section(dim int) (s Section, ok bool) {
	s.dim = dim
	for i := range dim {
		for j := range dim {
			s.basis[j][i] = c[i*dim+j]
		}
	}
	size := s.basis.Norm(dim)
	if !s.basis.Invert(dim) || !(size*s.basis.Norm(dim) <= maxCondition) {
		return s, false
	}
	s.widen(1 + coneMargin)
	return s, true
}

func (s *Section) widen(factor float64) {
	for j := 1; j < s.dim; j++ {
		geom.Scale(s.basis[j][:s.dim], factor)
	}
}

// Axis returns the cone's central ray.
func (s *Section) Axis() []float64 { return s.basis[0][:s.dim] }

// ray returns the ray through the point u of the unit ball.
func (s *Section) ray(dst *vecset.Vec, u []float64) []float64 {
	r := dst[:copy(dst[:], s.Axis())]
	for j, x := range u {
		geom.AddScaled(r, x, s.basis[j+1][:])
	}
	return r
}

// spread is about the sine of the widest angle between the axis and a ray.
func (s *Section) spread() float64 {
	squares := 0.0
	for j := 1; j < s.dim; j++ {
		squares += geom.Dot(s.basis[j][:s.dim], s.basis[j][:])
	}
	return math.Sqrt(squares) / geom.Norm(s.Axis())
}

// Needless reports whether, for one of the listed vectors k, (1+slack)·k is at
// least as good as a on the whole section.
func (s *Section) Needless(a, listed []float64, slack float64) bool {
	for k := range slices.Chunk(listed, s.dim) {
		var gap, parts vecset.Vec
		geom.AddScaled(gap[:copy(gap[:], a)], -(1 + slack), k)
		s.basis.Apply(parts[:], gap[:s.dim])
		if parts[0]+geom.Norm(parts[1:s.dim]) <= 0 {
			return true
		}
	}
	return false
}

// coneAround returns the cone of the ellipsoid {centre + z : ‖shape·z‖ ≤ 1}.
func coneAround(centre []float64, shape *vecset.Matrix) (Cone, bool) {
	dim := len(centre)
	// shape makes the ellipsoid a unit ball. A mirror then puts it on the first axis.
	var room, mirrored vecset.Vec
	mirror := room[:dim]
	shape.Apply(mirror, centre)
	distance := geom.Norm(mirror)
	if !(distance > 1) {
		return nil, false
	}
	sign := math.Copysign(1, mirror[0])
	mirror[0] += sign * distance
	geom.Scale(mirror, 1/geom.Norm(mirror))
	for i, x := range mirror {
		geom.AddScaled(mirrored[:dim], x, shape[i][:])
	}
	cone := make(Cone, 0, dim*dim)
	for i, x := range mirror {
		cone = append(cone, shape[i][:dim]...)
		geom.AddScaled(cone[i*dim:], -2*x, mirrored[:])
	}
	geom.Scale(cone[:dim], -sign/math.Sqrt(distance*distance-1))
	_, ok := cone.Section(dim)
	return cone, ok
}
