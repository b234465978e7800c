// Package ortho keeps a small orthonormal basis in float64, without allocating.
package ortho

import "github.com/geodb-go/geodb/internal/geom"

// Vector has room for a point of any convex query.
type Vector = [geom.MaxConvexDim]float64

// Basis spans the vectors added to it. The zero value spans nothing.
type Basis struct {
	rank int
	axes [geom.MaxConvexDim]Vector
	// parts[k] holds added vector k in terms of the axes.
	parts [geom.MaxConvexDim]Vector
}

// Rank returns the number of axes.
func (b *Basis) Rank() int { return b.rank }

// Truncate forgets all but the first vectors.
func (b *Basis) Truncate(rank int) { b.rank = rank }

// Axis returns a unit axis, padded with zeros. Callers must not change it.
func (b *Basis) Axis(k int) []float64 { return b.axes[k][:] }

// Reject leaves in v only what is perpendicular to the span, and returns what
// it took along each axis. The second pass keeps the angle right even when
// little of v is left.
func (b *Basis) Reject(v []float64) (parts Vector) {
	for range 2 {
		for k := range b.rank {
			part := geom.Dot(v, b.axes[k][:])
			geom.AddScaled(v, -part, b.axes[k][:])
			parts[k] += part
		}
	}
	return parts
}

// Add extends the span by v, unless it holds v already, to rounding.
func (b *Basis) Add(v []float64) bool {
	if b.rank == len(v) {
		return false
	}
	b.axes[b.rank] = Vector{}
	axis := b.axes[b.rank][:len(v)]
	copy(axis, v)
	parts := b.Reject(axis)
	length := geom.Norm(axis)
	if !(length > 0x1p-80*geom.Norm(v)) {
		return false
	}
	for j := range axis {
		axis[j] /= length
	}
	if length < 0x1p-40*geom.Norm(v) {
		// So little was left that it may be only noise within the span.
		if b.Reject(axis); geom.Norm(axis) < 0.5 {
			return false
		}
		geom.Scale(axis, 1/geom.Norm(axis))
	}
	parts[b.rank] = length
	b.parts[b.rank] = parts
	b.rank++
	return true
}

// Weights turns parts along the axes into multiples of the added vectors.
func (b *Basis) Weights(parts Vector) Vector {
	for k := b.rank - 1; k >= 0; k-- {
		parts[k] /= b.parts[k][k]
		geom.AddScaled(parts[:k], -parts[k], b.parts[k][:])
	}
	return parts
}

// Parts returns, in terms of the axes, the vector of the span that has the
// given dot products with the added vectors.
func (b *Basis) Parts(products Vector) Vector {
	for k := range b.rank {
		products[k] = (products[k] - geom.Dot(products[:k], b.parts[k][:])) / b.parts[k][k]
	}
	return products
}

// Normal returns a unit vector perpendicular to the span, which must not fill
// the dim dimensions: what is left of the coordinate axis farthest from it.
func (b *Basis) Normal(dim int) []float64 { return b.NormalInto(make([]float64, dim)) }

// NormalInto is Normal into dst.
func (b *Basis) NormalInto(dst []float64) []float64 {
	var best Vector
	dim, longest := len(dst), 0.0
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
