package apm

import (
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/sorted"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// A row is left out of the sorted hull if it has a certificate of a gauge of at most innerGauge. So
// the hull has every vertex, and the few rows that are nearly on its boundary. No exact test is needed.
const innerGauge = 1 - sorted.Clearance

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

// outerRows returns, in order of id, the candidates that are not proved to lie well inside their hull.
// It returns nil if they are more than limit, or if the frame is too coarse for exact leaves.
func (s *space) outerRows(ctx context.Context, source geom.Searcher, candidates *vertexCandidates,
	limit, threads int,
) (*geom.Rows, error) {
	isOpen := len(s.embedding.Shift) > 0
	if isOpen || s.frame.Rank <= lists.MaxRank || s.frame.MaxErrorBound() > sorted.Clearance {
		return nil, nil
	}

	expected, err := s.guessOuterRows(progress.Step(ctx, 0.05), candidates.sample, source.Len(), threads)
	switch {
	case err != nil || expected > 2*float64(limit):
		return nil, err
	case expected > float64(source.Len())/2 && source.Len() <= limit:
		// It would take long to prove that the few other rows are inside, and gain little.
		return geom.Collect(source)
	}

	options := kernel.Options{Tolerance: innerGauge - 1, MaxMembers: limit, Threads: threads}
	outer, err := s.selectAmong(ctx, source, candidates, options)
	if errors.Is(err, kernel.ErrTooLarge) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return outer.rows, nil
}

// guessOuterRows guesses how many of count rows are vertices, by fitting a power law to the vertices of
// two even samples. It returns zero for so few rows that a guess would save nothing.
func (s *space) guessOuterRows(ctx context.Context, rows *geom.Rows, count, threads int) (float64, error) {
	const smallSample, largeSample = 512, 2048
	if rows.Len() < 2*largeSample {
		return 0, nil
	}

	var vertices []float64
	for _, size := range []int{smallSample, largeSample} {
		sample := &vertexCandidates{sample: rows.Pick(evenPositions(rows.Len(), size))}
		chosen, err := s.selectAmong(ctx, sample.sample, sample, kernel.Options{Tolerance: innerGauge - 1, Threads: threads})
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
func (ix *Index) buildHull(ctx context.Context, w *block.Writer, outer, outliers *geom.Rows,
	threads int,
) (*sortedRows, error) {
	hull := newSortedRows(w.Reader, ix.embedding.Kind, Sorted{Origin: ix.Origin(), Frame: ix.frame.Spec}, true)
	base, err := hull.storeBase(w, outer)
	if err != nil {
		return nil, err
	}
	if err := hull.storeChanges(w, nil, outliers.ByID()); err != nil {
		return nil, err
	}

	options := sorted.Options{Likely: hull.likelyRay, LongScan: ix.header.lowered.scan, Threads: threads}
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
