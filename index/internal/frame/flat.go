package frame

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// flatBesideShare is the extent, as a share of a point's coordinates, that FlatBeside takes for
	// rounding. It is a generous margin over flatShare, the extent that Fit takes for flat.
	flatBesideShare = 1024 * geom.Roundoff
	// A direction Crosses the span if more than one part in crossingSlope of it lies along a normal.
	// This is a tuning choice. A ray leaves a flat of some thickness within crossingSlope times that
	// thickness, so a larger value would accept more rays, with a less accurate exit.
	crossingSlope = 50
	// A flat axis that lies along constant coordinates keeps a residue of rounding on the others,
	// which is no normal. Crosses ignores a product of under one part in residueDivisor of the
	// scaled direction, a generous margin over that residue.
	residueDivisor = 1024
)

// Departure returns a direction in which x leaves the span of the vectors, or nil if x lies in that
// span to rounding.
func (f *Frame) Departure(dst *vecset.Vec, x []float64) []float64 {
	if f.Rank == f.Dim {
		return nil
	}
	z := dst[:f.Dim]
	clear(z)

	// The maps ignore a coordinate that is zero in every vector.
	for i, scale := range f.Scales {
		if scale == 0 && x[i] != 0 {
			z[i] = math.Copysign(1, x[i])
			return z
		}
	}

	for j := f.Rank; j < f.Dim; j++ {
		normal := f.vectorMap[j][:]
		offset := geom.Dot(x, normal)
		if !(math.Abs(offset) <= f.Radii[j]) {
			geom.AddScaled(z, math.Copysign(1, offset), normal)
			return z
		}
	}
	return nil
}

// FlatBeside reports whether the extent along each flat axis is no more than the rounding of the
// coordinates of p. It is not if the set only looks flat, beside a vector far longer than p.
func (f *Frame) FlatBeside(p []float64) bool {
	for j := f.Rank; j < f.Dim; j++ {
		size := 0.0
		varies := false
		for i, x := range p {
			size += math.Abs(x * f.vectorMap[j][i])
			if f.vectorMap[j][i] != 0 {
				varies = true
			}
		}
		if varies && f.Radii[j] > flatBesideShare*size {
			return false
		}
	}
	return true
}

// Crosses reports whether dir leaves the span of the vectors steeply: at an angle of over 1/50.
func (f *Frame) Crosses(dir []float64) bool {
	if f.Rank == f.Dim {
		return false
	}
	steep := geom.Norm(dir) / crossingSlope

	var scaled vecset.Vec
	for i, x := range dir {
		if f.Scales[i] != 0 {
			scaled[i] = x / f.Scales[i]
		} else if math.Abs(x) > steep {
			return true
		}
	}

	residue := geom.Norm(scaled[:f.Dim]) / residueDivisor
	for j := f.Rank; j < f.Dim; j++ {
		normal := f.vectorMap[j][:f.Dim]
		across := math.Abs(geom.Dot(dir, normal))
		if across > max(steep*geom.Norm(normal), residue) {
			return true
		}
	}
	return false
}
