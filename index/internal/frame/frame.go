package frame

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// maxGrowth is how many times longer than those it was fitted to a vector may be while the frame
	// still holds it. More would spare rebuilds, but loosen arithmeticError.
	maxGrowth = 4
	// arithmeticError bounds the rounding of mapping a vector and a direction and of their dot
	// product, for each unit of a direction's coordinate times the scale of that axis. In nine
	// dimensions a scaled vector is at most 3·maxGrowth = 12 long. Each map errs by 11 roundoffs of
	// the length in each of nine coordinates, which adds 11·12·√9 ≈ 400 to the product, and the dot
	// product adds 9·12. That makes about 900. The rest is a margin for axes that are orthonormal only
	// to rounding.
	arithmeticError = 2048 * geom.Roundoff
	// Within these limits, the product of two scales neither underflows nor overflows.
	minScale, maxScale = 1e-140, 1e140
	// maxAxisLength rejects a stored axis that is far from its length of one, or is not finite.
	maxAxisLength = 2
)

// Spec is the stored form of a frame. A vector is divided by Scales, turned to the orthonormal Axes,
// and its first Rank coordinates are divided by Radii. Along the other axes the vectors are flat,
// and Radii bounds their extent. A scale of zero marks a coordinate that is zero in every vector.
type Spec struct {
	Rank   int       `msgpack:"rank"`
	Scales []float64 `msgpack:"scales"`
	Axes   []float64 `msgpack:"axes"`
	Radii  []float64 `msgpack:"radii"`
}

// Valid reports whether New can take s, for vectors of dim numbers.
func (s Spec) Valid(dim int) bool {
	if dim > vecset.MaxDim || s.Rank < 0 || s.Rank > dim {
		return false
	}
	if len(s.Scales) != dim || len(s.Axes) != dim*dim || len(s.Radii) != dim {
		return false
	}
	for i := range dim {
		axisIsValid := geom.Norm(s.Axes[i*dim:(i+1)*dim]) < maxAxisLength
		if !axisIsValid || !isValidSize(s.Scales[i]) || !isValidSize(s.Radii[i]) {
			return false
		}
	}
	return true
}

func isValidSize(x float64) bool { return x >= 0 && x <= maxScale }

// Frame maps vectors and directions so that their dot products are kept: for a vector x that it
// Holds, z·x is within ErrorBound(z) of Direction(z)·Vector(x).
type Frame struct {
	Spec
	Dim int
	// vectorMap and directionMap are each the inverse of the other's transpose. Row j is for axis j,
	// and leaves out the radius if that axis is flat.
	vectorMap, directionMap vecset.Matrix
	// errorBounds[i] is the ErrorBound of the unit direction along coordinate i.
	errorBounds vecset.Vec
}

// New returns the frame that spec describes.
func New(spec Spec) *Frame {
	f := &Frame{Spec: spec, Dim: len(spec.Scales)}
	for i, scale := range spec.Scales {
		if scale == 0 {
			continue
		}
		errorBound := arithmeticError
		for j, radius := range spec.Radii {
			along := spec.Axes[j*f.Dim+i]
			if j >= spec.Rank {
				// The axis is dropped, so all the extent along it is error.
				errorBound += math.Abs(along) * radius
				radius = 1
			}
			f.vectorMap[j][i] = along / scale / radius
			f.directionMap[j][i] = along * scale * radius
		}
		f.errorBounds[i] = errorBound * scale
	}
	return f
}

// Vector maps x into the round frame.
func (f *Frame) Vector(dst *vecset.Vec, x []float64) []float64 {
	f.vectorMap.Apply(dst[:], x)
	return dst[:f.Rank]
}

// Direction maps z into the round frame.
func (f *Frame) Direction(dst *vecset.Vec, z []float64) []float64 {
	f.directionMap.Apply(dst[:], z)
	return dst[:f.Rank]
}

// Direction3 is Direction in three dimensions, with the numbers in registers.
func (f *Frame) Direction3(x, y, z float64) (u, v, w float64) {
	a, b, c := &f.directionMap[0], &f.directionMap[1], &f.directionMap[2]
	return a[0]*x + a[1]*y + a[2]*z,
		b[0]*x + b[1]*y + b[2]*z,
		c[0]*x + c[1]*y + c[2]*z
}

// Direction4 is Direction in four dimensions, with the result in registers.
func (f *Frame) Direction4(z *[4]float64) (t, u, v, w float64) {
	m := &f.directionMap
	return dot4(&m[0], z), dot4(&m[1], z), dot4(&m[2], z), dot4(&m[3], z)
}

func dot4(a *vecset.Vec, z *[4]float64) float64 {
	return a[0]*z[0] + a[1]*z[1] + (a[2]*z[2] + a[3]*z[3])
}

// WorldDirection undoes Direction. Coordinates of r past the rank stand for the flat axes.
func (f *Frame) WorldDirection(dst *vecset.Vec, r []float64) []float64 {
	return f.vectorMap.Combine(dst, f.Dim, r)
}

// ErrorBound bounds what rounding and the flat axes can add to a dot product with z.
func (f *Frame) ErrorBound(z []float64) float64 {
	sum := 0.0
	for i, x := range z {
		sum += math.Abs(x) * f.errorBounds[i]
	}
	return sum
}

// WidenErrorBound makes ErrorBound allow for a further error in each coordinate i of a vector, of share·|sizes[i]|.
func (f *Frame) WidenErrorBound(share float64, sizes []float64) {
	for i, x := range sizes {
		f.errorBounds[i] += share * math.Abs(x)
	}
}

// MaxErrorBound bounds the ErrorBound of every direction in the span whose round coordinates are at most one.
func (f *Frame) MaxErrorBound() float64 {
	sum := 0.0
	for j := range f.Rank {
		sum += f.ErrorBound(f.vectorMap[j][:f.Dim])
	}
	return sum
}

// Holds reports whether the frame's guarantee extends to x: it lies in the span, and is not much
// longer than the vectors that the frame was fitted to.
func (f *Frame) Holds(x []float64) bool {
	for i, scale := range f.Scales {
		if !(math.Abs(x[i]) <= maxGrowth*scale) {
			return false
		}
	}
	var buf vecset.Vec
	if f.Departure(&buf, x) != nil {
		return false
	}
	return geom.Norm(f.Vector(&buf, x)) <= maxGrowth
}

// Distortion is about how many times more the frame stretches one direction than another.
func (f *Frame) Distortion() float64 {
	least, most := math.Inf(1), 0.0
	for j := range f.Rank {
		stretch := geom.Norm(f.directionMap[j][:f.Dim])
		least, most = min(least, stretch), max(most, stretch)
	}
	return most / least
}
