package query

import (
	"context"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Pair is two records, their distance, and a proved bound on the best distance. Between
// points, Distance is rounded away from Bound, so the best lies between the two.
type Pair struct {
	IDs             [2]uint64
	Distance, Bound float64
	FromDAG         bool
}

// Diameter finds two points at least 1−eps times as far apart as any two.
func Diameter(ctx context.Context, v *builder.Version, eps float64, threads int) (Pair, error) {
	if v.Tree.Len() == 0 {
		return Pair{}, polytope.ErrNoPoints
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
	if err != nil {
		return Pair{}, err
	}
	found := Pair{IDs: [2]uint64{pair.A, pair.B}, Bound: geom.RoundUp(Stretch(v)*factor*upper, searchRoundings(v)), FromDAG: tree != v.Tree}
	below, _, above := exact.DistanceBounds(pair.RowA, pair.RowB)
	if found.Distance = below; eps == 0 && !v.Merged() && comparedExactly(above, v.Tree) {
		found.Bound = above
	}
	return found, nil
}

// searchRoundings bounds those by which a search of pairs can misjudge the best distance.
func searchRoundings(v *builder.Version) int { return v.Dim + 12 }

// comparedExactly reports whether all the points lie on a grid so coarse that no square of
// about this distance rounds. It does not look at more points than a search would.
func comparedExactly(distance float64, trees ...*ann.Tree) bool {
	const fewPoints = 4096
	_, exponent := math.Frexp(distance)
	scale, onGrid := math.Ldexp(1, 25-exponent), distance > 1e-100
	for _, tree := range trees {
		if !onGrid || tree.Len() > fewPoints {
			return false
		}
		err := tree.Scan(nil, func(_ uint64, row []float64) bool {
			for _, x := range row {
				onGrid = onGrid && math.Trunc(x*scale)/scale == x
			}
			return onGrid
		})
		onGrid = onGrid && err == nil
	}
	return onGrid
}

// kernelTree returns a tree, in memory only, over the members of the kernel.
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
		return Pair{}, polytope.ErrNoPoints
	}
	search := ann.ClosestPair
	if a.Records == b.Records {
		search = ann.ClosestDistinctPair
	}
	closest := func(eps float64) (ann.Pair, error) {
		pair, err := search(ctx, a.Tree, b.Tree, eps)
		if err == nil && math.IsInf(pair.Distance, 1) {
			err = fmt.Errorf("one record has no other to pair with: %w", polytope.ErrNoPoints)
		}
		return pair, err
	}
	if a.Kind == builder.Geo {
		return closestPlaces(closest, eps)
	}
	pair, err := closest(eps)
	if err != nil {
		return Pair{}, err
	}
	found := Pair{IDs: [2]uint64{pair.A, pair.B}, Bound: geom.RoundDown(pair.Distance/(1+eps), searchRoundings(a))}
	below, _, above := exact.DistanceBounds(pair.RowA, pair.RowB)
	if found.Distance = above; eps == 0 && comparedExactly(above, a.Tree, b.Tree) {
		found.Bound = below
	}
	return found, nil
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
