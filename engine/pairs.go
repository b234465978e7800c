package engine

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/query"
)

// Pair is the answer of [Collection.Diameter] and [Collection.ClosestPair].
type Pair struct {
	IDs [2]uint64
	// Distance is the distance between the two records.
	Distance float64
	// The true diameter, or the true least distance, is proved to lie from Lower to Upper.
	// Distance is the Lower of a diameter, rounded down, and the Upper of a closest pair,
	// rounded up. Even at eps 0 the other bound is a few roundings away, unless the search
	// is proved to have rounded nothing.
	Lower, Upper float64
	// FromDAG is set if the convex index gave the answer with no further search.
	FromDAG bool
	// Route is [RouteKernel] for a diameter that the kernel settled, and otherwise [RouteTree].
	Route Route
}

// Diameter finds two records that are at least 1−eps times as far apart as any two. The
// lesser id comes first. A single record pairs with itself. If there are no records, the
// error is [ErrEmpty].
func (c *Collection) Diameter(ctx context.Context, eps float64) (Pair, error) {
	return askPinned(c, forShape, func(in scope) (Pair, error) {
		if err := checkPairQuery(ctx, &in.Settings, eps); err != nil {
			return Pair{}, err
		}
		found, err := query.Diameter(ctx, in.Version, eps, c.db.options.Threads)
		if err != nil {
			return Pair{}, err
		}

		pair := Pair{
			IDs:      found.IDs,
			Distance: found.Distance,
			Lower:    found.Distance,
			Upper:    found.Bound,
			FromDAG:  found.FromDAG,
		}
		if found.FromDAG {
			pair.Route = RouteKernel
		}
		return pair, nil
	})
}

// ClosestPair finds a record of c and a record of other, in that order, that are at
// most 1+eps times as far apart as the closest two. The collections must agree in
// kind and dimension, and may be in different files. Two live collections of the same DB
// are read at one commit. If either has no records, the error is [ErrEmpty].
//
// Given one collection twice, it finds the closest two different records.
func (c *Collection) ClosestPair(ctx context.Context, other *Collection, eps float64) (Pair, error) {
	if other == nil {
		return Pair{}, errNoOther
	}

	var found query.Pair
	err := c.readPair(other, forShape, func(a, b scope) (err error) {
		if err := checkAlike(&a.Settings, &b.Settings); err != nil {
			return inBoth(c, other, err)
		}
		if err := checkPairQuery(ctx, &a.Settings, eps); err != nil {
			return inBoth(c, other, err)
		}
		if a.Tree.Len() == 0 {
			return inCollection(c.name, polytope.ErrNoPoints)
		}
		if b.Tree.Len() == 0 {
			return inCollection(other.name, polytope.ErrNoPoints)
		}

		found, err = query.ClosestPair(ctx, a.Version, b.Version, eps)
		return inBoth(c, other, err)
	})
	if err != nil {
		return Pair{}, err
	}
	return Pair{
		IDs:      found.IDs,
		Distance: found.Distance,
		Lower:    found.Bound,
		Upper:    found.Distance,
		FromDAG:  found.FromDAG,
	}, nil
}

// checkPairQuery checks a query about the distances between records.
func checkPairQuery(ctx context.Context, s *builder.Settings, eps float64) error {
	if err := checkPoints(s); err != nil {
		return err
	}
	if err := checkEps(eps); err != nil {
		return err
	}
	return ctx.Err()
}

// checkAlike refuses two collections whose records cannot be measured against each other.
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

// SpanningTree returns edges that connect all the records, shortest first. Both their total
// length and the longest edge are at most 1+eps times the least possible. SpanningTree holds
// all the points in memory while it runs, so the error may be [ErrMemory].
func (c *Collection) SpanningTree(ctx context.Context, eps float64) ([]Edge, error) {
	return askPinned(c, forShape, func(in scope) ([]Edge, error) {
		if err := checkPairQuery(ctx, &in.Settings, eps); err != nil {
			return nil, err
		}
		if err := c.db.checkMemory("a spanning tree", spanningTreeBytes(in.Version)); err != nil {
			return nil, err
		}

		found, err := resultWithProgress(ctx, c.db, c.name, "connecting", func(ctx context.Context) ([]ann.Edge, error) {
			return query.SpanningTree(ctx, in.Version, eps, c.db.options.Threads)
		})
		if err != nil {
			return nil, err
		}
		edges := make([]Edge, len(found))
		for i, edge := range found {
			edges[i] = Edge{IDs: [2]uint64{edge.A, edge.B}, Distance: edge.Distance}
		}
		return edges, nil
	})
}

// spanningTreeBytes estimates the memory that a spanning tree takes. Each row has its place in
// the tree, its lists of neighbours, and an edge in both the index's form and the public one.
func spanningTreeBytes(v *builder.Version) int64 {
	const (
		bytesPerCoordinate = 12
		otherBytesPerRow   = 180
	)
	rowBytes := bytesPerCoordinate*v.RowWidth() + otherBytesPerRow
	return int64(v.Tree.Len()) * int64(rowBytes)
}
