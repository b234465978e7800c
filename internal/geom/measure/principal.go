package measure

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// principalAxes returns the eigenvectors of the covariance of all points, or nil.
func (c *cloud) principalAxes() [][]float64 {
	var sum ortho.Vector
	var products [geom.MaxConvexDim]ortho.Vector
	c.err = cmp.Or(c.err, c.all.Scan(nil, func(_ uint64, p []float64) bool {
		v := c.local(p)
		for i, x := range v[:c.dim] {
			sum[i] += x
			geom.AddScaled(products[i][:i+1], x, v[:])
		}
		return true
	}))
	covariance := mat.NewSymDense(c.dim, nil)
	for i := range c.dim {
		for j := range i + 1 {
			covariance.SetSym(i, j, products[i][j]-sum[i]*sum[j]/float64(c.all.Len()))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, true) {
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
