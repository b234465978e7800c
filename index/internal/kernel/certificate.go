package kernel

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// negligible is a generous margin over the rounding of weights in a well-shaped basis. A certificate
// that misses less is not worth correcting, and a weight that is less below zero is taken for zero. The
// bound is proved either way.
const negligible = 1e-13

// Certify returns a proved upper bound on the gauge of p, the point that the simplex is aimed at. The
// caller's tolerance must allow for the rounding of the certificate's own sums.
func (s *Simplex) Certify(p []float64) float64 {
	var missed vecset.Vec
	bound := s.boundFrom(&s.weights, p, &missed)
	if sumAbs(missed[:s.dim]) < negligible {
		return bound
	}

	// A sliver of a simplex gives rough weights. One step of iterative refinement mends most.
	var refined vecset.Vec
	s.inverse.Apply(refined[:], missed[:s.dim])
	geom.AddScaled(refined[:s.dim], 1, s.weights[:])
	return min(bound, s.boundFrom(&refined, p, &missed))
}

// boundFrom returns the bound on the gauge of p that some weights prove. Only the positive weights of
// members count. It sets missed to what those leave of p, which is paid for along the axes.
func (s *Simplex) boundFrom(weights *vecset.Vec, p []float64, missed *vecset.Vec) float64 {
	rest := missed[:len(p)]
	copy(rest, p)
	sum := 0.0
	for i, weight := range weights[:s.dim] {
		if weight > 0 && s.names[i] != artificial {
			sum += float64(weight * s.charges[i])
			geom.AddScaled(rest, -weight, s.columns[i][:])
		}
	}
	return sum + MaxAxisGauge*sumAbs(rest)
}

// boundWithoutPivots returns a proved upper bound on the gauge of any p that lies in the cone of the
// columns, and otherwise infinity. It leaves the simplex as it is.
func (s *Simplex) boundWithoutPivots(p []float64) float64 {
	if len(p) == 3 {
		return s.boundWithoutPivots3(p[0], p[1], p[2])
	}
	var weights, missed vecset.Vec
	for i := range p {
		weights[i] = geom.Dot(p, s.inverse[i][:])
		if weights[i] < -negligible {
			return math.Inf(1)
		}
	}
	return s.boundFrom(&weights, p, &missed)
}

// boundWithoutPivots3 is the same in three dimensions, unrolled, as it settles most candidates of most
// builds. It charges an artificial column its cost, which also bounds that column's gauge.
func (s *Simplex) boundWithoutPivots3(x, y, z float64) float64 {
	m := &s.inverse
	u := float64(m[0][0]*x) + float64(m[0][1]*y) + float64(m[0][2]*z)
	v := float64(m[1][0]*x) + float64(m[1][1]*y) + float64(m[1][2]*z)
	w := float64(m[2][0]*x) + float64(m[2][1]*y) + float64(m[2][2]*z)
	// One branch tests all three signs.
	const signBit = 1 << 63
	if math.Float64bits(u)|math.Float64bits(v)|math.Float64bits(w) >= signBit {
		return math.Inf(1)
	}

	c := &s.columns
	x -= float64(u*c[0][0]) + float64(v*c[1][0]) + float64(w*c[2][0])
	y -= float64(u*c[0][1]) + float64(v*c[1][1]) + float64(w*c[2][1])
	z -= float64(u*c[0][2]) + float64(v*c[1][2]) + float64(w*c[2][2])
	missed := math.Abs(x) + math.Abs(y) + math.Abs(z)
	return u*s.costs[0] + v*s.costs[1] + w*s.costs[2] + MaxAxisGauge*missed
}
