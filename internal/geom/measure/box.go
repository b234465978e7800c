package measure

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/internal/geom"
)

// Box holds every point p of a set: |Axes[k]·(p − Center)| ≤ Sides[k]/2.
// The axes are perpendicular unit vectors, longest side first, and as rows they make
// a rotation.
type Box struct {
	Center []float64
	Axes   [][]float64
	Sides  []float64
	Volume float64
}

// maxPointsForPrincipal is the largest set that EnclosingBox reads in full.
const maxPointsForPrincipal = 500_000

// EnclosingBox finds a box of small volume: in two dimensions within 1/(1−eps)
// of the least. A flat set gets the box that is smallest on its other sides.
//
// To rounding, the box is no larger than the one on the coordinate axes, nor than the
// one on the principal axes. The principal axes depend on every point, so for more than
// 500,000 points they count only if the caller passes them.
func EnclosingBox(ctx context.Context, set Set, eps float64, principal [][]float64) (Box, error) {
	c, err := newCloud(set)
	if err != nil {
		return Box{}, err
	}
	if principal == nil && c.all.Len() <= maxPointsForPrincipal {
		principal = c.principalAxes()
	}
	axes := searchAxes(ctx, c, eps, principal)
	box := c.boxOn(axes)
	if c.err != nil {
		return Box{}, c.err
	}
	return box, ctx.Err()
}

// boxSide is the extent of a set along one axis of a box.
type boxSide struct {
	axis []float64
	// low and high are as far along the axis as the set's two ends.
	low, high []float64
	length    float64
}

// boxOn returns the box with the given axes.
func (c *cloud) boxOn(axes [][]float64) Box {
	sides := make([]boxSide, c.dim)
	toCenter := make([]float64, c.dim)
	for k, axis := range axes {
		side := c.sideOn(axis)
		low := geom.DotFrom(side.axis, side.low, c.origin)
		high := geom.DotFrom(side.axis, side.high, c.origin)
		geom.AddScaled(toCenter, (low+high)/2, side.axis)
		sides[k] = side
	}
	box := Box{Center: slices.Clone(c.origin), Volume: 1}
	geom.AddScaled(box.Center, 1, toCenter)

	// The sides are measured from the centre as it is rounded.
	for k, side := range sides {
		above := geom.DotFrom(side.axis, side.high, box.Center)
		below := -geom.DotFrom(side.axis, side.low, box.Center)
		sides[k].length += 2 * max(0, above, below)
	}
	slices.SortStableFunc(sides, func(a, b boxSide) int { return cmp.Compare(b.length, a.length) })
	for _, side := range sides {
		box.Axes = append(box.Axes, side.axis)
		box.Sides = append(box.Sides, side.length)
	}

	matrix := mat.NewDense(c.dim, c.dim, slices.Concat(box.Axes...))
	if mat.Det(matrix) < 0 {
		box.Axes[c.dim-1] = negated(box.Axes[c.dim-1])
	}
	for _, length := range slices.Backward(box.Sides) {
		box.Volume *= length
	}
	return box
}

// sideOn finds the set's ends along an axis. The length holds only the margin for their rounding,
// of which a coordinate axis needs none.
func (c *cloud) sideOn(axis []float64) boxSide {
	axis = withPositiveSign(unit(axis))
	if _, ok := asCoordinateAxis(axis); ok {
		return boxSide{axis: axis, low: c.lo, high: c.hi}
	}
	low, high := c.ends(c.hull, axis)
	return boxSide{axis: axis, low: low, high: high, length: 2 * c.errorBound(axis)}
}
