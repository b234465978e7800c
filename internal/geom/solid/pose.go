package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// Posed is the points R·x + t, for x in a body, with no rounding.
type Posed struct {
	Body *Body
	// Pose is the d by d+1 matrix [R t], row by row. Nil leaves the body where it is.
	Pose []float64
}

// identities holds the pose that moves nothing, for each dimension.
var identities = func() (poses [geom.MaxConvexDim + 1][]float64) {
	for dim := range poses {
		poses[dim] = make([]float64, dim*(dim+1))
		for j := range dim {
			poses[dim][j*(dim+2)] = 1
		}
	}
	return poses
}()

func (p Posed) matrix() []float64 {
	if len(p.Pose) == 0 {
		return identities[p.Body.dim]
	}
	return p.Pose
}

// Span bounds the distance between two points of a posed body.
func (p Posed) Span() (float64, error) {
	lo, hi, err := p.Body.Bounds()
	span, m := 0.0, p.matrix()
	for i := range lo {
		side := 0.0
		for j := range lo {
			side += float64(math.Abs(m[i*(len(lo)+1)+j]) * (hi[j] - lo[j]))
		}
		span = math.Hypot(span, side)
	}
	return span * (1 + 64*geom.Roundoff), err
}

// Invertible reports whether a pose flattens nothing.
func Invertible(pose []float64, dim int) bool {
	if dim == 3 {
		m := (*[12]float64)(pose)
		a, b, c := m[0]*m[5]*m[10], m[1]*m[6]*m[8], m[2]*m[4]*m[9]
		d, e, f := m[2]*m[5]*m[8], m[1]*m[4]*m[10], m[0]*m[6]*m[9]
		size := math.Abs(a) + math.Abs(b) + math.Abs(c) + math.Abs(d) + math.Abs(e) + math.Abs(f)
		if math.Abs(a+b+c-d-e-f) > 16*geom.Roundoff*size+0x1p-700 {
			return true
		}
	} else if plainlyIndependent(pose, dim) {
		return true
	}
	rows := make([]exact.Vector, dim)
	for i := range rows {
		rows[i] = exact.Integers(pose[i*(dim+1):][:dim]...)
	}
	return exact.Rank(rows) == dim
}

// plainlyIndependent reports whether the rows, made unit, span far more than rounding could.
func plainlyIndependent(pose []float64, dim int) bool {
	var basis ortho.Basis
	volume := 1.0
	for i := range dim {
		row := pose[i*(dim+1):][:dim]
		if !basis.Add(row) {
			return false
		}
		volume *= geom.Dot(row, basis.Axis(i)) / geom.Norm(row)
	}
	return volume > 0x1p-30
}
