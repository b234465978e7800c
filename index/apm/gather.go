package apm

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// maxCornerDim is the last dimension in which testing a box by its corners pays.
const maxCornerDim = 4

// space is where an index's vectors live.
type space struct {
	embedding Embedding
	frame     *frame.Frame
}

// round returns the vector of row in the round frame, or nil if it has none.
func (s *space) round(dst *vecset.Vec, row []float64) []float64 {
	var room vecset.Vec
	if x := s.embedding.vector(&room, row); x != nil {
		return s.frame.Vector(dst, x)
	}
	return nil
}

// holds reports whether the frame's guarantee extends to row.
func (s *space) holds(row []float64) bool {
	var room vecset.Vec
	x := s.embedding.vector(&room, row)
	return x != nil && s.frame.Holds(x) && !s.embedding.pins(row)
}

// roundAll returns the round vectors of rows that the frame holds.
func (s *space) roundAll(rows *geom.Rows) []float64 {
	var room vecset.Vec
	values := make([]float64, 0, rows.Len()*s.frame.Rank)
	for i := range rows.Len() {
		values = append(values, s.round(&room, rows.Row(i))...)
	}
	return values
}

// boxesHelp reports whether the source's boxes stay compact in the round frame.
func (s *space) boxesHelp(source geom.Searcher) bool {
	_, isList := source.(*geom.Rows)
	return !isList && s.embedding.Kind == geom.Points && s.frame.Distortion() < 16
}

// candidateSet returns the round vectors of rows that came from a scan of source.
func (s *space) candidateSet(source geom.Searcher, rows *geom.Rows) *vecset.Set {
	if rows.Len() > 1<<16 && (s.boxesHelp(source) || s.embedding.Kind == geom.Lifted) {
		return vecset.NewInOrder(s.frame.Rank, s.roundAll(rows))
	}
	return vecset.New(s.frame.Rank, s.roundAll(rows))
}

// boxTest returns a test that passes only boxes wholly within limit times the
// members' hull, which is round. It passes none where that would not pay.
func (s *space) boxTest(source geom.Searcher, members *vecset.Set, limit float64) func(lo, hi []float64) bool {
	if !s.boxesHelp(source) || s.frame.Dim > maxCornerDim {
		return func(_, _ []float64) bool { return false }
	}
	longest := 0.0
	for i := range members.Len() {
		longest = max(longest, geom.Norm(members.At(i)))
	}
	cover := kernel.NewCover(members)
	var corners [1 << maxCornerDim]vecset.Vec
	return func(lo, hi []float64) bool {
		for c := range 1 << len(lo) {
			var row vecset.Vec
			for i := range lo {
				if row[i] = lo[i]; c>>i&1 == 1 {
					row[i] = hi[i]
				}
			}
			if geom.Norm(s.round(&corners[c], row[:])) > limit*longest {
				return false
			}
		}
		for c := range 1 << len(lo) {
			if cover.Gauge(corners[c][:s.frame.Rank], limit) > limit {
				return false
			}
		}
		return true
	}
}

// gather appends to rows those of source that keep accepts, skipping boxes that
// enter rejects. Either may be nil.
func gather(ctx context.Context, rows *geom.Rows, source geom.Searcher,
	enter func(lo, hi []float64) bool, keep func(row []float64) bool,
) error {
	const batch = 1 << 10
	seen, read := 0, progress.Count(ctx, source.Len())
	err := source.Scan(enter, func(id uint64, row []float64) bool {
		if keep == nil || keep(row) {
			if n := rows.Len(); n == cap(rows.IDs) {
				more := min(3*n+64, source.Len(), max(chunkRows(source)-n, n/2))
				rows.IDs, rows.Values = slices.Grow(rows.IDs, more), slices.Grow(rows.Values, more*len(row))
			}
			rows.Append(id, row)
		}
		if seen++; seen%batch != 0 {
			return true
		}
		read.Add(batch)
		return ctx.Err() == nil
	})
	if err != nil {
		return err
	}
	return ctx.Err()
}

func (s *space) holdsAll(rows *geom.Rows) bool {
	for i := range rows.Len() {
		if !s.holds(rows.Row(i)) {
			return false
		}
	}
	return true
}
