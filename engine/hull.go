package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/query"
)

// Hull is a convex body in both its forms. Each list is sorted, and has nothing redundant:
// that is decided exactly, before the numbers are rounded.
type Hull struct {
	// The body is the hull of the Vertices, drawn out along the Rays if it is unbounded.
	// Those have length 1, and a whole line takes two.
	Vertices, Rays [][]float64
	// Facets are rows a1…ad,b for a·x ≤ b, of any scale. A flat body has two opposite ones
	// for each dimension that it lacks.
	Facets [][]float64
	// Eps is the tolerance that is proved. The hull of points, scaled by 1+Eps about its
	// centroid, holds them all. That of halfspaces holds the polytope, and lies within it
	// once shrunk by as much.
	Eps float64
}

// Hull finds the vertices and facets of the polytope or of the points. With a tolerance,
// they are those of a kernel, unless the body is flat or unbounded. With nothing there it
// gives [ErrEmpty].
//
// It gives [ErrTooLarge] past 2^(22−d) facets of points or vertices of halfspaces, or if the
// boundary takes over 2^(23−d) simplices, or 2^17 if that is more. Neither passes 2^19.
func (c *Collection) Hull(ctx context.Context, eps float64) (Hull, error) {
	return askHull(ctx, c, eps, func(v *builder.Version, effort query.Effort) (h Hull, err error) {
		spare, _ := query.Spare(v, eps)
		found, err := query.Hull(ctx, v, spare, effort)
		if err == nil {
			h.Vertices, h.Rays, h.Facets = found.Rounded()
			if h.Eps = found.Growth*query.MergedGrowth(v) - 1; found.Growth > 1 && !v.Merged() {
				h.Eps = eps
			}
		}
		return h, err
	})
}

// Volume is the answer of [Collection.Volume]. A flat body has no volume, the area of its
// two sides, and the centroid of the space that it does fill.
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
// kernel. Upper is then at most 1+eps times Lower or, if that kernel is too large, (1+eps)^d
// times. The Area and the Radius are off by no more, and the InnerBall is within the body.
// It gives the errors of [Collection.Hull], and [ErrUnbounded].
func (c *Collection) Volume(ctx context.Context, eps float64) (Volume, error) {
	return askHull(ctx, c, eps, func(v *builder.Version, effort query.Effort) (Volume, error) {
		spare, _ := query.Spare(v, eps)
		size, ball, err := query.Volume(ctx, v, spare, effort)
		return Volume{size.Volume, size.Lower, size.Upper, size.Area, size.Centroid, InnerBall(ball)}, err
	})
}

func askHull[T any](ctx context.Context, c *Collection, eps float64, work func(*builder.Version, query.Effort) (T, error)) (T, error) {
	return askPinned(c, func(v *builder.Version) (answer T, err error) {
		if err := cmp.Or(checkConvex(&v.Settings, eps), ctx.Err()); err != nil {
			return answer, err
		}
		return withEffort(c.db, v, func(effort query.Effort) (T, error) { return work(v, effort) })
	})
}

// withEffort runs work that makes a hull, and says which limit it met.
func withEffort[T any](db *DB, v *builder.Version, work func(query.Effort) (T, error)) (T, error) {
	full := hull.FullBudget(v.Dim)
	budget := full.Within(db.options.MemoryBytes, v.Dim)
	answer, err := work(query.Effort{Budget: budget, Threads: db.options.Threads})
	if !errors.Is(err, ErrTooLarge) {
		return answer, err
	}
	if budget != full {
		err = fmt.Errorf("%w: %w for %d MiB", ErrMemory, err, db.options.MemoryBytes>>20)
	}
	faces := "facets"
	if v.Kind == builder.Halfspaces {
		faces = "vertices"
	}
	return answer, fmt.Errorf("%w: the most in %d dimensions is %d %s, and %d simplices on its boundary; a greater tolerance (--eps) takes fewer",
		err, v.Dim, budget.Faces, faces, budget.Simplices)
}
