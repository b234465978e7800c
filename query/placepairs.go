package query

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/progress"
)

// Each search here tries half the tolerance in chords, which is enough in metres
// except across most of the globe. There it searches again, exactly.

func farthestPlaces(ctx context.Context, tree *ann.Tree, eps float64) (Pair, error) {
	pair, upper, err := tree.Diameter(ctx, eps/2, ann.Pair{})
	if err != nil {
		return Pair{}, err
	}
	metres, bound := globe.Metres(pair.Distance, pair.RowA, pair.RowB), math.Pi*globe.Radius
	if upper <= globe.Antipodal {
		bound = globe.Arc(upper)
	}
	found := Pair{IDs: [2]uint64{pair.A, pair.B}, Distance: metres, Bound: bound}
	if metres < (1-eps)*bound {
		found, err = nearestToOpposite(ctx, tree, found)
	}
	if upper > globe.Antipodal {
		found.Bound += globe.Doubt(math.Pi*globe.Radius - found.Bound)
	} else if tree.Len() > 1 {
		found.Bound += globe.Doubt(found.Bound)
	}
	return found, err
}

// nearestToOpposite improves best until no place is nearer to another's antipode.
func nearestToOpposite(ctx context.Context, tree *ann.Tree, best Pair) (Pair, error) {
	const half = math.Pi * globe.Radius
	var search ann.Search
	var failure error
	opposite := make([]float64, 3)
	err := tree.Scan(nil, func(id uint64, row []float64) bool {
		copy(opposite, row)
		geom.Scale(opposite, -1)
		failure = cmp.Or(ctx.Err(), tree.Nearest(&search, opposite, ann.NearestOptions{K: 1, Within: globe.Chord(half - best.Distance)}))
		if failure == nil && len(search.Hits) > 0 {
			hit := search.Hits[0]
			if metres := half - globe.Metres(hit.Distance, opposite, hit.Row); metres > best.Distance {
				best.IDs, best.Distance = [2]uint64{min(id, hit.ID), max(id, hit.ID)}, metres
			}
		}
		return failure == nil
	})
	best.Bound = best.Distance
	return best, cmp.Or(failure, err)
}

func closestPlaces(closest func(eps float64) (ann.Pair, error), eps float64) (Pair, error) {
	pair, err := closest(eps / 2)
	if err == nil && !globe.KeepsPromise(pair.Distance, eps/2, eps) {
		pair, err = closest(0)
	}
	if err != nil {
		return Pair{}, err
	}
	metres := globe.Metres(pair.Distance, pair.RowA, pair.RowB)
	return Pair{IDs: [2]uint64{pair.A, pair.B}, Distance: metres, Bound: max(0, metres/(1+eps)-globe.Doubt(metres))}, nil
}

// spanPlaces needs two places or more.
func spanPlaces(ctx context.Context, v *builder.Version, eps float64, threads int) ([]ann.Edge, error) {
	edges, err := v.Tree.SpanningTree(progress.Step(ctx, 0.8), eps/2, threads)
	if err == nil && !globe.KeepsPromise(edges[len(edges)-1].Distance, eps/2, eps) {
		edges, err = v.Tree.SpanningTree(ctx, 0, threads)
	}
	for i := 0; i < len(edges) && err == nil; i++ {
		edges[i].Distance, err = edgeMetres(v, edges[i])
	}
	// The arcsine may round two nearly equal chords out of order.
	slices.SortStableFunc(edges, func(a, b ann.Edge) int { return cmp.Compare(a.Distance, b.Distance) })
	return edges, err
}

func edgeMetres(v *builder.Version, edge ann.Edge) (float64, error) {
	if edge.Distance <= globe.Antipodal {
		return globe.Arc(edge.Distance), nil
	}
	var ends [2][3]float64
	for i, id := range [...]uint64{edge.A, edge.B} {
		entry, err := v.Records.Indexed(id)
		if err != nil {
			return 0, err
		}
		globe.Vector(ends[i][:], entry.Coords()[0], entry.Coords()[1])
	}
	return globe.Metres(edge.Distance, ends[0][:], ends[1][:]), nil
}
