package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/query"
)

// Hull is a convex body, given both by its vertices and by its facets. Each list is sorted and
// has nothing redundant, which is decided exactly, before the numbers are rounded.
type Hull struct {
	// The body is the hull of the Vertices, drawn out along the Rays if it is unbounded.
	// Each ray has length 1, and a whole line takes two rays.
	Vertices, Rays [][]float64
	// Facets are rows a1…ad,b for a·x ≤ b, of any scale. A facet is exact where float64 can hold it,
	// in whole numbers if those are small, and otherwise has a unit normal. A flat body has two opposite
	// facets for each dimension that it lacks.
	Facets [][]float64
	// Eps is the tolerance that is proved. For points, this hull holds them all once it is
	// scaled by 1+Eps about its centroid. For halfspaces, this hull holds the polytope, and
	// lies within the polytope once it is shrunk by that factor.
	Eps float64
}

// Hull finds the vertices and facets of the polytope or of the points. With a tolerance it
// finds those of a kernel, unless the body is flat or unbounded. If the body is empty, the
// error is [ErrEmpty].
//
// The error is [ErrTooLarge] if the hull outgrows [Options.MemoryBytes], or is forecast to do so by far.
func (c *Collection) Hull(ctx context.Context, eps float64) (Hull, error) {
	return askPinned(c, forShape, func(in scope) (Hull, error) {
		v := in.Version
		if err := checkLongConvexQuery(ctx, &v.Settings, eps); err != nil {
			return Hull{}, err
		}
		spare, _ := query.SpareEps(v, eps)
		found, err := query.Hull(ctx, v, spare, c.db.hullEffort(v))
		if err != nil {
			return Hull{}, c.db.explainTooLarge(v, err)
		}

		var h Hull
		h.Vertices, h.Rays, h.Facets = found.Rounded()
		if found.Growth > 1 && !v.Merged() {
			h.Eps = eps // the hull is that of a kernel, which was proved for eps
		} else {
			h.Eps = found.Growth*query.MergedGrowth(v) - 1
		}
		return h, nil
	})
}

// Volume is the answer of [Collection.Volume]. For a flat body, the volume is zero, the area
// counts both sides, and the centroid is taken within the flat that the body spans.
type Volume struct {
	// The true volume is proved to lie from Lower to Upper, and so does Volume.
	Volume, Lower, Upper float64
	// Area measures the boundary: in the plane, it is the perimeter.
	Area      float64
	Centroid  []float64
	InnerBall InnerBall
}

// InnerBall is the largest ball within a body, to the rounding of its Center.
type InnerBall struct {
	Center []float64
	Radius float64
}

// Volume measures the polytope or the hull of the points. With a tolerance it measures a
// kernel. Upper is then at most 1+eps times Lower or, if such a kernel is too large, (1+eps)^d
// times Lower. The Area and the Radius are off by no more than that, and the InnerBall is within
// the body. Its errors are those of [Collection.Hull], and [ErrUnbounded].
func (c *Collection) Volume(ctx context.Context, eps float64) (Volume, error) {
	return askPinned(c, forShape, func(in scope) (Volume, error) {
		v := in.Version
		if err := checkLongConvexQuery(ctx, &v.Settings, eps); err != nil {
			return Volume{}, err
		}
		spare, _ := query.SpareEps(v, eps)
		size, ball, err := query.Volume(ctx, v, spare, c.db.hullEffort(v))
		if err != nil {
			return Volume{}, c.db.explainTooLarge(v, err)
		}

		return Volume{
			Volume:    size.Volume,
			Lower:     size.Lower,
			Upper:     size.Upper,
			Area:      size.Area,
			Centroid:  size.Centroid,
			InnerBall: InnerBall(ball),
		}, nil
	})
}

// hullEffort returns the limits on making a hull of v.
func (db *DB) hullEffort(v *builder.Version) query.HullOptions {
	return query.HullOptions{Budget: hull.BudgetFor(db.memory, v.Dim), Threads: db.options.Threads}
}

// explainTooLarge adds the limits of hullEffort to an ErrTooLarge. It returns other errors as they are.
func (db *DB) explainTooLarge(v *builder.Version, err error) error {
	if !errors.Is(err, ErrTooLarge) {
		return err
	}

	budget := db.hullEffort(v).Budget
	if db.options.MemoryBytes != 0 {
		err = fmt.Errorf("%w: %w for %d MiB", ErrMemory, err, db.options.MemoryBytes>>20)
	}
	faces := "facets"
	if v.Kind == builder.Halfspaces {
		faces = "vertices"
	}
	return fmt.Errorf("%w: the most in %d dimensions is %d %s, and %d simplices on its boundary; "+
		"a greater tolerance (--eps) takes fewer", err, v.Dim, budget.Faces, faces, budget.Simplices)
}
