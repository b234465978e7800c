// Package frame fattens a set of vectors: it finds their span, and a linear
// map under which they are round and about one unit long.
package frame

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// maxGrowth is how many times longer than those it was fitted to a vector
	// may be while the frame still holds.
	maxGrowth = 4
	// arithmeticNoise bounds, in units of an axis's scale, the rounding errors
	// of mapping a vector or a direction and of one dot product.
	arithmeticNoise = 2048 * geom.Roundoff
	// Scales beyond these limits could underflow or overflow.
	minScale, maxScale = 1e-140, 1e140
)

// Spec is the stored form of a frame. A vector is divided by Scales, turned to
// the orthonormal Axes, and its first Rank coordinates are divided by Radii.
// Along the other axes the vectors are flat: Radii bounds their extent there.
type Spec struct {
	Rank   int       `msgpack:"rank"`
	Scales []float64 `msgpack:"scales"`
	Axes   []float64 `msgpack:"axes"`
	Radii  []float64 `msgpack:"radii"`
}

// Valid reports whether New can take s, for vectors of dim numbers.
func (s Spec) Valid(dim int) bool {
	valid := dim <= vecset.MaxDim && s.Rank >= 0 && s.Rank <= dim &&
		len(s.Scales) == dim && len(s.Axes) == dim*dim && len(s.Radii) == dim
	for i := 0; valid && i < dim; i++ {
		valid = s.Scales[i] >= 0 && s.Scales[i] <= maxScale && s.Radii[i] >= 0 && s.Radii[i] <= maxScale &&
			geom.Norm(s.Axes[i*dim:(i+1)*dim]) < 2
	}
	return valid
}

// Frame maps vectors and directions so that their dot products are kept: for a
// vector x that it Holds, z·x is within Noise(z) of Direction(z)·Vector(x).
type Frame struct {
	Spec
	Dim int
	// forward maps vectors, and backward directions. Row j is for axis j, and
	// leaves out the radius if that axis is flat.
	forward, backward vecset.Matrix
	noise             vecset.Vec
}

// New returns the frame that spec describes.
func New(spec Spec) *Frame {
	f := &Frame{Spec: spec, Dim: len(spec.Scales)}
	for i, scale := range spec.Scales {
		if scale == 0 {
			continue
		}
		noise := arithmeticNoise
		for j, radius := range spec.Radii {
			along := spec.Axes[j*f.Dim+i]
			if j >= spec.Rank {
				noise += math.Abs(along) * radius
				radius = 1
			}
			f.forward[j][i], f.backward[j][i] = along/scale/radius, along*scale*radius
		}
		f.noise[i] = noise * scale
	}
	return f
}

// Vector maps x into the round frame.
func (f *Frame) Vector(dst *vecset.Vec, x []float64) []float64 {
	f.forward.Apply(dst[:], x)
	return dst[:f.Rank]
}

// Direction maps z into the round frame.
func (f *Frame) Direction(dst *vecset.Vec, z []float64) []float64 {
	for j := range f.Rank {
		dst[j] = geom.Dot(z, f.backward[j][:])
	}
	return dst[:f.Rank]
}

// Direction3 is Direction in three dimensions.
func (f *Frame) Direction3(x, y, z float64) (u, v, w float64) {
	a, b, c := &f.backward[0], &f.backward[1], &f.backward[2]
	return a[0]*x + a[1]*y + a[2]*z, b[0]*x + b[1]*y + b[2]*z, c[0]*x + c[1]*y + c[2]*z
}

// Direction4 is Direction in four dimensions.
func (f *Frame) Direction4(z *[4]float64) (t, u, v, w float64) {
	dot := func(a *vecset.Vec) float64 { return a[0]*z[0] + a[1]*z[1] + (a[2]*z[2] + a[3]*z[3]) }
	return dot(&f.backward[0]), dot(&f.backward[1]), dot(&f.backward[2]), dot(&f.backward[3])
}

// WorldDirection undoes Direction. Coordinates of r past the rank stand for
// the flat axes.
func (f *Frame) WorldDirection(dst *vecset.Vec, r []float64) []float64 {
	f.forward.Combine(dst[:f.Dim], r)
	return dst[:f.Dim]
}

// Noise bounds what rounding and the flat axes can add to a dot product with z.
func (f *Frame) Noise(z []float64) float64 {
	sum := 0.0
	for i, x := range z {
		sum += math.Abs(x) * f.noise[i]
	}
	return sum
}

// Widen adds to the noise an error in each coordinate of a share of its size.
func (f *Frame) Widen(share float64, sizes []float64) {
	for i, x := range sizes {
		f.noise[i] += share * math.Abs(x)
	}
}

// Blur bounds the Noise of a direction in the span whose round coordinates are at most one.
func (f *Frame) Blur() (blur float64) {
	for j := range f.Rank {
		blur += f.Noise(f.forward[j][:f.Dim])
	}
	return blur
}

// Departure returns a direction in which x leaves the span of the vectors, or
// nil if it lies in that span to rounding.
func (f *Frame) Departure(dst *vecset.Vec, x []float64) []float64 {
	if f.Rank == f.Dim {
		return nil
	}
	z := dst[:f.Dim]
	clear(z)
	for i, scale := range f.Scales {
		if scale == 0 && x[i] != 0 {
			z[i] = math.Copysign(1, x[i])
			return z
		}
	}
	for j := f.Rank; j < f.Dim; j++ {
		if off := geom.Dot(x, f.forward[j][:]); !(math.Abs(off) <= f.Radii[j]) {
			geom.AddScaled(z, math.Copysign(1, off), f.forward[j][:])
			return z
		}
	}
	return nil
}

// Holds reports whether the frame's guarantee extends to x.
func (f *Frame) Holds(x []float64) bool {
	var room vecset.Vec
	for i, scale := range f.Scales {
		if !(math.Abs(x[i]) <= maxGrowth*scale) {
			return false
		}
	}
	return f.Departure(&room, x) == nil && geom.Norm(f.Vector(&room, x)) <= maxGrowth
}

// Distortion is about how many times more the frame stretches one direction
// than another.
func (f *Frame) Distortion() float64 {
	least, most := math.Inf(1), 0.0
	for j := range f.Rank {
		stretch := geom.Norm(f.backward[j][:f.Dim])
		least, most = min(least, stretch), max(most, stretch)
	}
	return most / least
}

// FlatBeside reports whether the extent along each flat axis is within a thousand
// roundings of the coordinates of p.
func (f *Frame) FlatBeside(p []float64) bool {
	for j := f.Rank; j < f.Dim; j++ {
		size, varies := 0.0, false
		for i, x := range p {
			size, varies = size+math.Abs(x*f.forward[j][i]), varies || f.forward[j][i] != 0
		}
		if varies && f.Radii[j] > 1024*geom.Roundoff*size {
			return false
		}
	}
	return true
}

// Crosses reports whether dir leaves the span of the vectors at an angle of over 1/50.
func (f *Frame) Crosses(dir []float64) bool {
	if f.Rank == f.Dim {
		return false
	}
	var scaled vecset.Vec
	least := geom.Norm(dir) / 50
	for i, x := range dir {
		if f.Scales[i] != 0 {
			scaled[i] = x / f.Scales[i]
		} else if math.Abs(x) > least {
			return true
		}
	}
	// What rounding has left of an axis, on the coordinates that vary, is no normal.
	residue := geom.Norm(scaled[:f.Dim]) / 1024
	for j := f.Rank; j < f.Dim; j++ {
		if across := f.forward[j][:f.Dim]; math.Abs(geom.Dot(dir, across)) > max(least*geom.Norm(across), residue) {
			return true
		}
	}
	return false
}
