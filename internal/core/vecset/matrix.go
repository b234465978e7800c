package vecset

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// Matrix is room for a square matrix. These routines serve the loops where
// gonum's would allocate.
type Matrix [MaxDim]Vec

// Apply sets dst to m·v, in len(v) dimensions.
func (m *Matrix) Apply(dst, v []float64) {
	for i := range v {
		dst[i] = geom.Dot(v, m[i][:])
	}
}

// Invert replaces m by its inverse, or reports that it is singular.
func (m *Matrix) Invert(dim int) bool {
	var swaps [MaxDim]int
	for col := range dim {
		pivot := col
		for row := col + 1; row < dim; row++ {
			if math.Abs(m[row][col]) > math.Abs(m[pivot][col]) {
				pivot = row
			}
		}
		m[col], m[pivot], swaps[col] = m[pivot], m[col], pivot
		scale := 1 / m[col][col]
		if !(math.Abs(scale) < 1e100) {
			return false
		}
		m[col][col] = 1
		geom.Scale(m[col][:dim], scale)
		for row := range dim {
			if factor := m[row][col]; row != col {
				m[row][col] = 0
				geom.AddScaled(m[row][:dim], -factor, m[col][:])
			}
		}
	}
	for col := dim - 1; col >= 0; col-- {
		for row := range dim {
			m[row][col], m[row][swaps[col]] = m[row][swaps[col]], m[row][col]
		}
	}
	return true
}

// Root replaces a symmetric m by the upper triangular R with RᵀR = m, or
// reports that m is not positive definite.
func (m *Matrix) Root(dim int) bool {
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
