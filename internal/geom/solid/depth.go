package solid

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// Depth is how far a point lies inside a body.
type Depth struct {
	// Distance is +Inf if the body has no boundary.
	Distance float64
	// WayOut is set only at a tolerance. The point that comes with it may be short of the boundary, which
	// along this direction is at most 1+eps times as far as the nearest.
	WayOut []float64
	Route  route.Route
}

// Depth sets dst to the point of the boundary that is nearest to a q that Contains accepts. If the
// search meets its limit of work, the error is hull.ErrTooLarge.
func (b *Body) Depth(ctx context.Context, dst, q []float64, eps float64) (Depth, error) {
	// Below the normal numbers, even neighbouring bounds are far apart for their size. This is 16 of
	// the steps between them.
	const underflowGap = 0x1p-1070

	if b.kind == geom.Halfspaces {
		distance, err := b.depthInHalfspaces(dst, q)
		return Depth{Distance: distance, Route: route.Tree}, err
	}

	point := &geom.Rows{Stride: b.dim, IDs: []uint64{0}, Values: slices.Clone(q)}
	var s Separation
	if err := Separate(ctx, &s, Posed{Body: b}, Posed{Body: Points(point, nil)}, eps); err != nil {
		return Depth{}, err
	}
	if s.Distance >= 0 {
		copy(dst, q)
		return Depth{Route: s.by}, nil
	}

	// A search that finishes leaves nine digits at the least. Twice that gap is a margin.
	depth := Depth{Distance: -s.Distance, Route: s.by}
	gap := s.Upper - s.Lower - underflowGap
	if gap > max(eps, 2*nineDigits)*depth.Distance {
		return Depth{}, hull.ErrTooLarge
	}
	if eps > 0 && gap > 0 {
		depth.WayOut = slices.Clone(s.Direction[:b.dim])
	}
	copy(dst, s.Points[0][:b.dim])
	return depth, nil
}

// depthInHalfspaces is Depth for halfspaces, whose boundary is nearest on the nearest of their planes.
func (b *Body) depthInHalfspaces(dst, q []float64) (float64, error) {
	nearest := make([]float64, b.dim+1)
	depth, err := b.nearestPlane(nearest, q)
	copy(dst, q)
	if err != nil || depth <= 0 || math.IsInf(depth, 1) {
		return max(0, depth), err
	}

	row := exact.Integers(nearest...)
	normal := row[:b.dim].With(zero)
	foot, _ := crossPlane(exact.Homogeneous(q), normal, row)
	// Rounding may have hidden a plane that is as near, and that cuts the foot off.
	point, _, err := polytope.Closest(b.rows, foot.Floats())
	copy(dst, point)
	return depth, err
}

// nearestPlane sets dst to the halfspace in which q lies least deep, and returns that depth, which is
// negative if q is outside, and +Inf if no row has a normal.
func (b *Body) nearestPlane(dst, q []float64) (float64, error) {
	// A sum of d+1 terms and a length take fewer than 20 roundings together. The rest is a margin.
	const relativeError = 32 * geom.Roundoff

	dim := b.dim
	depth := math.Inf(1)

	// The depth in a row is (b − a·q)/‖a‖. A box of rows bounds the slack from below and the normal from above.
	mayBeNearer := func(lo, hi []float64) bool {
		var longestNormal vector
		leastSlack := lo[dim]
		magnitude := math.Abs(lo[dim])
		for j, x := range q {
			longestNormal[j] = max(-lo[j], hi[j])
			leastSlack -= max(x*lo[j], x*hi[j])
			magnitude += math.Abs(x) * longestNormal[j]
		}
		return !(leastSlack-relativeError*magnitude > depth*geom.Norm(longestNormal[:]))
	}
	err := b.rows.Scan(mayBeNearer, func(_ uint64, row []float64) bool {
		length := geom.Norm(row[:dim])
		distance := -exact.Residual(q, row, row[dim]) / length
		if length > 0 && distance < depth {
			depth = distance
			copy(dst, row)
		}
		return true
	})
	return depth, err
}
