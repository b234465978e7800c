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

// selection is a certified kernel.
type selection struct {
	space
	// rows are the members, in order of id.
	rows      *geom.Rows
	roundness float64
}

// hasNoKernel reports whether err means only that rows cannot be indexed.
func hasNoKernel(err error) bool {
	return errors.Is(err, errNoBody) || errors.Is(err, errOpen) || errors.Is(err, frame.ErrUnfit) || errors.Is(err, kernel.ErrTooLarge)
}

func selectKernel(ctx context.Context, kind geom.Kind, source geom.Searcher, options kernel.Options) (*selection, error) {
	embedding, f, err := place(kind, source, false)
	if err != nil {
		return nil, err
	}
	return selectIn(ctx, space{embedding, f}, source, options)
}

func selectIn(ctx context.Context, in space, source geom.Searcher, options kernel.Options) (*selection, error) {
	outer, err := in.outerRows(progress.Step(ctx, 0.1), source)
	if err != nil {
		return nil, err
	}
	return selectAmong(ctx, in, source, outer, options)
}

// selectAmong picks from the outer rows of source.
func selectAmong(ctx context.Context, in space, source geom.Searcher, outer *outerRows, options kernel.Options) (*selection, error) {
	s := &selection{space: in, rows: &geom.Rows{Stride: source.Width()}}
	if s.frame.Rank == 0 {
		s.rows = outer.sample.Pick([]int{0})
		return s, nil
	}
	members := vecset.New(s.frame.Rank, nil)
	err := outer.each(ctx, func(ctx context.Context, candidates *geom.Rows) error {
		taken, err := kernel.Refine(ctx, members, s.candidateSet(source, candidates), options)
		s.rows = merged(s.rows, candidates, taken)
		return err
	})
	if err != nil {
		return nil, err
	}
	if s.roundness = kernel.NewCover(members).Roundness(); math.IsInf(s.roundness, 1) {
		return nil, frame.ErrUnfit
	}
	return s, nil
}

// merged returns kept and the taken rows of more, once each and in order of id.
func merged(kept, more *geom.Rows, taken []int) *geom.Rows {
	return geom.Join(kept, more.Pick(taken)).ByID()
}
