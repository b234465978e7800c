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

// Between curved surfaces, each row's search for an outgoing edge reads much of the other surface.
// A component where that happens stalls: it stops searching, though others may still merge into it.
// When only stalled components are left, they are connected by closest pairs, which can turn to shells.

const (
	// longSearchScans is more vector scans than a search takes from a row that has other components near.
	longSearchScans = 48
	// maxStalled bounds the stalled components, as connecting them takes a closest pair for every two.
	maxStalled = 32
)

func (f *forest) stall(component int32) {
	if !f.stalled[component] {
		f.stalled[component] = true
		f.stalledCount++
	}
}

// stallWasteful moves the searches' counts of wasted scans to those of the round,
// and stalls the components that have wasted too many.
func (f *forest) stallWasteful(wastedScans map[int32]int, searches []edgeSearch) {
	for i := range searches {
		for component, scans := range searches[i].wastedScans {
			wastedScans[component] += scans
		}
		clear(searches[i].wastedScans)
	}

	// A fixed order decides which components stall if too many could.
	limit := stallScans(len(f.ids))
	for _, component := range slices.Sorted(maps.Keys(wastedScans)) {
		if wastedScans[component] > limit && f.stalledCount < maxStalled {
			f.stall(component)
		}
	}
}

// renumberStalled stalls each merged component that has a stalled part. No component's
// new number is above its old one, so the flags can be moved in place.
func (f *forest) renumberStalled(newNumbers []int32) {
	f.stalledCount = 0
	for component, newNumber := range newNumbers {
		if f.stalled[component] {
			f.stalled[component] = false
			f.stall(newNumber)
		}
	}
}

// connectStalled sets outgoing edges that connect all the components, by Prim's algorithm. It starts
// from component 0, which needs no edge and so stays stalled. Each other one gets its edge as it joins.
func (f *forest) connectStalled(ctx context.Context, eps float64, threads int) error {
	const buildShare = 0.3 // of the progress

	trees, err := f.componentTrees(progress.Step(ctx, buildShare), threads)
	if err != nil {
		return err
	}

	newest := int32(0)
	waiting := geom.Positions[int32](len(trees))[1:]
	joined := progress.Count(ctx, len(waiting))
	for len(waiting) > 0 {
		// Of the components that have joined, only the newest can offer a shorter edge than before.
		err := parallel.For(joined.Step(ctx, 1), threads, len(waiting), func(_, i int) error {
			component := waiting[i]
			pair, err := ClosestPair(ctx, trees[component], trees[newest], eps)
			if err != nil {
				return err
			}
			if pair.Distance < f.outEdges[component].distance {
				f.outEdges[component] = outEdge{distance: pair.Distance, from: int32(pair.A), to: int32(pair.B)}
			}
			return nil
		})
		if err != nil {
			return err
		}

		newest = slices.MinFunc(waiting, func(a, b int32) int {
			return cmp.Compare(f.outEdges[a].distance, f.outEdges[b].distance)
		})
		f.stalled[newest] = false
		waiting = slices.DeleteFunc(waiting, func(component int32) bool { return component == newest })
	}
	return nil
}

// componentTrees returns a tree in memory for each component, whose ids are the rows' numbers.
func (f *forest) componentTrees(ctx context.Context, threads int) ([]*Tree, error) {
	rows := f.rowsByComponent()
	trees := make([]*Tree, len(rows))
	rowsBuilt := progress.Count(ctx, len(f.ids))
	for component := range rows {
		buildCtx := rowsBuilt.Step(ctx, rows[component].Len())
		tree, err := Build(buildCtx, block.InMemory(), &rows[component], threads)
		if err != nil {
			return nil, err
		}
		trees[component] = tree
		rows[component] = geom.Rows{} // the tree has its own copy
	}
	return trees, nil
}

func (f *forest) rowsByComponent() []geom.Rows {
	width := f.root.width()
	rows := make([]geom.Rows, f.componentCount())
	for component := range rows {
		rows[component].Stride = width
	}

	rowBuf := make([]float64, width)
	for _, leaf := range f.leaves {
		for lane := range leaf.lanes() {
			for i := range leaf.counts[lane] {
				number := int(leaf.firstRows[lane]) + i
				leaf.copyRow(rowBuf, lane, i)
				rows[f.components[number]].Append(uint64(number), rowBuf)
			}
		}
	}
	return rows
}
