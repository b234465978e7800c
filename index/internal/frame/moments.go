package frame

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// minMomentRadius is the least radius of a frame that is fitted to moments, as a share of the
	// greatest. The moments are sums of squares, so their rounding hides any extent below about this.
	minMomentRadius = 1e-6
	// maxAxisError is how far a product of two axes may be from zero or one. A scaled vector has at most
	// eight coordinates of at most maxGrowth, so this takes 1,024 of the roundoffs that arithmeticError
	// leaves for it.
	maxAxisError = 32 * geom.Roundoff
)

// FitMoments returns a frame in which vectors have the same spread in every direction, and a mean
// square of one along each axis. It is given their greatest size in each coordinate, and the mean of
// x·xᵀ over the vectors x, once these are divided by those sizes.
//
// Such a frame takes no search for extreme vectors. It drops no axis, and it is not proved round, so
// it serves sorted lists and no kernel.
func FitMoments(scales []float64, moments *vecset.Matrix) (Spec, error) {
	dim := len(scales)
	for _, scale := range scales {
		if scale != 0 && !(scale >= minScale && scale <= maxScale) {
			return Spec{}, ErrUnfit
		}
	}

	symmetric := mat.NewSymDense(dim, nil)
	for i := range dim {
		for j := range i + 1 {
			symmetric.SetSym(i, j, moments[i][j])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric, true) {
		return Spec{}, ErrUnfit
	}
	squares := eigen.Values(nil) // in rising order
	if !(squares[dim-1] > 0) {
		return Spec{}, ErrUnfit
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)

	spec := Spec{Rank: dim, Scales: scales}
	leastSquare := minMomentRadius * minMomentRadius * squares[dim-1]
	for j, square := range squares {
		spec.Axes = append(spec.Axes, mat.Col(nil, j, &axes)...)
		spec.Radii = append(spec.Radii, math.Sqrt(max(square, leastSquare)))
	}
	if !spec.hasOrthonormalAxes() {
		return Spec{}, ErrUnfit
	}
	return spec, nil
}

// hasOrthonormalAxes reports whether turning a vector to the axes and back leaves it as it was, to
// within maxAxisError.
func (s Spec) hasOrthonormalAxes() bool {
	dim := len(s.Scales)
	for i := range dim {
		for k := range dim {
			sum := 0.0
			for j := range dim {
				sum += s.Axes[j*dim+i] * s.Axes[j*dim+k]
			}
			if i == k {
				sum--
			}
			if !(math.Abs(sum) <= maxAxisError) {
				return false
			}
		}
	}
	return true
}
