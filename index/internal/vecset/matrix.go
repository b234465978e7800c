package vecset

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// maxInversePivot is the size of 1/pivot from which a matrix counts as singular. It only keeps the
// elimination from overflowing: a caller that needs an accurate inverse checks the condition number.
const maxInversePivot = 1e100

// Matrix is a square matrix of up to MaxDim rows, whose size its user knows. Its methods serve the
// loops where gonum's would allocate. The hottest are unrolled for three dimensions, and take a row as two
// quads in five to eight. So the entries past its size must be finite.
type Matrix [MaxDim]Vec

// fitsQuads reports whether a row of so many numbers is best taken as two quads.
func fitsQuads(dim int) bool { return dim > 4 && dim <= 8 }

// Apply sets the first len(v) numbers of dst to m·v.
func (m *Matrix) Apply(dst, v []float64) {
	switch {
	case len(v) == 3:
		x, y, z := v[0], v[1], v[2]
		dst[0], dst[1], dst[2] = dot3(&m[0], x, y, z), dot3(&m[1], x, y, z), dot3(&m[2], x, y, z)
	case fitsQuads(len(v)):
		low, high := geom.QuadOf(v), geom.PaddedQuad(v[4:])
		for i := range v {
			dst[i] = low.Dot(m[i][:4]) + high.Dot(m[i][4:8])
		}
	default:
		for i := range v {
			dst[i] = geom.Dot(v, m[i][:])
		}
	}
}

func dot3(a *Vec, x, y, z float64) float64 {
	return float64(a[0]*x) + float64(a[1]*y) + float64(a[2]*z)
}

// Combine returns the sum of the rows, each times its weight, in dim dimensions. The sum is in dst.
func (m *Matrix) Combine(dst *Vec, dim int, weights []float64) []float64 {
	switch {
	case dim == 3 && len(weights) == 3:
		x, y, z := weights[0], weights[1], weights[2]
		dst[0] = float64(m[0][0]*x) + float64(m[1][0]*y) + float64(m[2][0]*z)
		dst[1] = float64(m[0][1]*x) + float64(m[1][1]*y) + float64(m[2][1]*z)
		dst[2] = float64(m[0][2]*x) + float64(m[1][2]*y) + float64(m[2][2]*z)
	case fitsQuads(dim):
		var low, high geom.Quad
		for i, weight := range weights {
			low = low.Plus(weight, m[i][:4])
			high = high.Plus(weight, m[i][4:8])
		}
		low.Store(dst[:4])
		high.Store(dst[4:8])
	default:
		clear(dst[:dim])
		for i, weight := range weights {
			geom.AddScaled(dst[:dim], weight, m[i][:])
		}
	}
	return dst[:dim]
}

// Pivot applies to m the row operations that would turn column into a unit vector with its one at
// pivot. If m is the inverse of a basis and column is m·q, m becomes the inverse of the basis that
// has q in place of its vector at pivot.
func (m *Matrix) Pivot(pivot int, column []float64) {
	row := &m[pivot]
	scale := 1 / column[pivot]
	if len(column) == 3 {
		x, y, z := row[0]*scale, row[1]*scale, row[2]*scale
		// The loop spoils the pivot's row too, which is cheaper than a branch that skips it.
		for i, factor := range column {
			m[i][0] -= float64(factor * x)
			m[i][1] -= float64(factor * y)
			m[i][2] -= float64(factor * z)
		}
		row[0], row[1], row[2] = x, y, z
		return
	}

	geom.Scale(row[:len(column)], scale)
	for i, factor := range column {
		switch {
		case i == pivot:
		case fitsQuads(len(column)):
			geom.QuadOf(m[i][:4]).Plus(-factor, row[:4]).Store(m[i][:4])
			geom.QuadOf(m[i][4:8]).Plus(-factor, row[4:8]).Store(m[i][4:8])
		default:
			geom.AddScaled(m[i][:len(column)], -factor, row[:])
		}
	}
}

// Invert replaces m by its inverse, or spoils it and reports that it is singular. The method is
// Gauss–Jordan elimination in place, with partial pivoting.
func (m *Matrix) Invert(dim int) bool {
	var swappedWith [MaxDim]int
	for col := range dim {
		pivot := col
		for row := col + 1; row < dim; row++ {
			if math.Abs(m[row][col]) > math.Abs(m[pivot][col]) {
				pivot = row
			}
		}
		m[col], m[pivot] = m[pivot], m[col]
		swappedWith[col] = pivot

		scale := 1 / m[col][col]
		if !(math.Abs(scale) < maxInversePivot) {
			return false
		}
		// The column that is eliminated makes way for the same column of the identity.
		m[col][col] = 1
		geom.Scale(m[col][:dim], scale)
		for row := range dim {
			if row == col {
				continue
			}
			factor := m[row][col]
			m[row][col] = 0
			geom.AddScaled(m[row][:dim], -factor, m[col][:])
		}
	}

	// Swapping the rows of a matrix swaps the columns of its inverse.
	for col := dim - 1; col >= 0; col-- {
		other := swappedWith[col]
		for row := range dim {
			m[row][col], m[row][other] = m[row][other], m[row][col]
		}
	}
	return true
}

// Cholesky replaces a symmetric m by the upper triangular R with RᵀR = m, or spoils m and reports
// that it is not positive definite.
func (m *Matrix) Cholesky(dim int) bool {
	for i := range dim {
		for k := range i {
			geom.AddScaled(m[i][i:dim], -m[k][i], m[k][i:])
			m[i][k] = 0
		}
		if !(m[i][i] > 0) {
			return false
		}
		geom.Scale(m[i][i:dim], 1/math.Sqrt(m[i][i]))
	}
	return true
}

// Norm returns the Frobenius norm.
func (m *Matrix) Norm(dim int) float64 {
	squares := 0.0
	for i := range dim {
		squares += geom.Dot(m[i][:dim], m[i][:])
	}
	return math.Sqrt(squares)
}
