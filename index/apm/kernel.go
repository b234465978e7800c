package apm

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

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
func KernelOfSize(ctx context.Context, ix *Index, rows geom.Searcher, size, threads int) (*geom.Rows, float64, error) {
	kept, factor, err := SelectAtMost(ctx, ix, geom.Halfspaces, rows, size, threads)
	if kept != nil || err != nil {
		return kept, factor - 1, err
	}
	kept, err = withoutRedundant(ctx, rows)
	if err != nil {
		return nil, 0, err
	}
	if kept.Len() > size {
		return nil, 0, fmt.Errorf("%w: it is unbounded, flat or empty, so only its exact shape can be kept, and that takes %d halfspaces, not %d",
			polytope.ErrNoStandIn, kept.Len(), size)
	}
	return kept, 0, nil
}

// maxNeededRows is the most rows in one of withoutRedundant's linear programs.
const maxNeededRows = 2000

// maxRedundancyTests is the most rows that withoutRedundant tests. A test's cost about
// doubles with each dimension.
func maxRedundancyTests(dim int) int { return 1 << (20 - dim) }

// withoutRedundant drops halfspaces that the others imply. The first pass takes them in random
// order, and keeps each one that those kept before do not imply. Few are kept, so its linear
// programs stay small. The second pass drops any that a later one has made redundant. If the
// limits above end the first pass, the rows that it has not tested are all kept.
func withoutRedundant(ctx context.Context, rows geom.Searcher) (*geom.Rows, error) {
	all, err := geom.Collect(rows)
	if err != nil {
		return nil, err
	}
	needed, untested, err := keepUnimplied(ctx, all)
	if err != nil {
		return nil, err
	}
	if len(untested) > 0 {
		needed = append(needed, untested...)
		slices.Sort(needed)
		return all.Pick(needed), nil
	}

	slices.Sort(needed)
	for i := len(needed) - 1; i >= 0; i-- {
		others := slices.Delete(slices.Clone(needed), i, i+1)
		implied, err := implies(ctx, all.Pick(others), all.Row(needed[i]))
		if err != nil {
			return nil, err
		}
		if implied {
			needed = others
		}
	}
	return all.Pick(needed), nil
}

// keepUnimplied is the first pass of withoutRedundant. It returns positions in all.
func keepUnimplied(ctx context.Context, all *geom.Rows) (needed, untested []int, err error) {
	dim := all.Stride - 1
	impossible := append(make([]float64, dim), -1) // 0 ≤ −1, which only an empty polytope implies
	kept := &geom.Rows{Stride: all.Stride}

	order := rand.New(rand.NewPCG(1, 1)).Perm(all.Len())
	for tested, i := range order {
		if tested == maxRedundancyTests(dim) || len(needed) == maxNeededRows {
			return needed, order[tested:], nil
		}
		implied, err := implies(ctx, kept, all.Row(i))
		if err != nil {
			return nil, nil, err
		}
		if implied {
			continue
		}
		needed = append(needed, i)
		kept.Append(all.IDs[i], all.Row(i))

		empty, err := implies(ctx, kept, impossible)
		if err != nil {
			return nil, nil, err
		}
		if empty {
			break // every other row follows
		}
	}
	return needed, nil, nil
}

func implies(ctx context.Context, rows *geom.Rows, row []float64) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	return polytope.Implies(rows, row)
}
