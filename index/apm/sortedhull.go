package apm

import (
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/sorted"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// outerOptions leave a row out of the sorted hull if it has a certificate of a gauge of at most
// 1 − sorted.Clearance. What remains is every vertex, and the few rows that are nearly on the boundary. So
// no exact test is needed.
func outerOptions(threads int) kernel.Options {
	return kernel.Options{Tolerance: -sorted.Clearance, Threads: threads}
}

// Exact leaves are built unasked for up to freeOuterRows rows, or for one in every rowsPerOuterRow.
// The leaves list each of those rows some dozens of times.
const (
	freeOuterRows   = 1 << 14
	rowsPerOuterRow = 16
)

// outerLimit returns the most rows of source that the sorted hull may have.
func (ix *Index) outerLimit(source geom.Searcher) int {
	rows := float64(source.Len())
	limit := max(freeOuterRows, rows/rowsPerOuterRow, rows*ix.header.Space)
	return int(min(limit, lists.MaxVertices, float64(chunkRows(source))))
}

// outerRows returns the candidates that are not proved to lie well inside their hull, with the space for
// their exact leaves. It returns nil if they are over the budget, or if the frame of s is too coarse.
func (s *space) outerRows(ctx context.Context, source geom.Searcher, candidates *vertexCandidates,
	options kernel.Options,
) (*selection, error) {
	isOpen := len(s.embedding.Shift) > 0
	if isOpen || s.frame.MaxErrorBound() > sorted.Clearance {
		return nil, nil
	}
	limit := options.MaxMembers
	expected, err := s.guessOuterRows(progress.Step(ctx, 0.05), candidates.sample, source.Len(), options)
	if err != nil || expected > 2*float64(limit) {
		return nil, err
	}

	s, err = s.evenedOut(progress.Step(ctx, 0.05), source)
	if err != nil {
		return nil, err
	}
	if expected > float64(source.Len())/2 && source.Len() <= limit {
		// It would take long to prove that the few other rows are inside, and gain little.
		rows, err := geom.Collect(source)
		return &selection{space: *s, rows: rows}, err
	}

	outer, err := s.selectAmong(ctx, source, candidates, options)
	if errors.Is(err, kernel.ErrTooLarge) {
		return nil, nil
	}
	return outer, err
}

// evenedOut returns a space that is fitted to the moments of source. Lengths in it say more of which rows
// can win than they do in s, whose frame has seen only a few rows. It returns s if that space is not
// round enough for certificates.
func (s *space) evenedOut(ctx context.Context, source geom.Searcher) (*space, error) {
	if s.frame.Rank < s.frame.Dim {
		return s, nil
	}
	even, sample, err := fitMoments(progress.Step(ctx, 0.5), s.embedding, source)
	if hasNoKernel(err) {
		return s, nil
	}
	if err != nil {
		return nil, err
	}

	longest := 0.0
	var buf vecset.Vec
	err = scanWithProgress(ctx, source, nil, func(_ uint64, row []float64) {
		longest = max(longest, geom.Norm(even.round(&buf, row)))
	})
	even = even.shrunk(longest)
	if even.frame.MaxErrorBound() > sorted.Clearance || !surroundsOrigin(even.roundSet(sample)) {
		return s, err
	}
	return even, err
}

// guessOuterRows guesses how many of count rows are vertices, by fitting a power law to the vertices of
// two even samples. It returns zero for so few rows that a guess would save nothing.
func (s *space) guessOuterRows(ctx context.Context, rows *geom.Rows, count int,
	options kernel.Options,
) (float64, error) {
	const smallSample, largeSample = 512, 2048
	if rows.Len() < 2*largeSample {
		return 0, nil
	}

	var vertices []float64
	for _, size := range []int{smallSample, largeSample} {
		sample := &vertexCandidates{sample: rows.Pick(evenPositions(rows.Len(), size))}
		chosen, err := s.selectAmong(ctx, sample.sample, sample, options)
		if hasNoKernel(err) {
			return 0, nil // the sample does not surround the origin
		}
		if err != nil {
			return 0, err
		}
		vertices = append(vertices, float64(chosen.rows.Len()))
	}

	exponent := math.Log(vertices[1]/vertices[0]) / math.Log(largeSample/smallSample)
	return vertices[1] * math.Pow(float64(count)/largeSample, exponent), nil
}

// evenPositions returns size positions below count, at about equal steps.
func evenPositions(count, size int) []int {
	positions := make([]int, min(count, size))
	for i := range positions {
		positions[i] = int(int64(i) * int64(count) / int64(len(positions)))
	}
	return positions
}

// buildHull returns the sorted hull of some outer rows, with its exact leaves and with some outliers
// beside it.
func (ix *Index) buildHull(ctx context.Context, w *block.Writer, outer *selection, outliers *geom.Rows,
	threads int,
) (*sortedRows, error) {
	header := sortedHeader{Origin: outer.embedding.Origin, Frame: outer.frame.Spec}
	hull := newSortedRows(w.Reader, ix.embedding.Kind, header, true)
	base, err := hull.storeBase(w, outer.rows)
	if err != nil {
		return nil, err
	}
	if err := hull.storeChanges(w, nil, outliers.ByID()); err != nil {
		return nil, err
	}

	options := sorted.Options{Likely: hull.likelyRay, Threads: threads}
	cones, leaves, err := sorted.Build(ctx, base.vectors, options)
	if cones == nil || err != nil {
		return hull, err
	}
	level := &sortedLevel{Level: cones}
	for i, leaf := range leaves {
		ref, err := block.Put(w, sortedLeafCodec{base: base, cone: cones.Cones[i]}, &leaf)
		if err != nil {
			return nil, err
		}
		level.leaves = append(level.leaves, ref)
	}
	hull.header.Leaves = len(leaves)
	hull.level, err = block.Put(w, sortedLevelCodec{hull}, level)
	return hull, err
}
