package measure

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// coordinateAxes returns the rows of the identity matrix.
func coordinateAxes(dim int) [][]float64 {
	axes := make([][]float64, dim)
	for j := range axes {
		axes[j] = make([]float64, dim)
		axes[j][j] = 1
	}
	return axes
}

// asCoordinateAxis reports whether a unit vector lies exactly along a coordinate axis, and along which.
func asCoordinateAxis(dir []float64) (axis int, ok bool) {
	nonzero := func(x float64) bool { return x != 0 }
	axis = slices.IndexFunc(dir, nonzero)
	if axis < 0 || math.Abs(dir[axis]) != 1 {
		return 0, false
	}
	return axis, !slices.ContainsFunc(dir[axis+1:], nonzero)
}

// negated returns −v, with no negative zero.
func negated(v []float64) []float64 {
	opposite := make([]float64, len(v))
	for j, x := range v {
		opposite[j] = 0 - x
	}
	return opposite
}

// unit returns v made one unit long, with no negative zero.
func unit(v []float64) []float64 {
	u := geom.Unit(make([]float64, len(v)), v)
	for j := range u {
		u[j] += 0 // −0 + 0 is +0
	}
	return u
}

// withPositiveSign returns the one of ±v whose largest entry is positive.
func withPositiveSign(v []float64) []float64 {
	if slices.Max(v) < -slices.Min(v) {
		return negated(v)
	}
	return v
}

// completeAxes returns a full set of perpendicular unit axes that starts with the given vectors, by
// the Gram–Schmidt process.
func completeAxes(vectors ...[]float64) [][]float64 {
	dim := len(vectors[0])
	var basis ortho.Basis
	for _, v := range vectors {
		basis.Add(v)
	}
	axes := make([][]float64, dim)
	for k := range axes {
		if k == basis.Rank() {
			basis.Add(basis.Normal(dim))
		}
		axes[k] = slices.Clone(basis.Axis(k)[:dim])
	}
	return axes
}

// rotateAxes returns the axes with axis i turned toward axis j, by the angle with this cosine and sine.
func rotateAxes(axes [][]float64, i, j int, cos, sin float64) [][]float64 {
	u := make([]float64, len(axes))
	v := make([]float64, len(axes))
	for k := range u {
		u[k] = cos*axes[i][k] + sin*axes[j][k]
		v[k] = cos*axes[j][k] - sin*axes[i][k]
	}
	rotated := slices.Clone(axes)
	rotated[i], rotated[j] = u, v
	return rotated
}

// barycentric returns the weights on a simplex's corners that make a point. The basis holds the edges
// from the first corner, and parts is the point's position from that corner, along the basis's axes.
func barycentric(edges *ortho.Basis, parts ortho.Vector) []float64 {
	others := edges.Weights(parts)
	weights := append([]float64{1}, others[:edges.Rank()]...)
	for _, weight := range weights[1:] {
		weights[0] -= weight
	}
	return weights
}
