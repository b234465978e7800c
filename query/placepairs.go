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

// Each search here first tries half the tolerance in chords. That keeps the whole tolerance in
// metres, except across most of the globe, where the search is repeated exactly.

// halfCircumference is the distance in metres from a place to its antipode.
const halfCircumference = math.Pi * globe.Radius

// farthestPlaces is Diameter for a collection of places.
func farthestPlaces(ctx context.Context, tree *ann.Tree, eps float64) (Pair, error) {
	pair, chordBound, err := tree.Diameter(ctx, eps/2, ann.Pair{})
	if err != nil {
		return Pair{}, err
	}
	found := Pair{
		IDs:      [2]uint64{pair.A, pair.B},
		Distance: globe.Meters(pair.Distance, pair.RowA, pair.RowB),
		Bound:    globe.Arc(chordBound),
	}
	// So long a chord says too little about metres.
	antipodal := chordBound > globe.Antipodal
	if antipodal {
		found.Bound = halfCircumference
	}

	if found.Distance < (1-eps)*found.Bound {
		found, err = farthestByAntipodes(ctx, tree, found)
		if err != nil {
			return Pair{}, err
		}
	}

	// The bound allows for the rounding of the chords that ranked the pairs. For a pair that is
	// nearly antipodal, those were chords from an antipode.
	if antipodal {
		found.Bound += globe.RankingError(halfCircumference - found.Bound)
	} else if tree.Len() > 1 {
		found.Bound += globe.RankingError(found.Bound)
	}
	return found, nil
}

// farthestByAntipodes improves best until it is the farthest pair. The place farthest from another
// is the one nearest to that other's antipode, and short chords rank places well.
func farthestByAntipodes(ctx context.Context, tree *ann.Tree, best Pair) (Pair, error) {
	var search ann.Search
	antipode := make([]float64, vectorDim)
	improve := func(id uint64, row []float64) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		copy(antipode, row)
		geom.Scale(antipode, -1)
		options := ann.NearestOptions{K: 1, Within: globe.Chord(halfCircumference - best.Distance)}
		if err := tree.Nearest(&search, antipode, options); err != nil {
			return err
		}
		if len(search.Hits) == 0 {
			return nil
		}

		hit := search.Hits[0]
		meters := halfCircumference - globe.Meters(hit.Distance, antipode, hit.Row)
		if meters > best.Distance {
			best.IDs = [2]uint64{min(id, hit.ID), max(id, hit.ID)}
			best.Distance = meters
		}
		return nil
	}

	var failure error
	err := tree.Scan(nil, func(id uint64, row []float64) bool {
		failure = improve(id, row)
		return failure == nil
	})
	best.Bound = best.Distance
	return best, cmp.Or(failure, err)
}

// closestPlaces is ClosestPair for two collections of places.
func closestPlaces(ctx context.Context, a, b *builder.Version, eps float64) (Pair, error) {
	pair, err := closestRows(ctx, a, b, eps/2)
	if err != nil {
		return Pair{}, err
	}
	if !globe.KeepsTolerance(pair.Distance, eps/2, eps) {
		pair, err = closestRows(ctx, a, b, 0)
		if err != nil {
			return Pair{}, err
		}
	}

	meters := globe.Meters(pair.Distance, pair.RowA, pair.RowB)
	bound := max(0, meters/(1+eps)-globe.RankingError(meters))
	return Pair{IDs: [2]uint64{pair.A, pair.B}, Distance: meters, Bound: bound}, nil
}

// spanPlaces is SpanningTree for a collection of two places or more.
func spanPlaces(ctx context.Context, v *builder.Version, eps float64, threads int) ([]ann.Edge, error) {
	// The first search is mostly the only one, so it takes most of the reported progress.
	const firstSearchShare = 0.8
	edges, err := v.Tree.SpanningTree(progress.Step(ctx, firstSearchShare), eps/2, threads)
	if err != nil {
		return nil, err
	}
	longest := edges[len(edges)-1].Distance
	if !globe.KeepsTolerance(longest, eps/2, eps) {
		edges, err = v.Tree.SpanningTree(ctx, 0, threads)
		if err != nil {
			return nil, err
		}
	}

	for i := range edges {
		edges[i].Distance, err = edgeMeters(v, edges[i])
		if err != nil {
			return nil, err
		}
	}
	// The arcsine may round two nearly equal chords out of order.
	slices.SortStableFunc(edges, func(a, b ann.Edge) int { return cmp.Compare(a.Distance, b.Distance) })
	return edges, nil
}

// edgeMeters returns the metres that an edge's chord spans. Only a nearly antipodal edge needs the
// records at its ends.
func edgeMeters(v *builder.Version, edge ann.Edge) (float64, error) {
	if edge.Distance <= globe.Antipodal {
		return globe.Arc(edge.Distance), nil
	}
	var ends [2][vectorDim]float64
	for i, id := range [...]uint64{edge.A, edge.B} {
		entry, err := v.Records.Indexed(id)
		if err != nil {
			return 0, err
		}
		place := entry.Coords()
		globe.Vector(ends[i][:], place[0], place[1])
	}
	return globe.Meters(edge.Distance, ends[0][:], ends[1][:]), nil
}
