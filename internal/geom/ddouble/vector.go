package ddouble

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// Vector is long enough for a point of any convex query.
type Vector = [geom.MaxConvexDim]Float

// Dot returns a·b, for vectors of n ≤ 8 numbers. It is off by at most n+1 times Roundoff of the sum of the terms' sizes.
//
// The low parts are summed in float64, apart from the high ones, so that no step waits long for the one before.
// With u = 2⁻⁵³, that sum is within (3+i)·u of the terms after step i, which makes the error under 66u² for n = 8.
func Dot(a, b []Float) Float {
	b = b[:len(a)]
	hi, lo := product(a[0], b[0])
	for i := 1; i < len(a); i++ {
		termHi, termLo := product(a[i], b[i])
		sum := Sum(hi, termHi)
		hi = sum.hi
		lo += sum.lo + termLo
	}
	return Sum(hi, lo)
}

// Norm returns the length of v.
func Norm(v []Float) Float { return Dot(v, v).Sqrt() }

// Sub sets dst to a − b.
func Sub(dst, a, b []Float) {
	for i := range dst {
		dst[i] = a[i].Sub(b[i])
	}
}

// AddScaled adds factor·v to dst. Each result is off by at most twice Roundoff of the sum of its terms' sizes.
func AddScaled(dst []Float, factor Float, v []Float) {
	v = v[:len(dst)]
	for i := range dst {
		hi, lo := product(factor, v[i])
		dst[i] = dst[i].Add(Float{hi: hi, lo: lo})
	}
}

// Normalize makes v one unit long, and returns the length that it had. A zero v stays as it is.
func Normalize(v []Float) (length Float) {
	length = Norm(v)
	if length.hi == 0 {
		return length
	}
	factor := Of(1).Div(length)
	for i := range v {
		v[i] = v[i].Mul(factor)
	}
	return length
}

// Round sets dst to the float64 that are nearest to v.
func Round(dst []float64, v []Float) {
	for i := range dst {
		dst[i] = v[i].hi + 0 // clears a negative zero
	}
}

// roughLength returns the length of v, to the precision of a float64.
func roughLength(v []Float) float64 {
	square := 0.0
	for _, x := range v {
		square += x.hi * x.hi
	}
	return math.Sqrt(square)
}

// Basis is an orthonormal basis of the span of the vectors added to it, made by the Gram–Schmidt
// process. It proves nothing: callers check the results that they rely on.
type Basis struct {
	rank int
	axes [geom.MaxConvexDim]Vector
	// parts[k] holds the components of added vector k along the axes.
	parts [geom.MaxConvexDim]Vector
}

// Reset makes the basis span nothing.
func (b *Basis) Reset() { b.rank = 0 }

// Add extends the span by v. It reports false if the span already holds v, or nearly so.
func (b *Basis) Add(v []Float) bool {
	// Both are tuning choices. Under minRemainder of its length, what lies outside the span may be only
	// rounding. Under shortRemainder, it has lost enough digits to need a second rejection.
	const (
		minRemainder   = 0x1p-85
		shortRemainder = 0x1p-6
	)

	if b.rank == len(v) {
		return false
	}
	axis := b.axes[b.rank][:len(v)]
	copy(axis, v)
	parts := &b.parts[b.rank]
	b.Reject(axis, parts)
	length := roughLength(v)
	if roughLength(axis) < shortRemainder*length {
		var leftOver Vector
		b.Reject(axis, &leftOver)
	}
	remainder := Normalize(axis)
	if !(remainder.hi > minRemainder*length) {
		return false
	}
	parts[b.rank] = remainder
	b.rank++
	return true
}

// Reject leaves in v only what is perpendicular to the span, and sets parts to the component that it
// removed along each axis. If little of v is left, a second call makes that perpendicular too.
func (b *Basis) Reject(v []Float, parts *Vector) {
	for k := range b.rank {
		parts[k] = Dot(v, b.axes[k][:])
		AddScaled(v, parts[k].Neg(), b.axes[k][:])
	}
}

// ToWeights turns components along the axes into multiples of the added vectors, by back substitution.
func (b *Basis) ToWeights(parts *Vector) {
	for k := b.rank - 1; k >= 0; k-- {
		parts[k] = parts[k].Div(b.parts[k][k])
		AddScaled(parts[:k], parts[k].Neg(), b.parts[k][:])
	}
}
