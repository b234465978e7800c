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
	if len(v) == 3 {
		x, y, z := v[0], v[1], v[2]
		dst[0], dst[1], dst[2] = dot3(&m[0], x, y, z), dot3(&m[1], x, y, z), dot3(&m[2], x, y, z)
		return
	}
	for i := range v {
		dst[i] = geom.Dot(v, m[i][:])
	}
}

func dot3(a *Vec, x, y, z float64) float64 {
	return float64(a[0]*x) + float64(a[1]*y) + float64(a[2]*z)
}

// Combine sets dst to the sum of the rows, each times its weight.
func (m *Matrix) Combine(dst, weights []float64) {
	if len(dst) == 3 && len(weights) == 3 {
		x, y, z := weights[0], weights[1], weights[2]
		dst[0] = float64(m[0][0]*x) + float64(m[1][0]*y) + float64(m[2][0]*z)
		dst[1] = float64(m[0][1]*x) + float64(m[1][1]*y) + float64(m[2][1]*z)
		dst[2] = float64(m[0][2]*x) + float64(m[1][2]*y) + float64(m[2][2]*z)
		return
	}
	clear(dst)
	for i, weight := range weights {
		geom.AddScaled(dst, weight, m[i][:])
	}
}

// Pivot divides one row by its step, and takes it from each other row that many
// times as that row's step says.
func (m *Matrix) Pivot(pivot int, steps []float64) {
	row := &m[pivot]
	if len(steps) == 3 {
		scale := 1 / steps[pivot]
		x, y, z := row[0]*scale, row[1]*scale, row[2]*scale
		for i, step := range steps {
			m[i][0], m[i][1], m[i][2] = m[i][0]-float64(step*x), m[i][1]-float64(step*y), m[i][2]-float64(step*z)
		}
		row[0], row[1], row[2] = x, y, z
		return
	}
	geom.Scale(row[:len(steps)], 1/steps[pivot])
	for i, step := range steps {
		if i != pivot {
			geom.AddScaled(m[i][:len(steps)], -step, row[:])
		}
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
