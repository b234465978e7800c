package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/query"
)

// WidthMany appends to dst the answer of [Collection.Width] for each direction. They
// lie end to end in along. All answers come from one commit. It uses every core, and
// is faster than a loop even on one. After an error it returns dst as it was.
func (c *Collection) WidthMany(ctx context.Context, dst []Extent, along []float64, eps float64) ([]Extent, error) {
	return askMany(ctx, c, dst, along, eps, true, func(v *builder.Version, answers []Extent, along []float64) (int, error) {
		var found [geom.GroupSize]query.Extent
		n, err := query.Widths(v, found[:len(answers)], along, eps)
		for i := range n {
			answers[i].set(&found[i])
		}
		return n, err
	})
}

// ExtremeMany is [Collection.WidthMany] for [Collection.Extreme]. It writes over the
// Points that lie in the spare capacity of dst.
func (c *Collection) ExtremeMany(ctx context.Context, dst []Vertex, along []float64, eps float64) ([]Vertex, error) {
	dim := c.Schema().Dim
	grown := slices.Grow(dst, len(along)/dim)
	var room []float64
	for i, answers := 0, grown[len(dst):][:len(along)/dim]; i < len(answers); i++ {
		if cap(answers[i].Point) < dim {
			room = slices.Grow(room, (len(answers)-i)*dim)
			answers[i].Point, room = room[:dim:dim], room[dim:dim]
		}
	}
	return askMany(ctx, c, grown, along, eps, true, func(v *builder.Version, answers []Vertex, along []float64) (int, error) {
		var found [geom.GroupSize]query.Vertex
		for i := range answers {
			found[i].Point = sized(answers[i].Point, v.Dim)
		}
		n, err := query.Extremes(v, found[:len(answers)], along, eps)
		for i := range n {
			answers[i] = newVertex(found[i])
		}
		return n, err
	})
}

// ContainsMany is [Collection.WidthMany] for [Collection.Contains].
func (c *Collection) ContainsMany(ctx context.Context, dst []Membership, points []float64, eps float64) ([]Membership, error) {
	return askMany(ctx, c, dst, points, eps, false, func(v *builder.Version, answers []Membership, at []float64) (int, error) {
		var found [geom.GroupSize]query.Membership
		n, err := query.Memberships(v, found[:len(answers)], at, eps)
		for i := range n {
			answers[i] = newMembership(found[i])
		}
		return n, err
	})
}

// askMany appends the answers to convex queries, which answer takes a group at a time.
func askMany[T any](ctx context.Context, c *Collection, dst []T, queries []float64, eps float64, directions bool,
	answer func(v *builder.Version, answers []T, queries []float64) (answered int, err error),
) ([]T, error) {
	const run = 64 * geom.GroupSize
	all, err := askPinned(c, func(v *builder.Version) ([]T, error) {
		dim, n := v.Dim, len(queries)/v.Dim
		if err := cmp.Or(checkConvex(&v.Settings, eps), ctx.Err()); err != nil {
			return nil, err
		}
		if len(queries)%dim != 0 {
			return nil, fmt.Errorf("%w: %d coordinates, where each query has %d", ErrDimension, len(queries), dim)
		}
		all := slices.Grow(dst, n)[:len(dst)+n]
		return all, parallel.For(ctx, c.db.options.Threads, (n+run-1)/run, func(_, job int) error {
			for first := job * run; first < min(n, (job+1)*run); first += geom.GroupSize {
				end := min(n, first+geom.GroupSize)
				group := queries[first*dim : end*dim]
				at, err := checkEach(dim, group, directions)
				if err == nil {
					at, err = answer(v, all[len(dst):][first:end], group)
				}
				if err != nil {
					return fmt.Errorf("query %d of %d: %w", first+at+1, n, err)
				}
			}
			return nil
		})
	})
	if err != nil {
		return dst, err
	}
	return all, nil
}

// checkEach returns the position of the first vector that is refused, and why.
func checkEach(dim int, vectors []float64, directions bool) (int, error) {
	if checkVector(len(vectors), vectors) != nil {
		for i := 0; ; i++ {
			if err := checkVector(dim, vectors[i*dim:][:dim]); err != nil {
				return i, err
			}
		}
	}
	for at := 0; directions && at < len(vectors); at += dim {
		if vectors[at] == 0 && isZero(vectors[at:][:dim]) {
			return at / dim, ErrZeroDirection
		}
	}
	return 0, nil
}
