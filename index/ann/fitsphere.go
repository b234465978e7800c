package ann

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/internal/geom"
)

// No bound depends on these constants, which only decide how thin a shell is.
// All but the first are for rows that were scaled to fit the unit ball.
const (
	// minFitSize is the least spread of rows that are fitted. It keeps the scale's reciprocal finite.
	minFitSize = 1e-200
	// planeRadius is the radius of the sphere that stands for a plane. A larger one would be
	// flatter, but its rounding would thicken the shell.
	planeRadius = 1e6
	// thinShell is a thickness at which the fitted sphere is kept, even if a plane fits the sample better.
	thinShell = 0.01
	// minEigenvalue is the spread below which the rows are taken to be flat along an axis.
	minEigenvalue = 1e-12
)

// fitCenter returns the centre of a sphere near the rows, which it overwrites. It tries the
// least-squares sphere and the least-squares plane, for which a very large sphere stands.
func fitCenter(rows *geom.Rows) []float64 {
	mean, size := subtractMean(rows)
	if size < minFitSize {
		return mean
	}
	geom.Scale(rows.Values, 1/size)

	var scatter mat.SymDense
	scatter.SymOuterK(1, mat.NewDense(rows.Len(), rows.Stride, rows.Values).T())
	var eigen mat.EigenSym
	factorized := eigen.Factorize(&scatter, true)
	if !factorized {
		return mean
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)

	sphereCenter := leastSquaresCenter(rows, eigen.Values(nil), &axes)
	// The first axis is that of the least spread, so it is the plane's normal.
	planeCenter := mat.Col(nil, 0, &axes)
	geom.Scale(planeCenter, planeRadius)

	best := planeCenter
	allowed := max(thinShell, shellThickness(rows, planeCenter))
	if geom.Norm(sphereCenter) < planeRadius && shellThickness(rows, sphereCenter) <= allowed {
		best = sphereCenter
	}
	geom.AddScaled(mean, size, best)
	return mean
}

// subtractMean moves the rows' mean to the origin. It returns the mean, and the greatest length of a moved row.
func subtractMean(rows *geom.Rows) (mean []float64, size float64) {
	n := rows.Len()
	mean = make([]float64, rows.Stride)
	for i := range n {
		geom.AddScaled(mean, 1/float64(n), rows.Row(i))
	}
	for i := range n {
		row := rows.Row(i)
		geom.Sub(row, row, mean)
		size = max(size, geom.Norm(row))
	}
	return mean, size
}

// leastSquaresCenter fits the plane ‖p‖² = 2c·p + k to the lifted rows, whose mean is zero, and returns c.
// It solves (Σ p pᵀ)·2c = Σ ‖p‖² p, given the eigenvalues and the eigenvectors of the matrix on the left.
func leastSquaresCenter(rows *geom.Rows, eigenvalues []float64, axes *mat.Dense) []float64 {
	moment := make([]float64, rows.Stride)
	for i := range rows.Len() {
		row := rows.Row(i)
		geom.AddScaled(moment, geom.Dot(row, row), row)
	}

	center := make([]float64, rows.Stride)
	for k, eigenvalue := range eigenvalues {
		if eigenvalue > minEigenvalue {
			axis := mat.Col(nil, k, axes)
			geom.AddScaled(center, geom.Dot(axis, moment)/(2*eigenvalue), axis)
		}
	}
	return center
}

// shellThickness returns the thickness of the thinnest shell about a centre that holds the rows.
func shellThickness(rows *geom.Rows, center []float64) float64 {
	inner, outer := math.Inf(1), 0.0
	for i := range rows.Len() {
		length := distanceBetween(rows.Row(i), center)
		inner = min(inner, length)
		outer = max(outer, length)
	}
	return outer - inner
}
