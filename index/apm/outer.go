package apm

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// maxChunkRows bounds the rows that a build or a check holds at once. Only tests change it.
var maxChunkRows = 1 << 20

// Budgeted is a source that a build or a check works through within some memory.
type Budgeted struct {
	geom.Searcher
	// Memory is the budget of the whole process, or zero for none.
	Memory int64
}

func chunkRows(source geom.Searcher) int {
	const budgetForRow, leastRows = 1024, 1 << 15
	if r, ok := source.(*remainder); ok {
		return chunkRows(r.Searcher)
	} else if b, ok := source.(Budgeted); ok && b.Memory > 0 {
		return int(min(max(b.Memory/budgetForRow, leastRows), int64(maxChunkRows)))
	}
	return maxChunkRows
}

// outerRows are rows among which are all the vertices of the vectors' hull.
type outerRows struct {
	// sample is all of them, or else an even share, and source has the others.
	sample *geom.Rows
	source geom.Searcher
	enter  func(lo, hi []float64) bool
}

// each hands over the sample, and then all the rows in chunks if it lacks some.
func (o *outerRows) each(ctx context.Context, use func(context.Context, *geom.Rows) error) error {
	if o.source == nil {
		return use(ctx, o.sample)
	} else if err := use(progress.Step(ctx, 0.3), o.sample); err != nil {
		return err
	}
	return eachChunk(ctx, o.source, chunkRows(o.source), o.enter, use)
}

// eachChunk hands over the rows that a scan meets. A chunk lasts for one call.
func eachChunk(ctx context.Context, source geom.Searcher, limit int,
	enter func(lo, hi []float64) bool, use func(context.Context, *geom.Rows) error,
) error {
	var failure error
	used := progress.Count(ctx, source.Len())
	rows := &geom.Rows{Stride: source.Width()}
	err := gather(ctx, rows, source, func(lo, hi []float64) bool { return failure == nil && (enter == nil || enter(lo, hi)) },
		func([]float64) bool {
			if rows.Len() == limit {
				failure, rows.IDs, rows.Values = use(used.Step(ctx, limit), rows), rows.IDs[:0], rows.Values[:0]
			}
			return failure == nil
		})
	if err = cmp.Or(failure, err); err != nil || rows.Len() == 0 {
		return err
	}
	return use(used.Step(ctx, source.Len()), rows)
}

// outerRows leaves out, unread, the boxes strictly inside the hull of a few extreme rows.
func (s *space) outerRows(ctx context.Context, source geom.Searcher) (*outerRows, error) {
	extremes, enter, err := s.outerBoxes(source)
	if err != nil {
		return nil, err
	}
	o := &outerRows{sample: extremes, enter: enter}
	rows, limit, seen, stride := o.sample, chunkRows(source), 0, 1
	return o, gather(ctx, rows, source, enter, func([]float64) bool {
		if rows.Len() >= limit {
			for i := range rows.Len() / 2 {
				rows.IDs[i] = rows.IDs[2*i]
				copy(rows.Row(i), rows.Row(2*i))
			}
			rows.IDs, rows.Values = rows.IDs[:rows.Len()/2], rows.Values[:rows.Len()/2*rows.Stride]
			o.source, stride = source, 2*stride
		}
		seen++
		return seen&(stride-1) == 0
	})
}

// outerBoxes returns some extreme rows, and a test that rejects only boxes strictly
// inside their hull. The test is nil where none would pay.
func (s *space) outerBoxes(source geom.Searcher) (rows *geom.Rows, enter func(lo, hi []float64) bool, err error) {
	const worthPruning = 1 << 14
	rows = &geom.Rows{Stride: source.Width()}
	if source.Len() < worthPruning || !s.boxesHelp(source) || s.frame.Dim > maxCornerDim || s.Blurred() || s.frame.Rank == 0 {
		return rows, nil, nil
	}
	rng := rand.New(rand.NewPCG(1, 1))
	row := make([]float64, source.Width())
	for range 24 * s.frame.Rank * s.frame.Rank {
		var r, z vecset.Vec
		for j := range s.frame.Rank {
			r[j] = rng.NormFloat64()
		}
		dir := s.frame.WorldDirection(&z, r[:s.frame.Rank])
		winner, err := source.Extreme(row, dir, s.embedding.Origin, math.Inf(-1))
		if err != nil {
			return nil, nil, err
		}
		if !slices.Contains(rows.IDs, winner.ID) {
			rows.Append(winner.ID, row)
		}
	}
	extremes := vecset.New(s.frame.Rank, s.roundAll(rows))
	roundness := kernel.NewCover(extremes).Roundness()
	if math.IsInf(roundness, 1) {
		return rows, nil, nil
	}
	inside := s.boxTest(source, extremes, s.inside(roundness))
	return rows, func(lo, hi []float64) bool { return !inside(lo, hi) }, nil
}
