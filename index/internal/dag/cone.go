package dag

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// A cone's list is proved for a cone that is wider by the share coneMargin. Testing a ray, or
	// inverting the cone's matrix, errs by a few roundoffs times its condition number. Up to
	// maxCondition that is a few times 1e-7, so every ray that passes the test is in the wider cone.
	coneMargin   = 1e-5
	maxCondition = 1e9
	// minScoreRange keeps the Score of a very narrow cone within what float32 can resolve. A score
	// only says which leaf to try first.
	minScoreRange = 1e-6
)

// Cone is the set of rays that meet an ellipsoid. It is a square matrix M, row after row, and holds
// the ray r if M·r is (t, u) with ‖u‖ ≤ t.
type Cone []float64

// coneAround returns the cone of the ellipsoid {center + z : ‖toBall·z‖ ≤ 1}. It reports false if the
// ellipsoid holds the origin, or the cone has no Section.
//
// toBall makes the ellipsoid a unit ball, at some distance D from the origin. A Householder
// reflection puts that ball on the first axis, where the rays (t, u) that meet it are those with
// ‖u‖ ≤ t/√(D² − 1).
func coneAround(center []float64, toBall *vecset.Matrix) (Cone, bool) {
	dim := len(center)
	var mirrorBuf vecset.Vec
	mirror := mirrorBuf[:dim]
	toBall.Apply(mirror, center)
	distance := geom.Norm(mirror)
	if !(distance > 1) {
		return nil, false
	}

	// The reflection in this unit normal takes the ball's centre to −sign·distance on the first axis.
	sign := math.Copysign(1, mirror[0])
	mirror[0] += sign * distance
	geom.Scale(mirror, 1/geom.Norm(mirror))

	// The cone's matrix is (I − 2·mirror·mirrorᵀ)·toBall, with its first row scaled.
	var alongMirror vecset.Vec
	for i, x := range mirror {
		geom.AddScaled(alongMirror[:dim], x, toBall[i][:])
	}
	cone := make(Cone, 0, dim*dim)
	for i, x := range mirror {
		cone = append(cone, toBall[i][:dim]...)
		geom.AddScaled(cone[i*dim:], -2*x, alongMirror[:])
	}
	geom.Scale(cone[:dim], -sign/math.Sqrt(distance*distance-1))

	_, ok := cone.Section(dim)
	return cone, ok
}

// Holds reports whether r, of a length near one, lies in the cone.
func (c Cone) Holds(r []float64) bool { return c.holdsWithin(r, 1) }

// holdsWithin is Holds for the cone whose squared radius is scaled by fraction. It compares ‖u‖²
// with t·|t|, which is negative for a ray that points away.
func (c Cone) holdsWithin(r []float64, fraction float64) bool {
	if len(r) == 3 {
		m := (*[9]float64)(c)
		t := m[0]*r[0] + m[1]*r[1] + m[2]*r[2]
		u := m[3]*r[0] + m[4]*r[1] + m[5]*r[2]
		v := m[6]*r[0] + m[7]*r[1] + m[8]*r[2]
		return u*u+v*v <= fraction*t*math.Abs(t)
	}

	t := geom.Dot(r, c)
	left := fraction * t * math.Abs(t)
	for row := len(r); row < len(c) && left >= 0; row += len(r) {
		u := geom.Dot(r, c[row:])
		left -= u * u
	}
	return left >= 0
}

// Score sets row to a and then b, so that a·r − b is about one for a unit ray r on the cone's axis,
// and about zero on its side. It reports false if the cone has no Section.
func (c Cone) Score(row []float64) bool {
	dim := len(row) - 1
	section, ok := c.Section(dim)
	if !ok {
		return false
	}
	spread := section.spread()
	cosineAtSide := 1 / math.Sqrt(1+spread*spread/float64(dim-1))
	geom.Unit(row, section.axis())
	row[dim] = cosineAtSide
	geom.Scale(row, 1/max(1-cosineAtSide, minScoreRange))
	return true
}

// Section is a cross-section of a cone. It has an axis and spokes, and its rays are
// axis + Σ uⱼ·spokeⱼ with ‖u‖ ≤ 1. So the product of a vector with a ray is α + β·u, where α is its
// product with the axis and β has its products with the spokes.
type Section struct {
	dim int
	// basis holds the axis and then the spokes. Applied to a vector, it gives α and then β.
	basis vecset.Matrix
}

// Section returns a cross-section that takes in every ray that the cone Holds, or reports that the
// cone is too narrow for float64.
func (c Cone) Section(dim int) (s Section, ok bool) {
	// The ray with M·r = (1, u) is M⁻¹·(1, u), so the axis and the spokes are the columns of M⁻¹.
	s.dim = dim
	for i := range dim {
		for j := range dim {
			s.basis[j][i] = c[i*dim+j]
		}
	}
	norm := s.basis.Norm(dim)
	if !s.basis.Invert(dim) {
		return s, false
	}
	condition := norm * s.basis.Norm(dim)
	if !(condition <= maxCondition) {
		return s, false
	}

	for j := 1; j < dim; j++ {
		geom.Scale(s.basis[j][:dim], 1+coneMargin)
	}
	return s, true
}

// axis returns the cone's central ray.
func (s *Section) axis() []float64 { return s.basis[0][:s.dim] }

// ray returns the ray through the point u of the unit ball.
func (s *Section) ray(dst *vecset.Vec, u []float64) []float64 {
	r := dst[:s.dim]
	copy(r, s.axis())
	for j, x := range u {
		geom.AddScaled(r, x, s.basis[j+1][:])
	}
	return r
}

// spread returns the root of the sum of the spokes' squared lengths, in lengths of the axis. For a
// narrow cone, that is a little more than the widest angle between the axis and a ray.
func (s *Section) spread() float64 {
	squares := 0.0
	for j := 1; j < s.dim; j++ {
		squares += geom.Dot(s.basis[j][:s.dim], s.basis[j][:])
	}
	return math.Sqrt(squares) / geom.Norm(s.axis())
}
