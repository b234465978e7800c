// Package ortho does small orthogonal projections in float64, without allocating. A Basis projects
// onto the span of some vectors, and a Simplex finds the point of their hull that is nearest to
// the origin. Neither proves anything: callers check the results that they rely on.
package ortho

import "github.com/geodb-go/geodb/internal/geom"

// Vector is long enough for a point of any convex query.
type Vector = [geom.MaxConvexDim]float64

// These limits are on the share of a vector's length that is left outside the span. Both are
// tuning choices, which trade keeping thin directions against taking rounding for a direction.
const (
	// Under minRemainder, the vector is in the span. The limit is far under one rounding, because
	// a set may be that thin along a coordinate axis and still have all its digits there.
	minRemainder = 0x1p-80
	// Under suspectRemainder, what is left may be only rounding error, and is tested again.
	suspectRemainder = 0x1p-40
)

// Basis is an orthonormal basis of the span of the vectors added to it, made by the Gram–Schmidt
// process. It amounts to their QR factorisation. The zero value spans nothing.
type Basis struct {
	rank int
	axes [geom.MaxConvexDim]Vector
	// parts[k] holds the components of added vector k along the axes: column k of R.
	parts [geom.MaxConvexDim]Vector
}

// Rank returns the number of axes.
func (b *Basis) Rank() int { return b.rank }

// Truncate forgets all but the first rank vectors.
func (b *Basis) Truncate(rank int) { b.rank = rank }

// Axis returns a unit axis, padded with zeros. Callers must not change it.
func (b *Basis) Axis(k int) []float64 { return b.axes[k][:] }

// Reject leaves in v only what is perpendicular to the span, and returns the component that it
// removed along each axis.
func (b *Basis) Reject(v []float64) (parts Vector) {
	var padded Vector
	copy(padded[:], v)
	low, high := geom.QuadOf(padded[:4]), geom.QuadOf(padded[4:])

	// Each pass measures all the parts before it removes any, so that its products need not wait for one
	// another. The second pass keeps v perpendicular even when little of it is left.
	axes := b.axes[:b.rank]
	for range 2 {
		var measured Vector
		for k := range axes {
			measured[k] = low.Dot(axes[k][:4]) + high.Dot(axes[k][4:])
		}
		for k := range axes {
			low = low.Plus(-measured[k], axes[k][:4])
			high = high.Plus(-measured[k], axes[k][4:])
			parts[k] += measured[k]
		}
	}

	low.Store(padded[:4])
	high.Store(padded[4:])
	copy(v, padded[:])
	return parts
}

// Add extends the span by v. It reports false if the span already holds v, to rounding.
func (b *Basis) Add(v []float64) bool {
	if b.rank == len(v) {
		return false
	}

	b.axes[b.rank] = Vector{}
	axis := b.axes[b.rank][:len(v)]
	copy(axis, v)
	parts := b.Reject(axis)
	remainder := geom.Norm(axis)
	length := geom.Norm(v)
	if !(remainder > minRemainder*length) {
		return false
	}
	for j := range axis {
		axis[j] /= remainder
	}

	if remainder < suspectRemainder*length {
		// A true new axis survives another rejection. Rounding error within the span does not.
		b.Reject(axis)
		surviving := geom.Norm(axis)
		if surviving < 0.5 {
			return false
		}
		geom.Scale(axis, 1/surviving)
	}

	parts[b.rank] = remainder
	b.parts[b.rank] = parts
	b.rank++
	return true
}

// Weights turns components along the axes into multiples of the added vectors, by back substitution.
func (b *Basis) Weights(parts Vector) Vector {
	for k := b.rank - 1; k >= 0; k-- {
		parts[k] /= b.parts[k][k]
		geom.AddScaled(parts[:k], -parts[k], b.parts[k][:])
	}
	return parts
}

// Parts returns the components along the axes of the vector in the span that has the given dot
// products with the added vectors, by forward substitution.
func (b *Basis) Parts(products Vector) Vector {
	for k := range b.rank {
		known := geom.Dot(products[:k], b.parts[k][:])
		products[k] = (products[k] - known) / b.parts[k][k]
	}
	return products
}

// Normal returns a unit vector perpendicular to the span, which must not fill the dim dimensions.
func (b *Basis) Normal(dim int) []float64 { return b.NormalInto(make([]float64, dim)) }

// NormalInto is like Normal, but writes the vector to dst and returns dst.
func (b *Basis) NormalInto(dst []float64) []float64 {
	// The coordinate axis that is farthest from the span loses the fewest digits.
	dim := len(dst)
	var best Vector
	longest := 0.0
	for j := range dim {
		var v Vector
		v[j] = 1
		b.Reject(v[:dim])
		if length := geom.Norm(v[:dim]); length > longest {
			best, longest = v, length
		}
	}

	geom.Scale(best[:], 1/longest)
	copy(dst, best[:])
	return dst
}
