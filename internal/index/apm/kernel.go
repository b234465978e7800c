package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/core"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/polytope"
)

// maxExactRows is the most rows that are each tested by an exact linear program.
const maxExactRows = 2000

// Kernel returns halfspaces, in order of id, whose polytope lies within the
// true one scaled by 1+eps about an inner point. One that is empty, flat or
// unbounded has no such point, and keeps its exact shape.
func Kernel(ctx context.Context, rows geom.Searcher, eps float64, threads int) (*geom.Rows, error) {
	kept, err := core.Select(ctx, core.Halfspaces, rows, eps, threads)
	if kept != nil || err != nil {
		return kept, err
	}
	return withoutRedundant(ctx, rows)
}

// KernelOfSize returns at most size halfspaces, and the tolerance that they are
// proved to keep, which is infinite if they prove none. size is positive.
func KernelOfSize(ctx context.Context, s *core.Summary, rows geom.Searcher, size, threads int) (*geom.Rows, float64, error) {
	kept, factor, err := core.SelectAtMost(ctx, s, core.Halfspaces, rows, size, threads)
	if kept != nil || err != nil {
		return kept, factor - 1, err
	}
	if kept, err = withoutRedundant(ctx, rows); err != nil || kept.Len() <= size {
		return kept, 0, err
	}
	kept.IDs, kept.Values = kept.IDs[:size], kept.Values[:size*kept.Stride]
	return kept, math.Inf(1), nil
}

func withoutRedundant(ctx context.Context, rows geom.Searcher) (*geom.Rows, error) {
	kept, err := geom.Collect(rows)
	if err != nil || kept.Len() > maxExactRows {
		return kept, err
	}
	dim := kept.Stride - 1
	for i := kept.Len() - 1; i >= 0 && ctx.Err() == nil; i-- {
		others := &geom.Rows{
			Stride: kept.Stride,
			IDs:    slices.Delete(slices.Clone(kept.IDs), i, i+1),
			Values: slices.Delete(slices.Clone(kept.Values), i*kept.Stride, (i+1)*kept.Stride),
		}
		optimum, err := polytope.Maximize(others, kept.Row(i)[:dim])
		if err != nil {
			return nil, err
		}
		if optimum.Value <= kept.Row(i)[dim] {
			kept = others
		}
	}
	return kept, ctx.Err()
}
