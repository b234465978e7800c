package ann

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// Edge joins two rows, the lesser id first.
type Edge struct {
	A, B     uint64
	Distance float64
}

// SpanningTree returns the edges of a tree over all rows, shortest first. The
// i-th is at most 1+eps times the i-th of a minimum spanning tree, which bounds
// both the total and the longest. The answer does not depend on threads.
//
// It is Borůvka's method: in each round every group of joined rows takes its
// shortest edge out. All pages are held in memory meanwhile.
func (t *Tree) SpanningTree(ctx context.Context, eps float64, threads int) ([]Edge, error) {
	if t.Len() < 2 {
		return nil, ctx.Err()
	}
	if t.Len() > math.MaxInt32 {
		return nil, fmt.Errorf("a spanning tree takes at most %d points, not %d", math.MaxInt32, t.Len())
	}
	f, err := newForest(ctx, t)
	if err != nil {
		return nil, err
	}
	searchers := make([]exitSearch, parallel.Workers(threads))
	for i := range searchers {
		searchers[i].forest, searchers[i].tolerance, searchers[i].wasted = f, 1+eps, map[int32]int{}
		searchers[i].prepare(t.width, t.minute)
	}
	for len(f.exits) > 1 {
		ctx := progress.Step(ctx, 0.3)
		if f.stalls < len(f.exits) {
			err = f.findExits(ctx, searchers)
		} else {
			err = f.findBridges(ctx, eps, threads)
		}
		if err == nil {
			err = f.join()
		}
		if err != nil {
			return nil, err
		}
	}
	return sortEdges(ctx, f.edges, threads)
}

// findExits gives every group its shortest edge out: from the rows' lists where
// those suffice, and else by searching.
func (f *forest) findExits(ctx context.Context, searchers []exitSearch) error {
	// Searches run in growing waves over evenly spread leaves. Each sees only the
	// exits of earlier waves, so timing cannot change the result.
	pending, wasted := f.consultLists(), map[int32]int{}
	leaves := progress.Count(ctx, len(pending))
	for stride, wave := 1<<30, []*cell(nil); stride > 0; stride /= 8 {
		wave = wave[:0]
		for i := 0; i < len(pending); i += stride {
			if pending[i] != nil {
				wave, pending[i] = append(wave, pending[i]), nil
			}
		}
		err := parallel.For(leaves.Step(ctx, len(wave)), len(searchers), len(wave), func(worker, i int) error {
			searchers[worker].explore(wave[i])
			return nil
		})
		if err != nil {
			return err
		}
		for _, leaf := range wave {
			f.offerLists(leaf)
		}
		f.stallWasteful(wasted, searchers)
	}
	return nil
}

// sortEdges orders edges by length and then by ids. It deals them into piles by
// the leading bits of their lengths, which leaves little to compare.
func sortEdges(ctx context.Context, edges []Edge, threads int) ([]Edge, error) {
	least, most := uint64(math.MaxUint64), uint64(0)
	for _, e := range edges {
		if key := math.Float64bits(e.Distance); key != 0 {
			least, most = min(least, key), max(most, key)
		}
	}
	least = min(least, most)
	shift := 0
	for (most-least)>>shift > uint64(len(edges)/4) {
		shift++
	}
	pile := func(e Edge) uint64 { return (max(math.Float64bits(e.Distance), least) - least) >> shift }
	ends := make([]int32, (most-least)>>shift+2)
	for _, e := range edges {
		ends[pile(e)+1]++
	}
	for i := 1; i < len(ends); i++ {
		ends[i] += ends[i-1]
	}
	starts, sorted := slices.Clone(ends), make([]Edge, len(edges))
	for _, e := range edges {
		sorted[ends[pile(e)]] = e
		ends[pile(e)]++
	}
	const chunk = 256
	return sorted, parallel.For(ctx, threads, len(ends)/chunk+1, func(_, job int) error {
		for i := job * chunk; i < min((job+1)*chunk, len(ends)); i++ {
			slices.SortFunc(sorted[starts[i]:ends[i]], compareEdges)
		}
		return nil
	})
}

func compareEdges(a, b Edge) int {
	if a.Distance != b.Distance {
		return cmp.Compare(a.Distance, b.Distance)
	}
	return cmp.Or(cmp.Compare(a.A, b.A), cmp.Compare(a.B, b.B))
}
