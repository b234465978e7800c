package apm

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// kernelChange is a kernel before and after a repair.
type kernelChange struct {
	before, after *members
	// lost has the sorted positions in before of the members that were deleted or moved.
	lost []int
}

// changedMembers are the members that left a kernel, followed by those that joined it.
type changedMembers struct {
	ids     []uint64
	vectors *vecset.Set
	// lostCount is the count of those that left.
	lostCount int
}

func (ix *Index) changedMembers(kernels kernelChange) changedMembers {
	var joined []int
	for i, id := range kernels.after.rows.IDs {
		at, wasMember := kernels.before.find(id)
		// A member that moved has left and joined under the same id.
		_, moved := slices.BinarySearch(kernels.lost, at)
		if !wasMember || moved {
			joined = append(joined, i)
		}
	}
	rows := geom.Join(kernels.before.rows.Pick(kernels.lost), kernels.after.rows.Pick(joined))
	return changedMembers{ids: rows.IDs, vectors: ix.roundSet(rows), lostCount: len(kernels.lost)}
}

// repairGraph brings the DAG that ix has from the index before it up to date with its new kernel.
// It returns the number of nodes that it wrote.
//
// The cones stay where they are: a badly placed one makes a list longer, but never wrong. Only
// the leaves that listed a lost member, or in which a new member can win, get new lists. The DAG
// is built anew if it has doubled, or if so many members changed that most leaves would.
func (ix *Index) repairGraph(ctx context.Context, w *block.Writer, before *Index, kernels kernelChange,
	c change,
) (int, error) {
	m := kernels.after
	info := before.header.Info
	options := ix.graphOptions(c.options.Threads)

	if ix.pages == nil {
		// The kernel is the one leaf, and stays so until it is twice too long.
		if info.OverBudget || ix.header.Built.ExactLeaves || m.rows.Len() <= 2*options.ShortList {
			return 1, nil
		}
		return ix.rebuildGraph(ctx, w, before, m, options.Threads)
	}

	// A few members of a small kernel may change without a new DAG.
	const freeChanges = 16
	changed := ix.changedMembers(kernels)
	manyChanged := len(changed.ids) > m.rows.Len()/4+freeChanges
	doubled := info.Nodes > 2*ix.header.Built.Nodes
	if manyChanged || doubled {
		// Building the DAG costs about as much for a member as a repair does for so many rows.
		const rowsPerMember = 4
		limit := ix.workLimit(c)
		if c.source.Len() > limit && m.rows.Len() > limit/rowsPerMember {
			return 0, errTooLong
		}
		return ix.rebuildGraph(ctx, w, before, m, options.Threads)
	}

	nodes, err := before.allNodes()
	if err != nil {
		return 0, err
	}
	stale, err := before.staleLeaves(nodes, kernels.before, changed)
	if err != nil {
		return 0, err
	}
	graph := &dag.Graph{Nodes: shapesOf(nodes), OverBudget: info.OverBudget}
	if err := graph.Relist(ctx, m.round(), stale, options); err != nil {
		return 0, err
	}
	return ix.storeGraph(w, m, graph, nodes)
}

// rebuildGraph frees the DAG of before, builds one for ix, and returns the number of its nodes.
func (ix *Index) rebuildGraph(ctx context.Context, w *block.Writer, before *Index, m *members,
	threads int,
) (int, error) {
	if err := before.freeGraph(w); err != nil {
		return 0, err
	}
	if err := ix.buildGraph(ctx, w, m, threads); err != nil {
		return 0, err
	}
	return ix.header.Info.Nodes, nil
}

// staleLeaves returns the positions of the leaves whose lists a change to the members m makes wrong.
func (ix *Index) staleLeaves(nodes []node, m *members, changed changedMembers) ([]int, error) {
	tolerance := stageTolerance(ix.header.Eps, leafShare)
	var stale []int
	for i := range nodes {
		if nodes[i].leaf == nil {
			continue
		}
		isStale, err := ix.isStale(&nodes[i], m, changed, tolerance)
		if err != nil {
			return nil, err
		}
		if isStale {
			stale = append(stale, i)
		}
	}
	return stale, nil
}

// isStale reports whether a leaf lists a member that left, or lacks one that joined and can win.
//
// The leaf's axisWinner makes most members needless on the whole cone. The leaf lists none of
// those, and needs none. So it is read only if one of the changed members escapes that test.
func (ix *Index) isStale(n *node, m *members, changed changedMembers, tolerance float64) (bool, error) {
	if slices.Contains(changed.ids[:changed.lostCount], n.axisWinner) {
		return true, nil
	}
	at, found := m.find(n.axisWinner)
	section, ok := n.cone.Section(ix.frame.Rank)
	if !found || !ok {
		return false, block.Corruptf("a DAG node does not match its kernel")
	}

	var buf vecset.Vec
	axisWinner := ix.round(&buf, m.rows.Row(at))
	var candidates []int
	section.Candidates(changed.vectors, axisWinner, tolerance, func(i int) { candidates = append(candidates, i) })
	if len(candidates) == 0 {
		return false, nil
	}

	l, err := ix.leaf(n)
	if err != nil {
		return false, err
	}
	listed := ix.roundAll(&l.rows)
	for _, i := range candidates {
		hasLeft := i < changed.lostCount
		if hasLeft && slices.Contains(l.rows.IDs, changed.ids[i]) {
			return true, nil
		}
		if !hasLeft && !section.IsNeedless(changed.vectors.At(i), listed, tolerance) {
			return true, nil
		}
	}
	return false, nil
}
