package apm

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// SelectAtMost returns at most size rows, and the proved factor by which their hull must be
// scaled to hold all the others: infinity if none will do. It returns nil if the rows have no
// round frame. ix is the index of source, and may be nil.
//
// It first selects a pool, which is a kernel several times too large. From the pool it takes
// rows farthest first. It then measures the factor against all of source, so the choice of rows
// needs no proof.
func SelectAtMost(ctx context.Context, ix *Index, kind geom.Kind, source geom.Searcher,
	size, threads int,
) (*geom.Rows, float64, error) {
	outliers, rest, err := splitKeptOutliers(ctx, kind, source)
	if err != nil {
		return nil, 0, err
	}
	if outliers.Len() == 0 {
		return selectFromPool(ctx, ix, kind, source, size, threads)
	}
	if outliers.Len() >= size {
		// The outliers leave no space for the other points, so no factor is proved.
		rows, _, err := selectFromPool(ctx, nil, kind, source, size, threads)
		return rows, math.Inf(1), err
	}

	rows, factor, err := selectFromPool(ctx, nil, kind, rest, size-outliers.Len(), threads)
	if rows == nil || err != nil {
		return nil, factor, err
	}
	return union(rows, outliers), factor, nil
}

// selectFromPool is SelectAtMost with no regard for outliers.
func selectFromPool(ctx context.Context, ix *Index, kind geom.Kind, source geom.Searcher,
	size, threads int,
) (*geom.Rows, float64, error) {
	pool, err := selectPool(ctx, ix, kind, source, size, threads)
	if hasNoKernel(err) {
		return nil, 0, nil
	}
	if err != nil {
		return nil, 0, err
	}
	if pool.frame.Rank == 0 {
		return pool.rows, 1, nil
	}

	// No tolerance was asked for, so the frame is held to the coarsest that there is.
	hidden, err := pool.hidesDetail(source, geom.MaxEps)
	if err != nil {
		return nil, 0, err
	}
	taken, err := kernel.Farthest(ctx, pool.roundSet(pool.rows), size)
	if err != nil {
		return nil, 0, err
	}
	rows := pool.rows.Pick(taken).ByID()
	if !hidden {
		factor, err := pool.provedFactor(ctx, source, rows)
		return rows, factor, err
	}

	// The frame proves nothing, but the exact kernel may be small enough.
	exact, err := Select(ctx, kind, source, 0, threads)
	if err != nil {
		return nil, 0, err
	}
	if exact != nil && exact.Len() <= size {
		return exact, 1, nil
	}
	return rows, math.Inf(1), nil
}

// selectPool returns a kernel that is several times larger than size, or as large as the hull allows.
func selectPool(ctx context.Context, ix *Index, kind geom.Kind, source geom.Searcher,
	size, threads int,
) (*selection, error) {
	// These are tuning choices. A larger pool takes longer, and gives a slightly better kernel.
	const (
		poolPerRow     = 6
		firstTolerance = 0.01
	)
	if ix.SurroundsOrigin() && ix.aside == nil && ix.Info().Kernel/poolPerRow >= size {
		rows, err := ix.Members()
		return &selection{space: ix.space, rows: rows}, err
	}

	options := kernel.Options{Tolerance: firstTolerance, Threads: threads}
	pool, err := selectKernel(ctx, kind, source, options)
	if err != nil {
		return nil, err
	}
	for pool.rows.Len()/poolPerRow < size {
		before := pool.rows.Len()
		if before >= source.Len() || options.Tolerance <= finestTolerance {
			break
		}
		share := float64(before) / (poolPerRow * float64(size))
		options.Tolerance = finerTolerance(options.Tolerance, share, pool.frame.Rank)
		pool, err = pool.selectFrom(ctx, source, options)
		if err != nil {
			return nil, err
		}

		// A pool that grew by less than an eighth has most of the hull's vertices.
		after := pool.rows.Len()
		if after >= size && after < before+before/8 {
			break
		}
	}
	return pool, nil
}

// finerTolerance returns the tolerance to try after one whose kernel had only a share of the
// wanted size. A kernel's size grows like tolerance^(−(rank−1)/2), by the paper's Theorem 1.1.
// The step aims at half the tolerance that this predicts, and at most a quarter of the last.
func finerTolerance(tolerance, share float64, rank int) float64 {
	exponent := 2 / float64(max(1, rank-1))
	step := min(0.25, math.Pow(share, exponent)/2)
	return max(tolerance*step, finestTolerance)
}

// provedFactor returns a factor by which the hull of some of the pool's rows, scaled about a
// point inside it, holds all of source.
func (pool *selection) provedFactor(ctx context.Context, source geom.Searcher, chosen *geom.Rows) (float64, error) {
	// A factor above this suggests that the origin lies near the edge of the chosen points' hull, or outside.
	const poorFactor = 1.5
	factor, err := pool.greatestGauge(ctx, source, pool.rows, chosen)
	if err != nil || pool.embedding.Kind != geom.Points || !(factor > poorFactor) {
		return factor, err
	}

	// Even a few points surround their own mean.
	aboutMean := space{embedding: embedding{Kind: geom.Points, Origin: meanPoint(chosen)}, frame: pool.frame}
	factorAboutMean, err := aboutMean.greatestGauge(ctx, source, pool.rows, chosen)
	return min(factor, factorAboutMean), err
}

// meanPoint sums offsets from the first point, which keeps the digits of points far from zero.
func meanPoint(points *geom.Rows) []float64 {
	first := points.Row(0)
	offset := make([]float64, points.Stride)
	mean := make([]float64, points.Stride)
	for i := range points.Len() {
		geom.Sub(offset, points.Row(i), first)
		geom.AddScaled(mean, 1/float64(points.Len()), offset)
	}
	geom.AddScaled(mean, 1, first)
	return mean
}

// greatestGauge bounds the gauge of every row of source against the chosen rows, and is at
// least one. The likely rows are measured first, so that their gauge rules out most boxes.
func (s *space) greatestGauge(ctx context.Context, source geom.Searcher, likely, chosen *geom.Rows) (float64, error) {
	vectors := s.roundSet(chosen)
	cover := kernel.NewCover(vectors)
	if math.IsInf(cover.Roundness(), 1) {
		return math.Inf(1), nil
	}

	var buf vecset.Vec
	greatest := 1.0
	measure := func(row []float64) {
		greatest = max(greatest, cover.Gauge(s.round(&buf, row), greatest))
	}
	for i := range likely.Len() {
		measure(likely.Row(i))
	}

	isInside := s.insideBoxTest(source, vectors, greatest)
	enter := func(lo, hi []float64) bool { return !isInside(lo, hi) }
	err := scanWithProgress(ctx, source, enter, func(_ uint64, row []float64) { measure(row) })
	return greatest, err
}
