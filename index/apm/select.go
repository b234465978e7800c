package apm

import (
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// finestTolerance is what the rounding of a certificate takes. A finer tolerance gets the exact kernel.
const finestTolerance = 2e-12

// Select returns a kernel of source, in order of id: rows whose vectors' hull holds all the
// others once it is scaled by 1+tolerance. At zero they are just the rows that do not follow
// from the others. It returns nil if the rows have no round frame.
func Select(ctx context.Context, kind geom.Kind, source geom.Searcher, tolerance float64,
	threads int,
) (*geom.Rows, error) {
	return SelectBy(ctx, kind, source, SelectOptions{Tolerance: tolerance, Threads: threads})
}

// SelectOptions are the tolerance and the budget of SelectBy.
type SelectOptions = kernel.Options

// SelectBy is Select with a budget, past which it may give up and return nil.
func SelectBy(ctx context.Context, kind geom.Kind, source geom.Searcher, options SelectOptions) (*geom.Rows, error) {
	var rows *geom.Rows
	var err error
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

// hasNoKernel reports whether err means only that the rows cannot be indexed.
func hasNoKernel(err error) bool {
	for _, cause := range []error{errNoBody, errOpen, frame.ErrUnfit, kernel.ErrTooLarge} {
		if errors.Is(err, cause) {
			return true
		}
	}
	return false
}

// selectWithin selects a kernel in floating point, and falls back to the exact kernel if the
// frame cannot vouch for the tolerance.
func selectWithin(ctx context.Context, kind geom.Kind, source geom.Searcher,
	options SelectOptions,
) (*geom.Rows, error) {
	outliers, rest, err := splitKeptOutliers(ctx, kind, source)
	if err != nil {
		return nil, err
	}

	// A thousandth of the tolerance is left for the frame's rounding.
	const selectionShare = 0.999
	stricter := options
	stricter.Tolerance *= selectionShare
	chosen, err := selectKernel(ctx, kind, rest, stricter)
	if err != nil {
		return nil, err
	}

	hidden, err := chosen.hidesDetail(rest, options.Tolerance)
	if err != nil {
		return nil, err
	}
	if hidden {
		return selectExactly(ctx, kind, source)
	}
	return union(chosen.rows, outliers), nil
}

// splitKeptOutliers returns the outliers that every kernel of source keeps, which are the
// vertices of the outliers' own hull, and the rows that are not outliers.
func splitKeptOutliers(ctx context.Context, kind geom.Kind, source geom.Searcher) (*geom.Rows, geom.Searcher, error) {
	outliers, rest, err := splitOutliers(kind, source, geom.MaxOutliers)
	if err != nil || outliers.Len() == 0 {
		return outliers, rest, err
	}
	vertices, err := selectExactly(ctx, kind, outliers)
	return vertices, rest, err
}

// hidesDetail reports whether the frame may hide more of source than a kernel may lose. That is
// so if its rounding exceeds the tolerance. It is also so if the frame takes a direction for flat,
// and the extent there is more than the rounding of most rows, or of some far smaller rows.
func (s *space) hidesDetail(source geom.Searcher, tolerance float64) (bool, error) {
	if s.frame.MaxErrorBound() > tolerance {
		return true, nil
	}
	if !s.FlatOnlyToRounding() {
		return false, nil
	}
	if s.embedding.Kind == geom.Points {
		mixed, err := geom.HasMixedScales(source)
		if mixed || err != nil {
			return mixed, err
		}
	}

	notFlat := 0
	err := source.Scan(nil, func(_ uint64, row []float64) bool {
		if !s.frame.FlatBeside(row) {
			notFlat++
		}
		return true
	})
	return notFlat > source.Len()/2, err
}

// selection is a kernel, with the space in which it is certified.
type selection struct {
	space
	// rows are the members, in order of id.
	rows *geom.Rows
	// roundness is as in buildSummary.
	roundness float64
}

// selectKernel fits a space to source, and selects a kernel in it.
func selectKernel(ctx context.Context, kind geom.Kind, source geom.Searcher,
	options kernel.Options,
) (*selection, error) {
	s, err := fitSpace(kind, source)
	if err != nil {
		return nil, err
	}
	return s.selectFrom(ctx, source, options)
}

// selectFrom selects a kernel of source, whose rows s must hold.
func (s *space) selectFrom(ctx context.Context, source geom.Searcher, options kernel.Options) (*selection, error) {
	candidates, err := s.findCandidates(progress.Step(ctx, 0.1), source)
	if err != nil {
		return nil, err
	}
	return s.selectAmong(ctx, source, candidates, options)
}

// selectAmong is selectFrom once the candidates of source are known. Members are only ever
// added, so the certificates of one chunk stay valid through the next.
func (s *space) selectAmong(ctx context.Context, source geom.Searcher, candidates *vertexCandidates,
	options kernel.Options,
) (*selection, error) {
	if s.frame.Rank == 0 {
		// All the rows are one point.
		return &selection{space: *s, rows: candidates.sample.Pick([]int{0})}, nil
	}

	rows := &geom.Rows{Stride: source.RowWidth()}
	vectors := vecset.New(s.frame.Rank, nil)
	err := candidates.each(ctx, func(ctx context.Context, chunk *geom.Rows) error {
		taken, err := kernel.Refine(ctx, vectors, s.scannedSet(source, chunk), options)
		if err != nil {
			return err
		}
		rows = union(rows, chunk.Pick(taken))
		return nil
	})
	if err != nil {
		return nil, err
	}

	roundness := kernel.NewCover(vectors).Roundness()
	if math.IsInf(roundness, 1) {
		return nil, frame.ErrUnfit
	}
	return &selection{space: *s, rows: rows, roundness: roundness}, nil
}
