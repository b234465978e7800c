package measure

import (
	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// principalAxes returns the eigenvectors of the covariance of all points, or nil if they cannot be found.
func (c *cloud) principalAxes() [][]float64 {
	var eigen mat.EigenSym
	if !eigen.Factorize(c.scatter(), true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	axes := make([][]float64, c.dim)
	for k := range axes {
		axes[k] = mat.Col(nil, k, &vectors)
	}
	return axes
}

// scatter returns the scatter matrix of all points, which is a multiple of their covariance.
func (c *cloud) scatter() *mat.SymDense {
	var sums ortho.Vector
	var products [geom.MaxConvexDim]ortho.Vector // the lower triangle
	err := c.all.Scan(nil, func(_ uint64, p []float64) bool {
		v := c.local(p)
		for i, x := range v[:c.dim] {
			sums[i] += x
			geom.AddScaled(products[i][:i+1], x, v[:])
		}
		return true
	})
	c.keepError(err)

	count := float64(c.all.Len())
	scatter := mat.NewSymDense(c.dim, nil)
	for i := range c.dim {
		for j := range i + 1 {
			scatter.SetSym(i, j, products[i][j]-sums[i]*sums[j]/count)
		}
	}
	return scatter
}
