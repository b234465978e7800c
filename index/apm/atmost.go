package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// finestTolerance is what the rounding of a certificate takes.
const finestTolerance = 2e-12

// apart returns the vertices among the strays of source, and the rows that are no strays.
func apart(ctx context.Context, kind geom.Kind, source geom.Searcher) (far *geom.Rows, rest geom.Searcher, err error) {
	if far = (&geom.Rows{Stride: source.Width()}); kind == geom.Points {
		far, err = geom.Outliers(source, geom.MaxOutliers)
	}
	if err != nil || far.Len() == 0 {
		return far, source, err
	}
	rest = except(source, far.IDs)
	if rows, isList := source.(*geom.Rows); isList {
		ids := slices.Sorted(slices.Values(far.IDs))
		_, rest = rows.Split(func(id uint64, _ []float64) bool { return has(ids, id) })
	}
	far, err = selectExactly(ctx, kind, far)
	return far, rest, err
}

// Select returns rows of source, in order of id, whose vectors' hull holds all
// the others once it is scaled by 1+tolerance. At zero they are just those that do
// not follow from the others. It returns nil if the rows have no round frame.
func Select(ctx context.Context, kind geom.Kind, source geom.Searcher, tolerance float64, threads int) (*geom.Rows, error) {
	return SelectBy(ctx, kind, source, kernel.Options{Tolerance: tolerance, Threads: threads})
}

// SelectOptions are the tolerance and the budget of SelectBy.
type SelectOptions = kernel.Options

// SelectBy is Select with a budget, past which it may give up and return nil.
func SelectBy(ctx context.Context, kind geom.Kind, source geom.Searcher, options kernel.Options) (rows *geom.Rows, err error) {
	if options.Tolerance < finestTolerance {
		rows, err = selectExactly(ctx, kind, source)
	} else {
		rows, err = selectWithin(ctx, kind, source, options)
	}
	if hasNoKernel(err) {
		return nil, nil
	}
	return rows, err
}

func selectWithin(ctx context.Context, kind geom.Kind, source geom.Searcher, options kernel.Options) (*geom.Rows, error) {
	far, rest, err := apart(ctx, kind, source)
	if err != nil {
		return nil, err
	}
	// A thousandth of the tolerance is left for the frame's rounding.
	tolerance := options.Tolerance
	options.Tolerance *= 0.999
	chosen, err := selectKernel(ctx, kind, rest, options)
	if err != nil {
		return nil, err
	}
	if hides, err := chosen.hides(rest, tolerance); err != nil {
		return nil, err
	} else if hides {
		return selectExactly(ctx, kind, source)
	}
	return geom.Join(chosen.rows, far).ByID(), nil
}

// hides reports whether the frame's rounding is more than the tolerance, or whether what it
// takes for flat is more than the rounding of most rows, or of far smaller ones.
func (s *space) hides(source geom.Searcher, tolerance float64) (bool, error) {
	if s.frame.Blur() > tolerance || !s.Blurred() {
		return s.frame.Blur() > tolerance, nil
	}
	if s.embedding.Kind == geom.Points {
		if dwarfs, err := geom.HasMixedScales(source); dwarfs || err != nil {
			return dwarfs, err
		}
	}
	hidden := 0
	err := source.Scan(nil, func(_ uint64, row []float64) bool {
		if !s.frame.FlatBeside(row) {
			hidden++
		}
		return true
	})
	return hidden > source.Len()/2, err
}

// SelectAtMost returns at most size rows, and the proved factor by which their
// hull must be scaled to hold all the others: infinity if none will do. It
// returns nil if the rows have no round frame. s may be nil.
func SelectAtMost(ctx context.Context, s *Index, kind geom.Kind, source geom.Searcher, size, threads int) (*geom.Rows, float64, error) {
	far, rest, err := apart(ctx, kind, source)
	if err != nil {
		return nil, 0, err
	}
	if far.Len() == 0 {
		return selectSome(ctx, s, kind, source, size, threads)
	}
	if far.Len() >= size {
		rows, _, err := selectSome(ctx, nil, kind, source, size, threads)
		return rows, math.Inf(1), err
	}
	rows, factor, err := selectSome(ctx, nil, kind, rest, size-far.Len(), threads)
	if rows != nil {
		rows = geom.Join(rows, far).ByID()
	}
	return rows, factor, err
}

func selectSome(ctx context.Context, s *Index, kind geom.Kind, source geom.Searcher, size, threads int) (*geom.Rows, float64, error) {
	pool, err := poolFor(ctx, s, kind, source, size, threads)
	if hasNoKernel(err) {
		return nil, 0, nil
	}
	if err != nil {
		return nil, 0, err
	}
	if pool.frame.Rank == 0 {
		return pool.rows, 1, nil
	}
	hides, err := pool.hides(source, 0.5)
	if err != nil {
		return nil, 0, err
	}
	taken, err := kernel.Farthest(ctx, vecset.New(pool.frame.Rank, pool.roundAll(pool.rows)), size)
	if err != nil {
		return nil, 0, err
	}
	rows := merged(&geom.Rows{Stride: source.Width()}, pool.rows, taken)
	if hides {
		if exact, err := Select(ctx, kind, source, 0, threads); err != nil || exact != nil && exact.Len() <= size {
			return exact, 1, err
		}
		return rows, math.Inf(1), nil
	}
	factor, err := pool.coverFactor(ctx, source, pool.rows, rows)
	if err == nil && kind == geom.Points && factor > 1.5 {
		// So few points may not surround the origin, but they do their own mean.
		about := space{Embedding{Kind: geom.Points, Origin: mean(rows)}, pool.frame}
		other, err := about.coverFactor(ctx, source, pool.rows, rows)
		return rows, min(factor, other), err
	}
	return rows, factor, err
}

// poolFor returns a kernel that is several times larger than size, or exact.
func poolFor(ctx context.Context, s *Index, kind geom.Kind, source geom.Searcher, size, threads int) (*selection, error) {
	const choices = 6
	options := kernel.Options{Tolerance: 0.01, Threads: threads}
	if s.Closed() && s.aside == nil && s.Info().Kernel/choices >= size {
		rows, err := s.Members()
		return &selection{space: s.space, rows: rows}, err
	}
	pool, err := selectKernel(ctx, kind, source, options)
	for err == nil && pool.rows.Len()/choices < size && pool.rows.Len() < source.Len() && options.Tolerance > finestTolerance {
		shortfall := float64(pool.rows.Len()) / (choices * float64(size))
		options.Tolerance *= min(0.25, math.Pow(shortfall, 2/float64(max(1, pool.frame.Rank-1)))/2)
		options.Tolerance = max(options.Tolerance, finestTolerance)
		before := pool.rows.Len()
		if pool, err = selectIn(ctx, pool.space, source, options); err == nil && pool.rows.Len() >= size && pool.rows.Len() < before+before/8 {
			break // the hull has little more to offer
		}
	}
	return pool, err
}

func mean(rows *geom.Rows) []float64 {
	offset, sum := make([]float64, rows.Stride), make([]float64, rows.Stride)
	for i := range rows.Len() {
		geom.Sub(offset, rows.Row(i), rows.Row(0))
		geom.AddScaled(sum, 1/float64(rows.Len()), offset)
	}
	geom.AddScaled(sum, 1, rows.Row(0))
	return sum
}

// coverFactor returns the greatest gauge of a row of source against chosen. The
// likely rows come first, so that their gauge rules out most boxes.
func (s *space) coverFactor(ctx context.Context, source geom.Searcher, likely, chosen *geom.Rows) (float64, error) {
	members := vecset.New(s.frame.Rank, s.roundAll(chosen))
	cover := kernel.NewCover(members)
	if math.IsInf(cover.Roundness(), 1) {
		return math.Inf(1), nil
	}
	var room vecset.Vec
	worst := 1.0
	measure := func(row []float64) bool {
		worst = max(worst, cover.Gauge(s.round(&room, row), worst))
		return false
	}
	for i := range likely.Len() {
		measure(likely.Row(i))
	}
	inside := s.boxTest(source, members, worst)
	err := gather(ctx, &geom.Rows{}, source, func(lo, hi []float64) bool { return !inside(lo, hi) }, measure)
	return worst, err
}
