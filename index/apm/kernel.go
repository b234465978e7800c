package apm

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// maxExactRows is the most rows in one of withoutRedundant's linear programs.
const maxExactRows = 2000

// maxTests is the most rows that it tests.
func maxTests(dim int) int { return 1 << (20 - dim) }

// Kernel returns halfspaces, in order of id, whose polytope lies within the
// true one scaled by 1+eps about an inner point. One that is empty, flat or
// unbounded has no such point, and keeps its exact shape.
func Kernel(ctx context.Context, rows geom.Searcher, eps float64, threads int) (*geom.Rows, error) {
	kept, err := Select(ctx, geom.Halfspaces, rows, eps, threads)
	if kept != nil || err != nil {
		return kept, err
	}
	return withoutRedundant(ctx, rows)
}

// KernelOfSize returns at most size halfspaces, and the tolerance that they are
// proved to keep, which is infinite if they prove none. size is positive. A polytope
// with no inner point to scale about gives polytope.ErrNoStandIn if it needs more.
func KernelOfSize(ctx context.Context, s *Index, rows geom.Searcher, size, threads int) (*geom.Rows, float64, error) {
	kept, factor, err := SelectAtMost(ctx, s, geom.Halfspaces, rows, size, threads)
	if kept != nil || err != nil {
		return kept, factor - 1, err
	}
	if kept, err = withoutRedundant(ctx, rows); err != nil || kept.Len() <= size {
		return kept, 0, err
	}
	return nil, 0, fmt.Errorf("%w: it is unbounded, flat or empty, so only its exact shape can be kept, and that takes %d halfspaces, not %d",
		polytope.ErrNoStandIn, kept.Len(), size)
}

// withoutRedundant drops rows that the others imply. In random order, most are
// implied by the few kept before them, so the linear programs stay small. Rows
// left untested when the work runs out are kept.
func withoutRedundant(ctx context.Context, rows geom.Searcher) (*geom.Rows, error) {
	all, err := geom.Collect(rows)
	if err != nil {
		return nil, err
	}
	dim := all.Stride - 1
	order := rand.New(rand.NewPCG(1, 1)).Perm(all.Len())
	var needed []int
	never := append(make([]float64, dim), -1)
	kept := &geom.Rows{Stride: all.Stride}
	for tests := maxTests(dim); len(order) > 0 && tests > 0 && len(needed) < maxExactRows; tests-- {
		row := all.Row(order[0])
		implied, err := implies(ctx, kept, row)
		if !implied && err == nil {
			needed = append(needed, order[0])
			kept.Append(all.IDs[order[0]], row)
			var empty bool
			if empty, err = implies(ctx, kept, never); empty {
				order = order[:1] // every other row follows
			}
		}
		if err != nil {
			return nil, err
		}
		order = order[1:]
	}
	slices.Sort(needed)
	for i := len(needed) - 1; i >= 0 && len(order) == 0; i-- {
		others := slices.Delete(slices.Clone(needed), i, i+1)
		if implied, err := implies(ctx, all.Pick(others), all.Row(needed[i])); err != nil {
			return nil, err
		} else if implied {
			needed = others
		}
	}
	needed = append(needed, order...)
	slices.Sort(needed)
	return all.Pick(needed), nil
}

func implies(ctx context.Context, rows *geom.Rows, row []float64) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	return polytope.Implies(rows, row)
}
