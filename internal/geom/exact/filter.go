package exact

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// underflowMargin covers underflow in one sum of products. Each product loses at most 2⁻¹⁰⁷⁵
	// that way. The margin is far greater so as to be a normal number, since processors are slow
	// on subnormal ones.
	underflowMargin = 0x1p-1020
	// tiny stands for a value that is too small for a filter, and of which only the sign is known.
	tiny = 0x1p-1020
)

// Rounded is an integer vector with a scaled copy in float64, which decides most signs.
type Rounded struct {
	Vector
	// approx is Vector times a power of two, to two roundings. Its greatest entry is near one.
	approx []float64
}

// Round returns v with its copy in float64.
func Round(v Vector) Rounded {
	approx := make([]float64, len(v))
	v.approximate(approx)
	return Rounded{Vector: v, approx: approx}
}

// Side returns about v·w, with each vector scaled to about one. The sign is exact.
func (v Rounded) Side(w Rounded) float64 {
	// A generous margin over the 2⁻¹⁰⁷³ that a term can lose to underflow.
	const underflow = 0x1p-1000

	var sum, magnitude float64
	for i, x := range v.approx {
		term := float64(x * w.approx[i])
		sum += term
		magnitude += math.Abs(term)
	}
	// Each factor has two roundings, and the sum of n products has n more. Four are to spare.
	errorBound := float64(len(v.approx)+8)*geom.Roundoff*magnitude + underflow
	if math.Abs(sum) > errorBound {
		return sum
	}
	return float64(v.Dot(w.Vector).Sign()) * tiny
}

// Form is an affine function of a row. It has a coefficient for each of the row's numbers, and
// then a constant.
type Form struct {
	coefficients Vector
	// approx is coefficients/2^shift, to two roundings.
	approx []float64
	shift  int
	// Each scaled coefficient lies between below and above. The intervals are wide enough to
	// absorb the rounding of a whole sum, so Upper needs no error bound of its own. A coefficient
	// of zero has the interval [0, 0].
	below, above []float64
}

// NewForm returns the function with the given coefficients.
func NewForm(coefficients Vector) *Form {
	n := len(coefficients)
	buf := make([]float64, 3*n)
	f := &Form{coefficients: coefficients, approx: buf[:n], below: buf[n : 2*n], above: buf[2*n:]}
	f.shift = coefficients.approximate(f.approx)

	// A coefficient has two roundings, the end of its interval one, and the sum in Upper n more.
	// Two are to spare.
	relativeError := float64(n+5) * geom.Roundoff
	for i, x := range f.approx {
		if coefficients[i].Sign() != 0 {
			margin := relativeError*math.Abs(x) + underflowMargin
			f.below[i] = x - margin
			f.above[i] = x + margin
		}
	}
	return f
}

// Upper returns an upper bound on the scaled function over a box. The bound is exactly zero if
// every term is zero, which lets a Search pass over a flat set without integers.
func (f *Form) Upper(lo, hi []float64) float64 {
	sum := f.above[len(lo)]
	underflow := 0.0
	for j, x := range hi {
		// x becomes the side of the box on which the term is greatest.
		below, above := f.below[j], f.above[j]
		switch {
		case below == above: // the coefficient is zero
			continue
		case above < 0:
			x = lo[j]
		case below <= 0: // underflow has hidden the coefficient's sign
			x = max(x, -lo[j])
			above = max(above, -below)
		}

		if x > 0 {
			sum += above * x
			underflow = underflowMargin
		} else if x < 0 {
			sum += below * x
			underflow = underflowMargin
		}
	}
	return sum + underflow
}
