package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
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
// It starts with a tight box, and cuts off the corner that sticks out most. With
// no tolerance it returns the hull's facets, if they are not too many.
func Outer(ctx context.Context, set Set, options OuterOptions) (halfspaces *geom.Rows, reached float64, err error) {
	c, err := newCloud(set)
	if err != nil {
		return nil, 0, err
	}
	if options.Size != 0 && options.Size < 2*c.dim {
		return nil, 0, fmt.Errorf("%w: %d dimensions need at least %d, not %d", ErrTooFew, c.dim, 2*c.dim, options.Size)
	}
	v := newView(c, searchAxes(ctx, c, 0.01, nil))
	if v.fatness < 0.01 {
		// Rounding can favour a box that the set crosses slantwise, as a sliver.
		frame, _ := c.frame()
		v = newView(c, frame)
	}
	if options.Eps == 0 && len(v.across) == 0 {
		if halfspaces, err = c.facets(ctx, options.Size); halfspaces != nil || err != nil {
			return halfspaces, v.noise, err
		}
	}
	halfspaces = &geom.Rows{Stride: c.dim + 1}
	for _, axis := range v.across {
		c.support(halfspaces, axis)
		c.support(halfspaces, negated(axis))
	}
	if len(v.axes) > 0 && c.err == nil {
		var normals [][]float64
		room := math.MaxInt
		if options.Size != 0 {
			room = options.Size - halfspaces.Len()
		}
		normals, reached = v.carve(ctx, options.Eps, room)
		for _, normal := range normals {
			c.support(halfspaces, v.outward(normal))
		}
	}
	if v.mayOnlyLookFlat() {
		reached = math.Inf(1) // what looks flat beside a stray may not be
	}
	if c.err != nil {
		return nil, 0, c.err
	}
	return halfspaces, reached, ctx.Err()
}

func (v *view) mayOnlyLookFlat() bool {
	if !slices.ContainsFunc(v.across, func(axis []float64) bool {
		j := coordinateOf(axis)
		return j < 0 || v.lo[j] != v.hi[j]
	}) {
		return false
	}
	found, err := geom.HasMixedScales(v.all)
	if err == nil && !found {
		var strays *geom.Rows
		strays, err = geom.Outliers(v.all, geom.MaxOutliers)
		found = err == nil && strays.Len() > 0
	}
	v.err = cmp.Or(v.err, err)
	return found
}

// facets returns the halfspaces of the hull's facets, or nil if they are more than a size
// that is not zero, or than the work limit allows.
func (c *cloud) facets(ctx context.Context, size int) (*geom.Rows, error) {
	budget := hull.FullBudget(c.dim)
	if size > 0 {
		// A hull that is far too large shows it soon.
		budget = hull.Budget{Faces: size, Simplices: min(budget.Simplices, min(size, budget.Simplices)<<c.dim)}
		if kernel, isKernel := c.quick.(*geom.Rows); c.all.Len() > longestKernel && (!isKernel || kernel.Len() > size*c.dim) {
			return nil, nil
		}
	}
	p, err := hull.Describe(ctx, c.outer, geom.Points, budget)
	if errors.Is(err, hull.ErrTooLarge) || err == nil && (p.Equations != nil || size > 0 && len(p.Facets) > size) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	halfspaces := &geom.Rows{Stride: c.dim + 1}
	// The slivers of one face may round to the same normal.
	seen := map[[geom.MaxConvexDim]float64]bool{}
	for _, facet := range p.Facets {
		var normal [geom.MaxConvexDim]float64
		if copy(normal[:], unit(facet[:c.dim].Direction())); !seen[normal] {
			seen[normal] = true
			c.support(halfspaces, normal[:c.dim:c.dim])
		}
	}
	return halfspaces, c.err
}

// support appends the halfspace with this unit normal that just holds all points.
func (c *cloud) support(halfspaces *geom.Rows, normal []float64) {
	var bound float64
	if j := coordinateOf(normal); j >= 0 {
		bound = max(normal[j]*c.lo[j], normal[j]*c.hi[j]) + 0
	} else {
		bound = math.Nextafter(exact.Residual(normal, c.extreme(c.outer, normal), -c.doubt(normal)), math.Inf(1))
	}
	halfspaces.Append(uint64(halfspaces.Len()), append(slices.Clip(normal), bound))
}

// cornerLimit bounds the work of Outer.
func cornerLimit(dim int) int { return 1 << (20 - dim) }

// carve returns the normals of at most room halfspaces. It keeps them as the
// points a/b of a surface, whose facets stand for the corners of their polytope.
func (v *view) carve(ctx context.Context, eps float64, room int) (normals [][]float64, reached float64) {
	var pairs [][]float64
	extent := make([]float64, len(v.axes))
	for k, axis := range coordinateAxes(len(v.axes)) {
		normals = append(normals, axis, negated(axis))
		pairs = append(pairs, v.pole(axis), v.pole(negated(axis)))
		extent[k] = max(pairs[2*k][k], -pairs[2*k+1][k])
	}
	if !(v.fatness > v.noise/16) {
		return normals, math.Inf(1) // rounding hides where the inside is
	}
	s, enough := newSurface(pairs, extent), max(eps-v.noise, v.noise)
	overhang := func(f int, thorough bool) (bound float64, cut []float64) {
		if s.facets[f].offset <= 0 || ctx.Err() != nil {
			return math.Inf(1), nil
		}
		corner := slices.Clone(s.normal(f))
		geom.Scale(corner, 1/s.facets[f].offset)
		return v.overhang(corner, enough, thorough)
	}
	// Corners are ranked by a cheap bound, and only the worst are looked at closely.
	corners, cuts := agenda{surface: s}, map[int][]float64{}
	corners.rank = func(f int) float64 {
		bound, _ := overhang(f, false)
		return -bound
	}
	for reached = math.Inf(1); v.err == nil && ctx.Err() == nil; {
		worst := corners.first()
		if _, known := cuts[worst.facet]; !known && -worst.rank > enough {
			bound, cut := overhang(worst.facet, true)
			cuts[worst.facet] = cut
			corners.rerankFirst(max(worst.rank, -bound))
			continue
		}
		// More halfspaces only shrink the polytope, so an earlier bound holds too.
		reached = min(reached, v.noise-worst.rank)
		full := len(s.points)/s.dim >= room && len(s.usedPoints()) >= room
		if -worst.rank <= enough || cuts[worst.facet] == nil || full || len(s.facets) >= cornerLimit(s.dim) {
			break
		}
		if !s.raise(worst.facet, v.pole(cuts[worst.facet])) {
			break
		}
	}
	return s.usedPoints(), reached
}

// usedPoints returns the points that are still corners of a facet.
func (s *surface) usedPoints() (points [][]float64) {
	used := make([]bool, len(s.points)/s.dim)
	for slot, corner := range s.corners {
		used[corner] = used[corner] || !s.facets[slot/s.dim].gone
	}
	for i := range used {
		if used[i] {
			points = append(points, s.point(int32(i)))
		}
	}
	return points
}
