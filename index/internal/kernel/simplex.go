package kernel

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// MaxAxisGauge bounds the gauge of each unit vector along an axis, either way. It is the price at which
// a certificate pays for what its weights miss. In a round frame the true gauges are about the
// dimension at most. A kernel's certificates hold once Cover.Roundness has confirmed the bound.
const MaxAxisGauge = 256

// These steer the pivots. No certificate depends on them.
const (
	// The inverse is made afresh after refreshEvery pivots, before they gather much rounding.
	refreshEvery = 32
	// minImprovement is how far beyond the basis's plane a member must lie to enter, for each unit of the
	// plane's normal. It is a generous margin over the rounding of that product, so that a member on the
	// plane does not enter again and again.
	minImprovement = 1e-13
	// minPivotShare is the least pivot, as a share of its column. A smaller one would make the basis
	// nearly singular.
	minPivotShare = 1e-9
	// artificial is the name of a column that is not a member.
	artificial = -1
)

// nudges are added to the weights. They are a few roundoffs each, in about the ratios of the square
// roots of one and of primes, so that no two ratios tie in a pivot. Ties are what lets pivots cycle.
var nudges = vecset.Vec{
	1.00e-15, 1.41e-15, 1.73e-15, 2.24e-15, 2.65e-15, 3.32e-15, 3.61e-15, 4.12e-15, 4.36e-15,
}

// Simplex is a basis of the linear program for the gauge of a point p: as many columns as there are
// dimensions, with weights that sum them to p. A member costs one for each unit of weight. A column may
// also be artificial, and then costs more than any way of making it from members. So every basis can be
// made feasible for every p, and there is no first phase.
//
// The caller finds the members that enter. After Reset and Aim, it repeats two steps: find a member
// whose product with the Normal exceeds the EnteringFloor, and Enter it. At any time, Certify proves a bound.
type Simplex struct {
	dim int
	// pivots counts those since the inverse was made, and entered is the place that the last one filled.
	pivots, entered int
	// names are what the caller calls the columns, or artificial.
	names          [vecset.MaxDim]int
	costs, weights vecset.Vec
	// columns has each column as a row. inverse takes a vector to its weights.
	columns, inverse vecset.Matrix
	// charges are what a unit of each member costs in a certificate.
	charges vecset.Vec
}

// Reset makes every column an artificial one along an axis.
func (s *Simplex) Reset(dim int) {
	s.dim = dim
	s.pivots = 0
	for i := range dim {
		s.columns[i] = vecset.Vec{}
		s.columns[i][i] = 1
		s.inverse[i] = s.columns[i]
		s.names[i] = artificial
		s.costs[i] = MaxAxisGauge
	}
}

// Aim makes the basis feasible for p. A column whose weight would be negative is reversed, which makes
// it artificial.
func (s *Simplex) Aim(p []float64) {
	if s.pivots >= refreshEvery {
		s.refreshInverse()
	}
	s.inverse.Apply(s.weights[:], p)
	for i := range s.dim {
		if s.weights[i] < 0 {
			geom.Scale(s.columns[i][:s.dim], -1)
			geom.Scale(s.inverse[i][:s.dim], -1)
			s.names[i] = artificial
			s.costs[i] = MaxAxisGauge * sumAbs(s.columns[i][:s.dim])
		}
		s.weights[i] = math.Abs(s.weights[i]) + nudges[i]
	}
}

func (s *Simplex) refreshInverse() {
	for i := range s.dim {
		for j := range s.dim {
			s.inverse[i][j] = s.columns[j][i]
		}
	}
	s.pivots = 0
	if !s.inverse.Invert(s.dim) {
		s.Reset(s.dim)
	}
}

// Value returns the cost of the weights. It proves nothing.
func (s *Simplex) Value() float64 { return geom.Dot(s.costs[:s.dim], s.weights[:]) }

// Normal returns the direction y for which a member q improves the basis if y·q > 1. When no member
// does, y is the normal of the facet that p lies under.
func (s *Simplex) Normal(dst *vecset.Vec) []float64 {
	return s.inverse.Combine(dst, s.dim, s.costs[:s.dim])
}

// EnteringFloor returns the product with a Normal that a member must exceed to be worth a pivot.
func EnteringFloor(normal []float64) float64 { return 1 + minImprovement*sumAbs(normal) }

// Enter pivots the member q into the basis, or reports that it cannot. name must not be negative.
func (s *Simplex) Enter(name int, q []float64) bool {
	// Each unit of q's weight takes these from the others' weights. The first to reach zero leaves.
	var ratesBuf vecset.Vec
	s.inverse.Apply(ratesBuf[:], q)
	rates := ratesBuf[:s.dim]
	minRate := minPivotShare * sumAbs(rates)
	leaving, weight := -1, math.Inf(1)
	for i, rate := range rates {
		if rate > minRate && s.weights[i] < weight*rate {
			leaving, weight = i, s.weights[i]/rate
		}
	}
	if leaving < 0 {
		return false
	}

	s.inverse.Pivot(leaving, rates)
	for i, rate := range rates {
		s.weights[i] -= weight * rate
		if i != leaving && s.weights[i] < 0 {
			s.weights[i] = nudges[i]
		}
	}
	copy(s.columns[leaving][:], q)
	s.names[leaving] = name
	s.costs[leaving] = 1
	s.charges[leaving] = 1
	s.weights[leaving] = weight
	s.entered = leaving
	s.pivots++
	return true
}

// farLean is how far a plane through a far member leans away from it. It is a generous margin over the
// rounding of a unit vector's product, which would otherwise decide the side that the member is on.
const farLean = 1e-10

// EnterFar is Enter for a member of any length, such as an outlier. It scales q to one unit in place,
// and lowers its cost to match. errorBound bounds what the rounding of a unit vector can add to a gauge.
func (s *Simplex) EnterFar(q []float64, errorBound float64) bool {
	cost := 1 / geom.Norm(q)
	geom.Scale(q, cost)
	if !(cost > 0) || !s.Enter(0, q) {
		return false
	}
	s.costs[s.entered] = cost - farLean
	s.charges[s.entered] = cost + errorBound
	return true
}

// Entered returns the place in the basis that Enter last filled.
func (s *Simplex) Entered() int { return s.entered }

// HasArtificial reports whether some column is not a member.
func (s *Simplex) HasArtificial() bool { return slices.Contains(s.names[:s.dim], artificial) }

// LeastWeightShare returns the least weight as a share of them all, or zero while a column is artificial.
func (s *Simplex) LeastWeightShare() float64 {
	if s.HasArtificial() {
		return 0
	}
	return slices.Min(s.weights[:s.dim]) / sumAbs(s.weights[:s.dim])
}

func sumAbs(v []float64) float64 {
	sum := 0.0
	for _, x := range v {
		sum += math.Abs(x)
	}
	return sum
}
