package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/sorted"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// These are tuning choices.
const (
	// maxRootRows bounds the root. A longer one would take long to read for a single query.
	maxRootRows = 1 << 17
	// The floor is chosen by the best scores of rootRays sample rays, so about one ray in so many
	// goes to the tree.
	rootRays = 128
	// The lengths of lengthSamples rows say which rows are the longest.
	lengthSamples = 4096
)

// floorMargin is how far below the floor the root still takes rows. It is a generous margin over the
// rounding of a length, which another processor may do otherwise.
const floorMargin = 1e-9

// buildRoot returns the root of source, with some outliers beside it. It returns nil if no frame fits the
// rows, or if they are so many and so round that a root would settle few queries.
//
// The first pass over the rows fits a frame to their moments, which a sample then adjusts. The second
// keeps as many of the longest as the budget allows. Sample rays then show how many are worth keeping.
func buildRoot(ctx context.Context, w *block.Writer, e embedding, source geom.Searcher,
	outliers *geom.Rows,
) (*sortedRows, error) {
	s, sample, err := fitMoments(progress.Step(ctx, 0.3), e, source)
	if hasNoKernel(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}

	s = s.favoringLikelyRays(sample)
	budget := min(maxRootRows, chunkRows(source)/2)
	cutoff := s.cutoffFor(sample, budget, source.Len())
	long, err := s.longRows(progress.Step(ctx, 0.5), source, cutoff)
	if err != nil || long.rows.Len() == 0 || long.rows.Len() > 2*budget {
		return nil, err
	}

	floor, isUseful := long.chooseFloor()
	if !isUseful {
		return nil, nil
	}
	header := sortedHeader{Origin: s.embedding.Origin, Frame: long.frame.Spec, Floor: floor}
	root := newSortedRows(w.Reader, e.Kind, header, false)
	if _, err := root.storeBase(w, long.longerThan(float64(floor)-floorMargin)); err != nil {
		return nil, err
	}
	return root, root.storeChanges(w, nil, outliers.ByID())
}

// storeBase makes some rows, which are in order of id, the base of a new set.
func (s *sortedRows) storeBase(w *block.Writer, rows *geom.Rows) (*sortedBase, error) {
	base := s.newBase(rows, s.roundVectors(rows))
	s.header.Count = rows.Len()
	var err error
	s.base, err = block.Put(w, sortedBaseCodec{s}, base)
	return base, err
}

// rootEmbedding returns an embedding for the root of source. known is one that is likely to serve, and
// may have no origin. Points need none, since fitMoments measures them from their mean.
func rootEmbedding(known embedding, source geom.Searcher) (embedding, error) {
	e := embedding{Kind: known.Kind}
	if e.Kind == geom.Points {
		return e, nil
	}
	if len(known.Shift) > 0 {
		return e, errOpen
	}

	e.Origin = known.Origin
	var err error
	if len(e.Origin) == 0 {
		e.Origin, err = roughCenterOfPolytope(source)
	}
	return e, err
}

// cutoffFor returns a length that about count of all the total rows exceed, judging by a sample of them.
func (s *space) cutoffFor(sample *geom.Rows, count, total int) float64 {
	if count >= total {
		return 0
	}
	lengths := make([]float64, sample.Len())
	var buf vecset.Vec
	for i := range lengths {
		lengths[i] = geom.Norm(s.round(&buf, sample.Row(i)))
	}
	slices.Sort(lengths)
	shorter := float64(len(lengths)) * (1 - float64(count)/float64(total))
	return lengths[min(int(shorter), len(lengths)-1)]
}

// longRows is the rows whose round vectors are longer than a cutoff. Its frame makes the longest one
// unit long.
type longRows struct {
	space
	rows    *geom.Rows
	vectors sorted.Vectors
	cutoff  float64
}

// longRows returns the rows of source that are longer than a cutoff. It stops adding rows once they
// are too many for a root.
func (s *space) longRows(ctx context.Context, source geom.Searcher, cutoff float64) (*longRows, error) {
	long := &longRows{rows: &geom.Rows{Stride: source.RowWidth()}, vectors: sorted.Vectors{Dim: s.frame.Rank}}
	expected := min(source.Len(), maxRootRows+maxRootRows/8)
	long.rows.IDs = make([]uint64, 0, expected)
	long.rows.Values = make([]float64, 0, expected*source.RowWidth())
	long.vectors.Values = make([]float64, 0, expected*s.frame.Rank)

	longestSquare := 0.0
	var buf vecset.Vec
	err := scanWithProgress(ctx, source, nil, func(id uint64, row []float64) {
		v := s.round(&buf, row)
		square := geom.Dot(v, v)
		if square >= cutoff*cutoff && long.rows.Len() <= 2*maxRootRows {
			long.rows.Append(id, row)
			long.vectors.Values = append(long.vectors.Values, v...)
			longestSquare = max(longestSquare, square)
		}
	})
	if err != nil {
		return nil, err
	}

	longest := math.Sqrt(longestSquare)
	long.space = *s.shrunk(longest)
	geom.Scale(long.vectors.Values, 1/longest)
	long.cutoff = cutoff / longest
	return long, nil
}

// chooseFloor returns a floor that few rays fall short of. It reports false if the cutoff is so high that
// most rays would fall short.
func (l *longRows) chooseFloor() (floor float32, isUseful bool) {
	list := sorted.NewFullList(l.vectors)
	rays := sorted.SampleRays(l.frame.Rank, rootRays, l.likelyRay)
	scores := make([]float32, len(rays))
	for i := range rays {
		_, scores[i] = list.Best(&rays[i])
	}

	// The rounding of the cutoff to float32 must not lower it.
	floor = max(sorted.Floor(scores), float32(l.cutoff+sorted.ScoreError))
	slices.Sort(scores)
	return floor, scores[len(scores)/2] > floor
}

// longerThan returns, in order of id, the rows whose vectors exceed a length.
func (l *longRows) longerThan(length float64) *geom.Rows {
	var positions []int
	for i := range l.rows.Len() {
		if geom.Norm(l.vectors.At(int32(i))) > length {
			positions = append(positions, i)
		}
	}
	return l.rows.Pick(positions).ByID()
}

// addRoot builds the root of source and its outliers for ix, which has none. If no root is of use, the
// header notes the count of rows, so that a later change can tell when to try again.
func (ix *Index) addRoot(ctx context.Context, w *block.Writer, known embedding, source geom.Searcher,
	outliers *geom.Rows,
) error {
	ix.header.RootRows = source.Len() + outliers.Len()
	e, err := rootEmbedding(known, source)
	if hasNoKernel(err) {
		return nil
	}
	if err != nil {
		return err
	}
	ix.root, err = buildRoot(ctx, w, e, source, outliers)
	if ix.root != nil {
		ix.header.RootRows = 0
	}
	return err
}
