package measure

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// maxCorners bounds the work of Outer. Corners that have been cut off count too.
func maxCorners(dim int) int { return 1 << (20 - dim) }

// cutCorners returns the normals of at most limit halfspaces around the set, in the frame, and the
// tolerance that they are proved to keep.
//
// The polytope of the halfspaces is kept as its polar dual. The frame's origin is inside the set, so each
// halfspace a·y ≤ b has a pole a/b. A facet n·z = h of the hull of the poles stands for the corner n/h of
// the polytope. To cut off a corner is thus to add a point to a surface, above that corner's facet.
//
// No point of the polytope overhangs the set by more than its worst corner does. So the search starts
// with a box, and cuts off the worst corner until that one is within the tolerance.
func (f *frame) cutCorners(
	ctx context.Context, eps float64, limit int,
) (normals [][]float64, reached float64) {
	// A simplex that is thinner than this share of the position error cannot place the origin inside the set.
	// The share is a tuning choice.
	const minFatnessShare = 1.0 / 16

	var poles [][]float64
	extent := make([]float64, f.rank())
	for k, axis := range coordinateAxes(f.rank()) {
		opposite := negated(axis)
		normals = append(normals, axis, opposite)
		high, low := f.pole(axis), f.pole(opposite)
		poles = append(poles, high, low)
		extent[k] = max(high[k], -low[k])
	}
	if !(f.fatness > f.positionError*minFatnessShare) {
		return normals, math.Inf(1) // rounding hides where the inside is
	}

	c := cornerCutter{
		frame:  f,
		dual:   newCrossPolytope(poles, extent),
		enough: max(eps-f.positionError, f.positionError),
		limit:  limit,
	}
	reached = c.run(ctx)
	return c.dual.vertices(), reached
}

// cornerCutter is the state of cutCorners. A corner goes by the number of its facet in the dual.
type cornerCutter struct {
	*frame
	dual *surface
	// enough is the overhang at which a corner may stay.
	enough float64
	// limit is the most halfspaces.
	limit int
}

// run cuts off corners, and returns the tolerance that it has proved.
func (c *cornerCutter) run(ctx context.Context) float64 {
	// Corners are ranked by a cheap bound, and only the worst are looked at closely. The queue gives its
	// lowest rank first, so a rank is an overhang negated.
	queue := facetQueue{surface: c.dual}
	queue.rank = func(corner int) float64 {
		bound, _ := c.cornerOverhang(ctx, corner, cachedPoints)
		return -bound
	}
	// cuts has an entry for each corner that has been looked at closely. It is nil if no cut was found.
	cuts := map[int][]float64{}

	reached := math.Inf(1)
	for c.err == nil && ctx.Err() == nil {
		worst := queue.first()
		corner, overhang := worst.facet, -worst.rank
		cut, examined := cuts[corner]
		if !examined && overhang > c.enough {
			bound, found := c.cornerOverhang(ctx, corner, allPoints)
			cuts[corner] = found
			queue.rerankFirst(-min(overhang, bound))
			continue
		}

		// More halfspaces only shrink the polytope, so an earlier bound holds too.
		reached = min(reached, c.positionError+overhang)
		if overhang <= c.enough || cut == nil || c.isFull() {
			break
		}
		if !c.dual.expand(corner, c.pole(cut)) {
			break
		}
	}
	return reached
}

// isFull reports whether the limit on halfspaces or on work is met.
func (c *cornerCutter) isFull() bool {
	if len(c.dual.facets) >= maxCorners(c.dual.dim) {
		return true
	}
	// Later cuts can make a halfspace redundant, but finding those takes a pass over the facets.
	return c.dual.pointCount() >= c.limit && len(c.dual.vertices()) >= c.limit
}

// cornerOverhang is the overhang of one corner. A facet that may meet the origin is a corner at infinity.
func (c *cornerCutter) cornerOverhang(
	ctx context.Context, corner int, use pointScope,
) (bound float64, cut []float64) {
	height := c.dual.facets[corner].minHeight
	if height <= 0 || ctx.Err() != nil {
		return math.Inf(1), nil
	}
	position := slices.Clone(c.dual.normal(corner))
	geom.Scale(position, 1/height)
	return c.overhang(position, c.enough, use)
}
