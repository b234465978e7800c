package engine

import (
	"cmp"
	"context"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/query"
)

var errNoOther = fmt.Errorf("%w: the other collection is nil", ErrInvalid)

// Pair is the answer of [Collection.Diameter] and [Collection.ClosestPair].
type Pair struct {
	IDs [2]uint64
	// Distance is that between the two records.
	Distance float64
	// The true diameter, or the true least distance, is proved to lie from Lower
	// to Upper. One of the two is Distance, which is rounded that way. Even at eps
	// 0 the other is a few roundings off, unless the search is proved to have made none.
	Lower, Upper float64
	// FromDAG is set if the convex index gave the answer with no further search.
	FromDAG bool
	// Route is [RouteKernel] for a diameter that the kernel settled, and otherwise [RouteTree].
	Route Route
}

// Diameter finds two records, the lesser id first, that are at least 1−eps times
// as far apart as any two. A single record pairs with itself, and none gives [ErrEmpty].
func (c *Collection) Diameter(ctx context.Context, eps float64) (Pair, error) {
	return askPinned(c, func(v *builder.Version) (Pair, error) {
		if err := cmp.Or(checkSpatial(&v.Settings), checkEps(eps), ctx.Err()); err != nil {
			return Pair{}, err
		}
		pair, err := query.Diameter(ctx, v, eps, c.db.options.Threads)
		diameter := Pair{IDs: pair.IDs, Distance: pair.Distance, Lower: pair.Distance, Upper: pair.Bound, FromDAG: pair.FromDAG}
		if pair.FromDAG {
			diameter.Route = RouteKernel
		}
		return diameter, err
	})
}

// ClosestPair finds a record of c and one of other, in that order, that are at
// most 1+eps times as far apart as the closest two. The collections must agree in
// kind and dimension, and may be in different files. Two live ones of the same DB
// are read at one commit. If either has no records it gives [ErrEmpty].
//
// Given one collection twice, it finds the closest two different records.
func (c *Collection) ClosestPair(ctx context.Context, other *Collection, eps float64) (Pair, error) {
	if other == nil {
		return Pair{}, errNoOther
	}
	var pair query.Pair
	err := c.readBoth(other, func(a, b *builder.Version) (err error) {
		if err := cmp.Or(checkAlike(&a.Settings, &b.Settings), checkSpatial(&a.Settings), checkEps(eps), ctx.Err()); err != nil {
			return inBoth(c, other, err)
		}
		if err := cmp.Or(inCollection(c.name, checkFilled(a)), inCollection(other.name, checkFilled(b))); err != nil {
			return err
		}
		pair, err = query.ClosestPair(ctx, a, b, eps)
		return inBoth(c, other, err)
	})
	if err != nil {
		return Pair{}, err
	}
	return Pair{IDs: pair.IDs, Distance: pair.Distance, Lower: pair.Bound, Upper: pair.Distance, FromDAG: pair.FromDAG}, nil
}

// inBoth is inCollection for an error that may be about either of two.
func inBoth(a, b *Collection, err error) error {
	if err == nil {
		return nil
	}
	return placedError{fmt.Errorf("collections %s and %s: %w", a.label(), b.label(), err)}
}

func checkFilled(v *builder.Version) error {
	if v.Tree.Len() == 0 {
		return polytope.ErrNoPoints
	}
	return nil
}

func checkAlike(a, b *builder.Settings) error {
	if a.Kind != b.Kind {
		return fmt.Errorf("%w: %v cannot be paired with %v", ErrKind, Kind(a.Kind), Kind(b.Kind))
	}
	if a.Dim != b.Dim {
		return fmt.Errorf("%w: %d-D points cannot be paired with %d-D ones", ErrDimension, a.Dim, b.Dim)
	}
	return nil
}

// Edge joins two records, the lesser id first.
type Edge struct {
	IDs      [2]uint64
	Distance float64
}

// SpanningTree returns edges that connect all the records, shortest first. Both
// their total and the longest are at most 1+eps times the least possible. It holds
// all the points in memory while it runs, so it may give [ErrMemory].
func (c *Collection) SpanningTree(ctx context.Context, eps float64) ([]Edge, error) {
	return askPinned(c, func(v *builder.Version) ([]Edge, error) {
		if err := cmp.Or(checkSpatial(&v.Settings), checkEps(eps), ctx.Err()); err != nil {
			return nil, err
		}
		// A row takes its place in the tree, its lists and two forms of an edge.
		if err := c.db.checkMemory("a spanning tree", int64(v.Tree.Len())*int64(12*v.RowWidth()+180)); err != nil {
			return nil, err
		}
		found, err := watched(ctx, c.db, c.name, "connecting", func(ctx context.Context) ([]ann.Edge, error) {
			return query.SpanningTree(ctx, v, eps, c.db.options.Threads)
		})
		edges := make([]Edge, len(found))
		for i, edge := range found {
			edges[i] = Edge{IDs: [2]uint64{edge.A, edge.B}, Distance: edge.Distance}
		}
		return edges, err
	})
}
