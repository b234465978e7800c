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
	// FromDAG says that only the members of the stored kernel were searched.
	FromDAG bool
}

// Diameter finds two points at least 1−eps times as far apart as any two.
func Diameter(ctx context.Context, v *builder.Version, eps float64, threads int) (Pair, error) {
	if v.Tree.Len() == 0 {
		return Pair{}, polytope.ErrNoPoints
	}
	if v.Kind == builder.Geo {
		return farthestPlaces(ctx, v.Tree, eps)
	}

	eps, _ = SpareEps(v, eps)
	tree, growth, err := diameterTree(ctx, v, eps, threads)
	if err != nil {
		return Pair{}, err
	}
	// The search may spend what the growth has left: growth·(1+searchEps) ≤ 1/(1−eps).
	searchEps := max(0, 1/(growth*(1-eps))-1)
	pair, upper, err := tree.Diameter(ctx, searchEps, ann.Pair{})
	if err != nil {
		return Pair{}, err
	}

	below, _, above := exact.DistanceBounds(pair.RowA, pair.RowB)
	found := Pair{
		IDs:      [2]uint64{pair.A, pair.B},
		Distance: below,
		Bound:    geom.RoundUp(Stretch(v)*growth*upper, searchRoundings(v)),
		FromDAG:  tree != v.Tree,
	}
	if eps == 0 && !v.Merged() && comparedExactly(above, v.Tree) {
		found.Bound = above
	}
	return found, nil
}

// diameterTree returns the points to search, whose hull holds every point once it is scaled by
// growth. They are the stored kernel if eps allows, and otherwise all the points.
func diameterTree(
	ctx context.Context, v *builder.Version, eps float64, threads int,
) (tree *ann.Tree, growth float64, err error) {
	if !v.Convex.HasKernel() {
		return v.Tree, 1, nil
	}
	growth = (1 + v.Convex.Eps()) * (1 + v.Convex.GaugeError())
	fineEnough := growth*(1-eps) <= 1
	if !fineEnough {
		return v.Tree, 1, nil
	}

	members, err := v.Convex.Members()
	if err != nil {
		return nil, 0, err
	}
	const cacheBytes = 1 << 30 // far more than a kernel takes, so that no page is evicted
	_, writer := block.NewMemory(cacheBytes)
	tree, err = ann.Build(ctx, writer, members, threads)
	return tree, growth, err
}

// searchRoundings bounds the roundings by which a search of pairs can misjudge the best distance.
// A squared distance has been through Dim+2, which its root halves. The rest is a generous margin
// for the root and for the factors of the tolerance.
func searchRoundings(v *builder.Version) int { return v.Dim + 12 }

const (
	// gridBits is how many bits of a distance the grid of comparedExactly keeps. A distance under 2²⁵
	// steps has a square under 2⁵⁰, so float64 holds that square, and any up to eight times as large.
	gridBits = 25
	// minGridDistance keeps the square of a step far from underflow.
	minGridDistance = 1e-100
	// maxGridPoints is the most points that comparedExactly reads from a tree, so that it costs no more
	// than the search did. It is a tuning choice.
	maxGridPoints = 4096
)

// comparedExactly reports whether all the points lie on a grid so coarse that no square of about
// this distance rounds. An exact search has then made no error, and its bound needs no margin. False
// is always safe to say.
func comparedExactly(distance float64, trees ...*ann.Tree) bool {
	if distance <= minGridDistance {
		return false
	}
	_, exponent := math.Frexp(distance)
	stepsPerUnit := math.Ldexp(1, gridBits-exponent)
	for _, tree := range trees {
		if tree.Len() > maxGridPoints || !liesOnGrid(tree, stepsPerUnit) {
			return false
		}
	}
	return true
}

// liesOnGrid reports whether every coordinate is a whole number of steps. It is false if the tree
// cannot be read.
func liesOnGrid(tree *ann.Tree, stepsPerUnit float64) bool {
	onGrid := true
	err := tree.Scan(nil, func(_ uint64, row []float64) bool {
		for _, x := range row {
			if math.Trunc(x*stepsPerUnit)/stepsPerUnit != x {
				onGrid = false
			}
		}
		return onGrid
	})
	return onGrid && err == nil
}

// ClosestPair finds a point of a and one of b, which are of the same kind and dimension, at most
// 1+eps times as far apart as the closest two. No record is paired with itself.
func ClosestPair(ctx context.Context, a, b *builder.Version, eps float64) (Pair, error) {
	if a.Tree.Len() == 0 || b.Tree.Len() == 0 {
		return Pair{}, polytope.ErrNoPoints
	}
	if a.Kind == builder.Geo {
		return closestPlaces(ctx, a, b, eps)
	}
	pair, err := closestRows(ctx, a, b, eps)
	if err != nil {
		return Pair{}, err
	}

	below, _, above := exact.DistanceBounds(pair.RowA, pair.RowB)
	found := Pair{
		IDs:      [2]uint64{pair.A, pair.B},
		Distance: above,
		Bound:    geom.RoundDown(pair.Distance/(1+eps), searchRoundings(a)),
	}
	if eps == 0 && comparedExactly(above, a.Tree, b.Tree) {
		found.Bound = below
	}
	return found, nil
}

// closestRows searches the two trees for their closest rows.
func closestRows(ctx context.Context, a, b *builder.Version, eps float64) (ann.Pair, error) {
	// A collection and its views share their records, so there one id is one record.
	search := ann.ClosestPair
	if a.Records == b.Records {
		search = ann.ClosestDistinctPair
	}
	pair, err := search(ctx, a.Tree, b.Tree, eps)
	if err != nil {
		return ann.Pair{}, err
	}
	if math.IsInf(pair.Distance, 1) {
		return ann.Pair{}, fmt.Errorf("one record has no other to pair with: %w", polytope.ErrNoPoints)
	}
	return pair, nil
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
