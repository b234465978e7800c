package query

import (
	"context"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
)

// Pair is two records, their distance, and a proved bound on the best distance.
type Pair struct {
	IDs             [2]uint64
	Distance, Bound float64
	FromDAG         bool
}

// Diameter finds two points at least 1−eps times as far apart as any two.
func Diameter(ctx context.Context, v *builder.Version, eps float64, threads int) (Pair, error) {
	if v.Tree.Len() == 0 {
		return Pair{}, ErrNoPoints
	}
	if v.Kind == builder.Geo {
		return farthestPlaces(ctx, v.Tree, eps)
	}
	eps, _ = Spare(v, eps)
	// The kernel's hull, scaled by factor, holds every point.
	tree, factor := v.Tree, 1.0
	if s := v.Convex; s.Ready() {
		if loss := (1 + s.Eps()) * (1 + s.Blur()); loss*(1-eps) <= 1 {
			var err error
			if tree, err = kernelTree(ctx, v, threads); err != nil {
				return Pair{}, err
			}
			factor = loss
		}
	}
	pair, upper, err := tree.Diameter(ctx, max(0, 1/(factor*(1-eps))-1), ann.Pair{})
	return Pair{IDs: [2]uint64{pair.A, pair.B}, Distance: pair.Distance, Bound: Stretch(v) * factor * upper, FromDAG: tree != v.Tree}, err
}

// kernelTree returns a tree, in memory only, over the members of the summary.
func kernelTree(ctx context.Context, v *builder.Version, threads int) (*ann.Tree, error) {
	const cacheBytes = 1 << 30
	members, err := v.Convex.Members()
	if err != nil {
		return nil, err
	}
	_, w := block.NewMemory(cacheBytes)
	return ann.Build(ctx, w, members, threads)
}

// ClosestPair finds a point of a and one of b, which are of the same kind and
// dimension, at most 1+eps times as far apart as the closest two. No record is paired
// with itself.
func ClosestPair(ctx context.Context, a, b *builder.Version, eps float64) (Pair, error) {
	if a.Tree.Len() == 0 || b.Tree.Len() == 0 {
		return Pair{}, ErrNoPoints
	}
	search := ann.ClosestPair
	if a.Records == b.Records {
		search = ann.ClosestDistinctPair
	}
	closest := func(eps float64) (ann.Pair, error) {
		pair, err := search(ctx, a.Tree, b.Tree, eps)
		if err == nil && math.IsInf(pair.Distance, 1) {
			err = fmt.Errorf("one record has no other to pair with: %w", ErrNoPoints)
		}
		return pair, err
	}
	var pair ann.Pair
	var err error
	if a.Kind == builder.Geo {
		pair, err = closestPlaces(closest, eps)
	} else {
		pair, err = closest(eps)
	}
	return Pair{IDs: [2]uint64{pair.A, pair.B}, Distance: pair.Distance, Bound: pair.Distance / (1 + eps)}, err
}

// SpanningTree joins all points by edges, shortest first, each at most 1+eps
// times the edge of the same rank in a minimum spanning tree.
func SpanningTree(ctx context.Context, v *builder.Version, eps float64, threads int) ([]ann.Edge, error) {
	switch {
	case v.Tree.Len() < 2:
		return nil, nil
	case v.Kind == builder.Geo:
		return spanPlaces(ctx, v, eps, threads)
	}
	return v.Tree.SpanningTree(ctx, eps, threads)
}
