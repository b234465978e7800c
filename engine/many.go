package engine

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/query"
)

// WidthMany appends to dst the answer of [Collection.Width] for each direction. The
// directions lie end to end in along. All answers come from one commit. WidthMany uses every
// core, and is faster than a loop even on one. After an error it returns dst as it was.
func (c *Collection) WidthMany(ctx context.Context, dst []Extent, along []float64, eps float64) ([]Extent, error) {
	return askMany(ctx, c, dst, along, asDirection, eps, answerWidths)
}

func answerWidths(v *builder.Version, answers []Extent, along []float64, eps float64) (int, error) {
	return query.Widths(v, allInPlace[query.Extent](answers), along, eps)
}

// ExtremeMany is like [Collection.WidthMany], with the answers of [Collection.Extreme]. It
// writes over the Points of the vertices that lie in the spare capacity of dst.
func (c *Collection) ExtremeMany(ctx context.Context, dst []Vertex, along []float64, eps float64) ([]Vertex, error) {
	dim := c.Schema().Dim
	all := extended(dst, len(along)/dim)
	allocatePoints(all[len(dst):], dim)
	return askMany(ctx, c, all[:len(dst)], along, asDirection, eps, answerExtremes)
}

// allocatePoints gives every vertex a Point with capacity for dim numbers, in one allocation at most.
func allocatePoints(vertices []Vertex, dim int) {
	var buf []float64
	for i := range vertices {
		if cap(vertices[i].Point) >= dim {
			continue
		}
		if buf == nil {
			buf = make([]float64, (len(vertices)-i)*dim)
		}
		vertices[i].Point = buf[:dim:dim]
		buf = buf[dim:]
	}
}

func answerExtremes(v *builder.Version, answers []Vertex, along []float64, eps float64) (int, error) {
	for i := range answers {
		answers[i].Point = sized(answers[i].Point, v.Dim)
	}
	return query.Extremes(v, allInPlace[query.Vertex](answers), along, eps)
}

// ContainsMany is like [Collection.WidthMany], with the answers of [Collection.Contains].
func (c *Collection) ContainsMany(
	ctx context.Context, dst []Membership, points []float64, eps float64,
) ([]Membership, error) {
	return askMany(ctx, c, dst, points, asPoint, eps, answerMemberships)
}

func answerMemberships(v *builder.Version, answers []Membership, points []float64, eps float64) (int, error) {
	return query.Memberships(v, allInPlace[query.Membership](answers), points, eps)
}

// groupFunc answers up to geom.GroupSize convex queries, whose vectors lie end to end. It
// returns how many it answered before any error.
type groupFunc[T any] func(v *builder.Version, answers []T, vectors []float64, eps float64) (int, error)

// queriesPerJob is how many queries a worker takes at a time. It is a tuning choice, which
// trades the cost of handing out jobs against the balance between the workers.
const queriesPerJob = 64 * geom.GroupSize

// askMany appends to dst the answer to a convex query for each vector.
func askMany[T routed](
	ctx context.Context, c *Collection, dst []T, vectors []float64, kind vectorKind, eps float64,
	answerGroup groupFunc[T],
) ([]T, error) {
	all, err := askPinned(c, forShape, func(in scope) ([]T, error) {
		v, dim := in.Version, in.Dim
		if err := checkMany(ctx, &v.Settings, vectors, eps); err != nil {
			return nil, err
		}

		n := len(vectors) / dim
		all := extended(dst, n)
		answers := all[len(dst):]
		jobs := (n + queriesPerJob - 1) / queriesPerJob
		err := parallel.For(ctx, c.db.options.Threads, jobs, func(_, job int) error {
			jobEnd := min(n, (job+1)*queriesPerJob)
			for first := job * queriesPerJob; first < jobEnd; first += geom.GroupSize {
				end := min(jobEnd, first+geom.GroupSize)
				group := vectors[first*dim : end*dim]
				failed, err := checkGroup(dim, group, kind)
				if err == nil {
					failed, err = answerGroup(v, answers[first:end], group, eps)
				}
				if err != nil {
					return fmt.Errorf("query %d of %d: %w", first+failed+1, n, err)
				}
			}
			return nil
		})
		return all, err
	})
	if err != nil {
		return dst, err
	}
	noteRoutes(&c.db.routes, all[len(dst):])
	return all, nil
}

// checkMany checks all but the vectors' numbers, which the workers check as they come to them.
func checkMany(ctx context.Context, s *builder.Settings, vectors []float64, eps float64) error {
	if err := checkLongConvexQuery(ctx, s, eps); err != nil {
		return err
	}
	if len(vectors)%s.Dim != 0 {
		return fmt.Errorf("%w: %d coordinates, where each query has %d", ErrDimension, len(vectors), s.Dim)
	}
	return nil
}

// checkGroup returns the position of a vector that is refused, and why.
func checkGroup(dim int, vectors []float64, kind vectorKind) (int, error) {
	// One pass over all the numbers is quicker than a call for each vector.
	if checkVector(len(vectors), vectors) != nil {
		for i := range len(vectors) / dim {
			if err := checkVector(dim, vectors[i*dim:][:dim]); err != nil {
				return i, err
			}
		}
	}

	if kind == asDirection {
		for start := 0; start < len(vectors); start += dim {
			// The first number nearly always settles it, without making a slice.
			if vectors[start] == 0 && isZero(vectors[start:][:dim]) {
				return start / dim, ErrZeroDirection
			}
		}
	}
	return 0, nil
}
