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

// Search is the reusable memory of one goroutine's searches for neighbours. The hits that it
// returns are valid until its next search.
type Search struct {
	// Options are those of Nearest. A Within of zero is no limit.
	Options ann.NearestOptions
	// FromDAG says that far-field indexes alone settled the last Nearest.
	FromDAG bool

	tree        ann.Search
	bodies      bodyRanking
	farFieldHit [1]Hit
	// A query is copied to atBuf, so that the caller's need not escape to the heap.
	atBuf [geom.MaxDim]float64
}

// Nearest finds the records nearest to a point, in order of distance and then of id.
func (s *Search) Nearest(v *builder.Version, at []float64) ([]Hit, error) {
	s.FromDAG = false
	switch {
	case v.Kind == builder.Geo:
		return s.nearestPlaces(v.Tree, at[0], at[1])
	case v.Kind == builder.Bodies:
		return s.nearestBodies(v, at)
	case s.usesFarField(v):
		point := s.atBuf[:len(at)]
		copy(point, at)
		return s.nearestByFarField(v, point)
	}
	err := v.Tree.Nearest(&s.tree, at, s.Options)
	return s.tree.Hits, err
}

// SplitBatch shares out a batch of query points, which lie end to end, among some goroutines. Each call
// of work gets a run: the positions of points that lie close together, and so need the same pages.
func SplitBatch(
	ctx context.Context, v *builder.Version, points []float64, threads int, work func(worker int, run []int) error,
) error {
	var buf [geom.MaxDim]float64
	rowAt := func(i int) []float64 {
		point := points[i*v.Dim:][:v.Dim]
		return rowOfPoint(v, buf[:], point)
	}
	return v.Tree.ForEachRun(ctx, threads, len(points)/v.Dim, rowAt, work)
}

// rowOfPoint returns what the tree would hold for a point: a unit vector for a place, a box of no
// size among bodies, and otherwise the point itself. The first two are put in buf.
func rowOfPoint(v *builder.Version, buf, point []float64) []float64 {
	switch v.Kind {
	case builder.Geo:
		globe.Vector(buf, point[0], point[1])
		return buf[:vectorDim]
	case builder.Bodies:
		row := buf[:0]
		row = append(row, point...)
		return append(row, point...)
	}
	return point
}

// NearestEach shows found, in any order, what Nearest gives for each point of a run. The argument
// i is the point's position among all the points.
func (s *Search) NearestEach(
	v *builder.Version, points []float64, run []int, found func(i int, hits []Hit) error,
) error {
	s.FromDAG = false
	width := v.Tree.RowWidth()
	rows := s.tree.Gather(points, v.Dim, width, run)

	if v.Kind == builder.Geo {
		return s.nearestPlacesEach(v.Tree, rows, run, found)
	}
	if v.Kind != builder.Bodies && !s.usesFarField(v) {
		return v.Tree.NearestEach(&s.tree, rows, s.Options, func(k int) error {
			return found(run[k], s.tree.Hits)
		})
	}

	// Searches of bodies or of far-field indexes cannot share a walk of the tree.
	for k, i := range run {
		hits, err := s.Nearest(v, rows[k*width:][:v.Dim])
		if err != nil {
			return err
		}
		if err := found(i, hits); err != nil {
			return err
		}
	}
	return nil
}
