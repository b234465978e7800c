package query

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
)

// Hit is a row of the tree with its distance, in metres on the globe.
type Hit = ann.Hit

// Search is the reusable space of one goroutine's searches. The hits that it
// returns last until its next search.
type Search struct {
	// Options are those of Nearest. A Within of zero is no limit.
	Options ann.NearestOptions
	// FromDAG says that far-field indexes alone settled the last Nearest.
	FromDAG bool

	tree   ann.Search
	lifted [1]Hit
	// Queries are copied here, so that the caller's need not escape to the heap.
	at [geom.MaxDim]float64
}

// Nearest finds the rows nearest to a point.
func (s *Search) Nearest(v *builder.Version, at []float64) ([]Hit, error) {
	if s.FromDAG = false; v.Kind == builder.Geo {
		return s.nearestPlaces(v.Tree, at[0], at[1])
	} else if v.Kind == builder.Bodies {
		return s.nearestBodies(v, at)
	}
	if s.fromAfar(v) {
		return s.nearestFromAfar(v, s.at[:copy(s.at[:], at)])
	}
	err := v.Tree.Nearest(&s.tree, at, s.Options)
	return s.tree.Hits, err
}

func (s *Search) fromAfar(v *builder.Version) bool {
	return v.Far != nil && s.Options.K == 1 && s.Options.Eps > 0 && s.Options.Parts == nil
}

// InRuns shares out points, which lie one after another, in runs of neighbours.
// A run holds their positions.
func InRuns(ctx context.Context, v *builder.Version, points []float64, threads int, work func(worker int, run []int) error) error {
	var place [geom.MaxDim]float64
	return v.Tree.InRuns(ctx, threads, len(points)/v.Dim, func(i int) []float64 { return rowOf(v, place[:], points[i*v.Dim:][:v.Dim]) }, work)
}

// rowOf returns what the tree would hold for a point, which for a place or a body is put in room.
func rowOf(v *builder.Version, room, point []float64) []float64 {
	switch v.Kind {
	case builder.Geo:
		globe.Vector(room, point[0], point[1])
		return room[:3]
	case builder.Bodies:
		return append(append(room[:0], point...), point...)
	}
	return point
}

// NearestEach shows found, in any order, what Nearest gives for each point of a run.
func (s *Search) NearestEach(v *builder.Version, points []float64, run []int, found func(i int, hits []Hit) error) error {
	width := v.Tree.Width()
	rows := s.tree.Gather(points, v.Dim, width, run)
	if s.FromDAG = false; v.Kind == builder.Geo {
		return s.nearestPlacesEach(v.Tree, rows, run, found)
	}
	if !s.fromAfar(v) && v.Kind != builder.Bodies {
		return v.Tree.NearestEach(&s.tree, rows, s.Options, func(at int) error { return found(run[at], s.tree.Hits) })
	}
	for at, i := range run {
		hits, err := s.Nearest(v, rows[at*width:][:v.Dim])
		if err == nil {
			err = found(i, hits)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
