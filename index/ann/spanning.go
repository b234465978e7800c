package ann

import (
	"context"
	"fmt"
	"math"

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
// It is Borůvka's algorithm, with all pages held in memory. Each row starts as a component of its own.
// In each round every component finds its shortest outgoing edge, to within 1+eps, and the components
// that those edges connect are merged. That at least halves the number of components that take part.
//
// To find an outgoing edge, a row searches the tree for its nearest rows in other components, and skips
// the subtrees that lie wholly in its own. It keeps a few of them in a list, so later rounds seldom
// search. A component whose searches are slow stalls, and is joined last, by closest pairs.
func (t *Tree) SpanningTree(ctx context.Context, eps float64, threads int) ([]Edge, error) {
	const roundShare = 0.3 // of the progress that is left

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
	searches := newEdgeSearches(f, t, eps, parallel.Workers(threads))

	for f.componentCount() > 1 {
		roundCtx := progress.Step(ctx, roundShare)
		if f.stalledCount < f.componentCount() {
			err = f.findOutEdges(roundCtx, searches)
		} else {
			err = f.connectStalled(roundCtx, eps, threads)
		}
		if err != nil {
			return nil, err
		}
		if err := f.merge(); err != nil {
			return nil, err
		}
	}
	return sortEdges(ctx, f.edges, threads)
}

const (
	// firstWaveStride exceeds any number of leaves, so that the first wave has one leaf.
	firstWaveStride = 1 << 30
	// waveGrowth is the factor by which waves grow. It trades early bounds against parallel work.
	waveGrowth = 8
)

// findOutEdges gives every component that has not stalled its shortest outgoing edge: from
// the rows' lists where those suffice, and otherwise by searching.
//
// The searches run in growing waves over evenly spread leaves. The edges of earlier waves bound the
// searches of later ones. No search sees an edge of its own wave, so timing cannot change the result.
func (f *forest) findOutEdges(ctx context.Context, searches []edgeSearch) error {
	pending := f.leavesToSearch()
	leavesDone := progress.Count(ctx, len(pending))
	wastedScans := map[int32]int{}

	var wave []*forestPage
	for stride := firstWaveStride; stride > 0; stride /= waveGrowth {
		wave = wave[:0]
		for i := 0; i < len(pending); i += stride {
			if pending[i] != nil {
				wave = append(wave, pending[i])
				pending[i] = nil
			}
		}

		waveCtx := leavesDone.Step(ctx, len(wave))
		err := parallel.For(waveCtx, len(searches), len(wave), func(worker, i int) error {
			searches[worker].searchFromLeaf(wave[i])
			return nil
		})
		if err != nil {
			return err
		}
		for _, leaf := range wave {
			f.offerListedEdges(leaf)
		}
		f.stallWasteful(wastedScans, searches)
	}
	return nil
}
