package ann

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// Between curved surfaces, each row's search for an exit reads much of the other surface.
// A group where that happens stalls: it waits until only such groups are left, and those
// are joined by closest pairs, which have lifted summaries to turn to.

const (
	// longSearch is more vector scans than a search near other rows takes.
	longSearch = 48
	maxStalls  = 32
)

func (f *forest) stall(group int32) {
	if !f.stalled[group] {
		f.stalled[group] = true
		f.stalls++
	}
}

// stallWasteful adds the searchers' counts to those of the round, and stalls the groups
// that have wasted more than the rows are many.
func (f *forest) stallWasteful(wasted map[int32]int, searchers []exitSearch) {
	for i := range searchers {
		for group, scans := range searchers[i].wasted {
			wasted[group] += scans
		}
		clear(searchers[i].wasted)
	}
	for _, group := range slices.Sorted(maps.Keys(wasted)) {
		if wasted[group] > len(f.ids)/2+1024 && f.stalls < maxStalls {
			f.stall(group)
		}
	}
}

// findBridges sets the exits so that they join all the groups, by Prim's method.
func (f *forest) findBridges(ctx context.Context, eps float64, threads int) error {
	trees, err := f.groupTrees(progress.Step(ctx, 0.3), threads)
	if err != nil {
		return err
	}
	// The first group to join the tree stays stalled, as it takes no exit.
	waiting := make([]int32, len(trees)-1)
	for i := range waiting {
		waiting[i] = int32(i + 1)
	}
	groups := progress.Count(ctx, len(waiting))
	for joined := int32(0); len(waiting) > 0; {
		err := parallel.For(groups.Step(ctx, 1), threads, len(waiting), func(_, i int) error {
			pair, err := ClosestPair(ctx, trees[waiting[i]], trees[joined], eps)
			if best := &f.exits[waiting[i]]; pair.Distance < best.distance {
				*best = exit{pair.Distance, int32(pair.A), int32(pair.B)}
			}
			return err
		})
		if err != nil {
			return err
		}
		joined = slices.MinFunc(waiting, func(a, b int32) int { return cmp.Compare(f.exits[a].distance, f.exits[b].distance) })
		f.stalled[joined] = false
		waiting = slices.DeleteFunc(waiting, func(group int32) bool { return group == joined })
	}
	return nil
}

// groupTrees returns a tree in memory for each group, whose ids are the rows' numbers.
func (f *forest) groupTrees(ctx context.Context, threads int) (trees []*Tree, err error) {
	rows, row := make([]geom.Rows, len(f.exits)), make([]float64, f.root.width())
	for _, leaf := range f.leaves {
		for lane := range leaf.lanes() {
			for i := range leaf.counts[lane] {
				number := int(leaf.starts[lane]) + i
				leaf.row(row, lane, i)
				rows[f.groups[number]].Append(uint64(number), row)
			}
		}
	}
	trees = make([]*Tree, len(rows))
	built := progress.Count(ctx, len(f.ids))
	for group := 0; group < len(rows) && err == nil; group++ {
		rows[group].Stride = len(row)
		trees[group], err = Build(built.Step(ctx, rows[group].Len()), block.InMemory(), &rows[group], threads)
		rows[group] = geom.Rows{}
	}
	return trees, err
}
