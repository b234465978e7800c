// Package kernel chooses, from round vectors about the origin, a few whose
// hull holds them all once it is scaled by a given limit, and proves it.
//
// The gauge of p is the least t for which t·conv(Q) holds p: the least Σλ with
// Σλᵢqᵢ = p and λ ≥ 0. Any such λ is a certificate, so a linear program that
// goes astray can make a kernel larger but never wrong.
package kernel

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// MaxAxisGauge bounds the gauge of each unit axis vector, either way. With it
// a certificate pays for what its weights miss. A kernel's certificates hold
// once Cover.Roundness has confirmed the bound.
const MaxAxisGauge = 256

const (
	// refreshEvery bounds the pivots whose rounding the inverse may gather.
	refreshEvery = 32
	// artificial marks a column that is not a member.
	artificial = -1
)

// Simplex is a basis of the gauge's linear program. Its caller finds the
// columns that enter. A column may be artificial, and then costs more than any way
// of making it from members; so every basis can be made feasible for every p.
type Simplex struct {
	dim, pivots      int
	entered          int
	names            [vecset.MaxDim]int
	costs, weights   vecset.Vec
	columns, inverse vecset.Matrix
	// charges are what a unit of each member costs in a certificate.
	charges vecset.Vec
}

// Reset makes the axes stand in for every column.
func (s *Simplex) Reset(dim int) {
	s.dim, s.pivots = dim, 0
	for i := range dim {
		s.columns[i] = vecset.Vec{}
		s.columns[i][i] = 1
		s.inverse[i] = s.columns[i]
		s.names[i], s.costs[i] = artificial, MaxAxisGauge
	}
}

// Aim makes the basis feasible for p, by reversing columns of negative weight.
func (s *Simplex) Aim(p []float64) {
	if s.pivots >= refreshEvery {
		s.refresh()
	}
	s.inverse.Apply(s.weights[:], p)
	for i := range s.dim {
		if s.weights[i] < 0 {
			geom.Scale(s.columns[i][:s.dim], -1)
			geom.Scale(s.inverse[i][:s.dim], -1)
			s.names[i], s.costs[i] = artificial, MaxAxisGauge*sumAbs(s.columns[i][:s.dim])
		}
		// Unequal nudges keep ratios from tying, which is what lets pivots cycle.
		s.weights[i] = math.Abs(s.weights[i]) + nudges[i]
	}
}

var nudges = vecset.Vec{1.00e-15, 1.41e-15, 1.73e-15, 2.24e-15, 2.65e-15, 3.32e-15, 3.61e-15, 4.12e-15, 4.36e-15}

func (s *Simplex) refresh() {
	for i := range s.dim {
		for j := range s.dim {
			s.inverse[i][j] = s.columns[j][i]
		}
	}
	if s.pivots = 0; !s.inverse.Invert(s.dim) {
		s.Reset(s.dim)
	}
}

// Value is the objective for the point aimed at. It proves nothing.
func (s *Simplex) Value() float64 { return geom.Dot(s.costs[:s.dim], s.weights[:]) }

// Normal returns the direction y in which a member q improves the basis if
// y·q > 1. With none left, y is the normal of the facet that p lies under.
func (s *Simplex) Normal(dst *vecset.Vec) []float64 {
	s.inverse.Combine(dst[:s.dim], s.costs[:s.dim])
	return dst[:s.dim]
}

// Floor is the value of y·q that a member must exceed to be worth a pivot.
func Floor(y []float64) float64 { return 1 + 1e-13*sumAbs(y) }

// Enter pivots the member q into the basis, or reports that it cannot.
func (s *Simplex) Enter(name int, q []float64) bool {
	var steps vecset.Vec
	s.inverse.Apply(steps[:], q)
	leaving, ratio := -1, math.Inf(1)
	least := 1e-9 * sumAbs(steps[:s.dim])
	for i, step := range steps[:s.dim] {
		if step > least && s.weights[i] < ratio*step {
			leaving, ratio = i, s.weights[i]/step
		}
	}
	if leaving < 0 {
		return false
	}
	s.inverse.Pivot(leaving, steps[:s.dim])
	for i, step := range steps[:s.dim] {
		if s.weights[i] -= ratio * step; i != leaving && s.weights[i] < 0 {
			s.weights[i] = nudges[i]
		}
	}
	copy(s.columns[leaving][:], q)
	s.names[leaving], s.costs[leaving], s.weights[leaving] = name, 1, ratio
	s.pivots, s.entered, s.charges[leaving] = s.pivots+1, leaving, 1
	return true
}

// EnterFar is Enter for a member of any length, which it scales in place. Planes
// through it lean away a little, or their rounding would decide which side it is on.
// blur bounds what the rounding of a unit vector can add to a gauge.
func (s *Simplex) EnterFar(q []float64, blur float64) bool {
	const lean = 1e-10
	cost := 1 / geom.Norm(q)
	if geom.Scale(q, cost); !(cost > 0) || !s.Enter(0, q) {
		return false
	}
	s.costs[s.entered], s.charges[s.entered] = cost-lean, cost+blur
	return true
}

// Entered returns the place in the basis that Enter last filled.
func (s *Simplex) Entered() int { return s.entered }

// Least returns the least weight as a share of them all, or zero while a column is artificial.
func (s *Simplex) Least() float64 {
	if slices.Contains(s.names[:s.dim], artificial) {
		return 0
	}
	return slices.Min(s.weights[:s.dim]) / sumAbs(s.weights[:s.dim])
}

// Certify returns a proved upper bound on the gauge of the point aimed at.
func (s *Simplex) Certify(p []float64) float64 {
	var missed vecset.Vec
	bound := s.certify(&missed, p, &s.weights)
	if sumAbs(missed[:s.dim]) < 1e-13 {
		return bound
	}
	// A sliver of a simplex gives rough weights; one correction mends most.
	var weights vecset.Vec
	s.inverse.Apply(weights[:], missed[:s.dim])
	geom.AddScaled(weights[:s.dim], 1, s.weights[:])
	return min(bound, s.certify(&missed, p, &weights))
}

func (s *Simplex) certify(missed *vecset.Vec, p []float64, weights *vecset.Vec) float64 {
	rest := missed[:copy(missed[:], p)]
	sum := 0.0
	for i, weight := range weights[:s.dim] {
		if weight > 0 && s.names[i] != artificial {
			sum += float64(weight * s.charges[i])
			geom.AddScaled(rest, -weight, s.columns[i][:])
		}
	}
	return sum + MaxAxisGauge*sumAbs(rest)
}

// proves returns a proved upper bound on the gauge of p if p lies in the
// simplex's cone, and otherwise infinity.
func (s *Simplex) proves(p []float64) float64 {
	if len(p) == 3 {
		return s.proves3(p[0], p[1], p[2])
	}
	var weights, missed vecset.Vec
	for i := range p {
		if weights[i] = geom.Dot(p, s.inverse[i][:]); weights[i] < -1e-13 {
			return math.Inf(1)
		}
	}
	return s.certify(&missed, p, &weights)
}

func (s *Simplex) proves3(x, y, z float64) float64 {
	m, c := &s.inverse, &s.columns
	u := float64(m[0][0]*x) + float64(m[0][1]*y) + float64(m[0][2]*z)
	v := float64(m[1][0]*x) + float64(m[1][1]*y) + float64(m[1][2]*z)
	w := float64(m[2][0]*x) + float64(m[2][1]*y) + float64(m[2][2]*z)
	if math.Float64bits(u)|math.Float64bits(v)|math.Float64bits(w) >= 1<<63 {
		return math.Inf(1)
	}
	x -= float64(u*c[0][0]) + float64(v*c[1][0]) + float64(w*c[2][0])
	y -= float64(u*c[0][1]) + float64(v*c[1][1]) + float64(w*c[2][1])
	z -= float64(u*c[0][2]) + float64(v*c[1][2]) + float64(w*c[2][2])
	return u*s.costs[0] + v*s.costs[1] + w*s.costs[2] + MaxAxisGauge*(math.Abs(x)+math.Abs(y)+math.Abs(z))
}

func sumAbs(v []float64) float64 {
	sum := 0.0
	for _, x := range v {
		sum += math.Abs(x)
	}
	return sum
}
