package measure

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// ErrTooFew refuses a budget of halfspaces that does not allow a box.
var ErrTooFew = errors.New("too few halfspaces")

// OuterOptions says when Outer stops: at whichever limit comes first.
type OuterOptions struct {
	// Eps is the tolerance that is enough.
	Eps float64
	// Size is the most halfspaces, at least twice the dimension; zero is no limit.
	Size int
}

// Outer returns halfspaces a1…ad,b, with unit normals and ids from 0, that each
// hold every point and touch one. In every direction their intersection reaches
// beyond the points by at most reached times the points' width. That exceeds Eps
// only if Size, the work limit or the rounding of the points stood in the way.
//
// It starts with a tight box, and keeps cutting off the corner that sticks out most. With
// no tolerance it returns the hull's facets, if they are not too many.
func Outer(
	ctx context.Context, set Set, options OuterOptions,
) (halfspaces *geom.Rows, reached float64, err error) {
	c, err := newCloud(set)
	if err != nil {
		return nil, 0, err
	}
	if options.Size != 0 && options.Size < 2*c.dim {
		return nil, 0, fmt.Errorf("%w: %d dimensions need at least %d, not %d",
			ErrTooFew, c.dim, 2*c.dim, options.Size)
	}

	f := fatFrame(ctx, c)
	if options.Eps == 0 && len(f.flatAxes) == 0 {
		halfspaces, err = c.hullFacets(ctx, options.Size)
		if halfspaces != nil || err != nil {
			return halfspaces, f.positionError, err
		}
	}

	halfspaces = &geom.Rows{Stride: c.dim + 1}
	for _, axis := range f.flatAxes {
		c.appendSupporting(halfspaces, axis)
		c.appendSupporting(halfspaces, negated(axis))
	}
	if f.rank() > 0 && c.err == nil {
		limit := math.MaxInt
		if options.Size != 0 {
			limit = options.Size - halfspaces.Len()
		}
		var normals [][]float64
		normals, reached = f.cutCorners(ctx, options.Eps, limit)
		for _, normal := range normals {
			c.appendSupporting(halfspaces, f.cloudNormal(normal))
		}
	}
	if f.mayOnlyLookFlat() {
		reached = math.Inf(1) // the halfspaces hold the points, but no tolerance is proved
	}
	if c.err != nil {
		return nil, 0, c.err
	}
	return halfspaces, reached, ctx.Err()
}

// fatFrame returns the frame of a box that the set fills well.
func fatFrame(ctx context.Context, c *cloud) *frame {
	// Both are tuning choices. The box is only a start, and a thin frame costs digits, not truth.
	const (
		boxTolerance = 0.01
		minFatness   = 0.01
	)
	f := newFrame(c, searchAxes(ctx, c, boxTolerance, nil))
	if f.fatness < minFatness {
		// Rounding can favour a box that the set crosses slantwise, as a sliver. Chords cannot miss that way.
		axes, _ := c.chordAxes()
		return newFrame(c, axes)
	}
	return f
}

// hullFacets returns the halfspaces of the hull's facets. It returns nil if the hull is flat, or has
// more facets than the work limit allows, or than a size that is not zero.
func (c *cloud) hullFacets(ctx context.Context, size int) (*geom.Rows, error) {
	// Nobody wants more enclosing halfspaces than fit in this, and a greater hull would only delay the cuts.
	const hullBytes = 1 << 28

	budget := hull.BudgetFor(hullBytes, c.dim)
	if size > 0 {
		if !c.mayHaveFewFacets(size) {
			return nil, nil
		}
		// With 2^d simplices for each facet, a hull that is far too large shows it soon.
		simplices := min(size, budget.Simplices) << c.dim
		budget = hull.Budget{Faces: size, Simplices: min(budget.Simplices, simplices)}
	}
	p, err := hull.Describe(ctx, c.hull, geom.Points, budget)
	if errors.Is(err, hull.ErrTooLarge) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if p.Equations != nil || size > 0 && len(p.Facets) > size {
		return nil, nil
	}

	halfspaces := &geom.Rows{Stride: c.dim + 1}
	seen := map[ortho.Vector]bool{} // the slivers of one face may round to the same normal
	for _, facet := range p.Facets {
		normal := unit(facet[:c.dim].Direction())
		var key ortho.Vector
		copy(key[:], normal)
		if !seen[key] {
			seen[key] = true
			c.appendSupporting(halfspaces, normal)
		}
	}
	return halfspaces, c.err
}

// mayHaveFewFacets guesses whether the hull is worth building, if it may have only size facets. The
// hull of a large set takes a pass over all of it, so there it takes a small kernel to suggest so.
func (c *cloud) mayHaveFewFacets(size int) bool {
	if c.all.Len() <= maxScanned {
		return true
	}
	kernel, ok := c.coarse.(*geom.Rows)
	return ok && kernel.Len() <= size*c.dim
}

// appendSupporting appends the halfspace with this unit normal that just holds all points, exactly.
func (c *cloud) appendSupporting(halfspaces *geom.Rows, normal []float64) {
	var bound float64
	if j, ok := asCoordinateAxis(normal); ok {
		bound = max(normal[j]*c.lo[j], normal[j]*c.hi[j]) + 0 // clears a negative zero
	} else {
		// The search may miss the true extreme by its error bound, so that is added before rounding up.
		extreme := c.extreme(c.hull, normal)
		height := exact.Residual(normal, extreme, -c.errorBound(normal))
		bound = math.Nextafter(height, math.Inf(1))
	}
	row := append(slices.Clip(normal), bound)
	halfspaces.Append(uint64(halfspaces.Len()), row)
}
