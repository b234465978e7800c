package apm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// vertexCandidates are rows among which are all the vertices of the vectors' hull. A row may
// come more than once.
type vertexCandidates struct {
	// sample has all the candidates if they fit in a chunk, and otherwise an even share of them.
	sample *geom.Rows
	// source is nil if sample has all the candidates. Otherwise they are its rows, less the boxes
	// that enter rejects.
	source geom.Searcher
	enter  func(lo, hi []float64) bool
	// seemFew says that the same rows were farthest in several directions, so the vertices are few.
	seemFew bool
}

// each hands use the sample, and then all the candidates in chunks if the sample lacks some.
// The sample goes first because it shows the whole shape, while a chunk shows one part.
func (c *vertexCandidates) each(ctx context.Context, use useChunk) error {
	if c.source == nil {
		return use(ctx, c.sample)
	}
	if err := use(progress.Step(ctx, 0.3), c.sample); err != nil {
		return err
	}
	return eachChunk(ctx, c.source, chunkRows(c.source), c.enter, use)
}

// findCandidates leaves out, unread, the boxes of source that are strictly inside the hull of a
// few extreme rows.
func (s *space) findCandidates(ctx context.Context, source geom.Searcher) (*vertexCandidates, error) {
	// Below this size it is quicker to read every row than to find the extreme ones.
	const minRowsToSkip = 1 << 14

	c := &vertexCandidates{sample: &geom.Rows{Stride: source.RowWidth()}}
	showsVertices := s.frame.Rank > 0 && !s.FlatOnlyToRounding()
	if source.Len() >= minRowsToSkip && showsVertices && s.canSkipBoxes(source) {
		extremes, err := s.extremeRows(source)
		if err != nil {
			return nil, err
		}
		c.sample = extremes
		c.seemFew = extremeDirections(s.frame.Rank)-extremes.Len() >= minRepeatsOfFew
		c.enter = s.boundaryBoxTest(source, extremes)
	}

	// The sample takes one row in every stride, which doubles whenever the sample fills a chunk.
	limit := chunkRows(source)
	stride := 1
	seen := 0
	err := scanWithProgress(ctx, source, c.enter, func(id uint64, row []float64) {
		if c.sample.Len() >= limit {
			dropEveryOther(c.sample)
			stride *= 2
			c.source = source
		}
		seen++
		if seen&(stride-1) == 0 {
			appendScanned(c.sample, source, id, row)
		}
	})
	return c, err
}

func dropEveryOther(rows *geom.Rows) {
	half := rows.Len() / 2
	for i := range half {
		rows.IDs[i] = rows.IDs[2*i]
		copy(rows.Row(i), rows.Row(2*i))
	}
	truncateRows(rows, half)
}

// extremeDirections returns how many directions extremeRows tries. More give a larger hull, at the cost of
// a search each.
func extremeDirections(rank int) int { return 24 * rank * rank }

// Among v vertices, m random directions find about m²/2v for a second time. So minRepeatsOfFew repeats in
// three dimensions suggest under 4,000 vertices.
const minRepeatsOfFew = 6

// extremeRows returns the points of source that are farthest in some random directions of the
// round frame.
func (s *space) extremeRows(source geom.Searcher) (*geom.Rows, error) {
	rank := s.frame.Rank
	rng := rand.New(rand.NewPCG(1, 1))

	extremes := &geom.Rows{Stride: source.RowWidth()}
	row := make([]float64, source.RowWidth())
	for range extremeDirections(rank) {
		var ray, dirBuf vecset.Vec
		for j := range rank {
			ray[j] = rng.NormFloat64()
		}
		dir := s.frame.WorldDirection(&dirBuf, ray[:rank])
		found, err := source.Extreme(row, dir, s.embedding.Origin, math.Inf(-1))
		if err != nil {
			return nil, err
		}
		if !slices.Contains(extremes.IDs, found.ID) {
			extremes.Append(found.ID, row)
		}
	}
	return extremes, nil
}

// boundaryBoxTest returns a test that rejects only boxes strictly inside the hull of some rows,
// or nil if those rows do not surround the origin.
func (s *space) boundaryBoxTest(source geom.Searcher, rows *geom.Rows) func(lo, hi []float64) bool {
	vectors := s.roundSet(rows)
	roundness := kernel.NewCover(vectors).Roundness()
	if math.IsInf(roundness, 1) {
		return nil
	}
	isInside := s.insideBoxTest(source, vectors, s.interiorGauge(roundness))
	return func(lo, hi []float64) bool { return !isInside(lo, hi) }
}
