package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// Posed is all that lies within a radius of the points R·x + t, for x in a body, with no rounding.
type Posed struct {
	Body *Body
	// Pose is the d by d+1 matrix [R t], row by row. Nil leaves the body where it is.
	Pose []float64
	// Radius is not negative. The pose does not scale it.
	Radius float64
}

// identities holds the pose that moves nothing, for each dimension.
var identities = func() (poses [geom.MaxConvexDim + 1][]float64) {
	for dim := range poses {
		poses[dim] = make([]float64, dim*(dim+1))
		for i := range dim {
			poseRow(poses[dim], dim, i)[i] = 1
		}
	}
	return poses
}()

// poseRow returns row i of a pose: dim numbers of R, and then one of t.
func poseRow(pose []float64, dim, i int) []float64 { return pose[i*(dim+1):][:dim+1] }

// matrix returns the pose, with the identity in place of nil.
func (p Posed) matrix() []float64 {
	if len(p.Pose) == 0 {
		return identities[p.Body.dim]
	}
	return p.Pose
}

// Compose returns the pose that moves by inner and then by outer, rounded.
func Compose(outer, inner []float64, dim int) []float64 {
	product := make([]float64, len(outer))
	for i := range dim {
		row, factors := poseRow(product, dim, i), poseRow(outer, dim, i)
		row[dim] = factors[dim]
		for k := range dim {
			geom.AddScaled(row, factors[k], poseRow(inner, dim, k))
		}
	}
	return product
}

// Span bounds the distance between two points of a posed body. It is the diagonal of the box around
// the image of the body's box, and twice the radius.
func (p Posed) Span() (float64, error) {
	// A side takes at most d+1 roundings, and each of d calls of Hypot takes a few. This is more than all.
	const margin = 64 * geom.Roundoff

	lo, hi, err := p.Body.Bounds()
	if err != nil {
		return 0, err
	}
	diagonal := 0.0
	for i := range lo {
		row := poseRow(p.matrix(), len(lo), i)
		side := 0.0
		for j := range lo {
			side += float64(math.Abs(row[j]) * (hi[j] - lo[j]))
		}
		diagonal = math.Hypot(diagonal, side)
	}
	return (diagonal + 2*p.Radius) * (1 + margin), nil
}

// Invertible reports whether a pose flattens nothing. Float64 accepts most poses, and integers
// decide the rest.
func Invertible(pose []float64, dim int) bool {
	if surelyInvertible(pose, dim) {
		return true
	}
	rows := make([]exact.Vector, dim)
	for i := range rows {
		rows[i] = exact.Integers(poseRow(pose, dim, i)[:dim]...)
	}
	return exact.Rank(rows) == dim
}

// surelyInvertible reports whether the rows of R, made unit, span a far greater volume than
// rounding could give to dependent rows.
func surelyInvertible(pose []float64, dim int) bool {
	// Gram–Schmidt leaves a dependent row a few roundings long, so this margin is generous.
	const leastVolume = 0x1p-30

	if dim == 3 {
		return surelyInvertible3((*[12]float64)(pose))
	}
	var basis ortho.Basis
	volume := 1.0
	for i := range dim {
		row := poseRow(pose, dim, i)[:dim]
		if !basis.Add(row) {
			return false
		}
		volume *= geom.Dot(row, basis.Axis(i)) / geom.Norm(row)
	}
	return volume > leastVolume
}

// surelyInvertible3 reports whether the determinant, by the rule of Sarrus, exceeds its error bound.
func surelyInvertible3(m *[12]float64) bool {
	const (
		// Each term takes two roundings and the sum five more. This allows over twice as many.
		relativeError = 16 * geom.Roundoff
		// A product may lose 2⁻¹⁰⁷⁵ to underflow, and a third factor up to geom.MaxMagnitude makes that 2⁻⁸²⁵.
		underflowError = 0x1p-700
	)
	a := m[0] * m[5] * m[10]
	b := m[1] * m[6] * m[8]
	c := m[2] * m[4] * m[9]
	d := m[2] * m[5] * m[8]
	e := m[1] * m[4] * m[10]
	f := m[0] * m[6] * m[9]
	magnitude := math.Abs(a) + math.Abs(b) + math.Abs(c) + math.Abs(d) + math.Abs(e) + math.Abs(f)
	return math.Abs(a+b+c-d-e-f) > relativeError*magnitude+underflowError
}
