package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// maxCheckRows bounds the rows that a check holds at once. It is the least count that scannedSet treats as
// large, and more would not make a check faster.
const maxCheckRows = 1<<16 + 1

// Check reads every block from the file, past the cache, and names each to visit. It proves
// again that the kernel covers source, and that every list and the table are right.
func (ix *Index) Check(ctx context.Context, source geom.Searcher, visit func(block.ID)) error {
	if err := ix.checkTight(source); err != nil {
		return err
	}
	if err := ix.checkSorted(ctx, source, visit); err != nil {
		return err
	}
	indexed, err := ix.checkAside(ix.embedding.withoutTight(source), visit)
	if err != nil {
		return err
	}
	if ix.HasKernel() {
		if err := ix.checkKernelAndGraph(progress.Step(ctx, 0.65), indexed, visit); err != nil {
			return err
		}
	}
	return ix.checkLists(ctx, indexed, visit)
}

// checkTight proves that the tight halfspaces are records, and pass through the origin.
func (ix *Index) checkTight(source geom.Searcher) error {
	if ix.tight == nil {
		return nil
	}
	present := 0
	err := source.Scan(nil, func(id uint64, row []float64) bool {
		at := slices.Index(ix.tight.IDs, id)
		if at >= 0 && slices.Equal(ix.tight.Row(at), row) && ix.embedding.isTight(row) {
			present++
		}
		return true
	})
	if err != nil {
		return err
	}
	if present != ix.tight.Len() {
		return block.Corruptf("the halfspaces that make the polytope flat are not records")
	}
	return nil
}

// checkAside proves that the points set aside are records, and returns the other records.
func (ix *Index) checkAside(source geom.Searcher, visit func(block.ID)) (geom.Searcher, error) {
	if ix.aside == nil {
		return source, nil
	}
	if ref := ix.aside.parked; ref != nil {
		visit(ref.ID())
		if _, err := ref.ReadStored(ix.reader, parkedCodec{dim: ix.frame.Dim}); err != nil {
			return nil, err
		}
	}
	waiting, parked, err := ix.asideRows()
	if err != nil {
		return nil, err
	}

	all := union(waiting, parked)
	present := 0
	err = source.Scan(nil, func(id uint64, row []float64) bool {
		if hasRow(all, id, row) {
			present++
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	if present != waiting.Len()+parked.Len() {
		return nil, block.Corruptf("the points set aside are not records")
	}
	return exclude(source, all.IDs), nil
}

// hasRow reports whether rows, which are in order of id, have the given one.
func hasRow(rows *geom.Rows, id uint64, row []float64) bool {
	at, found := slices.BinarySearch(rows.IDs, id)
	return found && slices.Equal(rows.Row(at), row)
}

func (ix *Index) checkKernelAndGraph(ctx context.Context, source geom.Searcher, visit func(block.ID)) error {
	visit(ix.kernel.ID())
	m, err := ix.kernel.ReadStored(ix.reader, membersCodec{ix})
	if err != nil {
		return err
	}
	if err := ix.checkKernel(progress.Step(ctx, 0.65), source, m); err != nil {
		return err
	}

	nodes, err := ix.readStoredNodes(visit)
	if err != nil {
		return err
	}
	if err := ix.checkTable(nodes, visit); err != nil {
		return err
	}
	return parallel.For(ctx, 0, len(nodes), func(_, i int) error { return ix.checkLeaf(m, &nodes[i]) })
}

// checkKernel proves that the members are records, and that they cover all the records.
func (ix *Index) checkKernel(ctx context.Context, source geom.Searcher, m *members) error {
	if ix.frame.Rank > 0 && !surroundsOrigin(m.round()) {
		return block.Corruptf("the kernel does not surround its origin")
	}

	present := 0
	checkChunk := func(ctx context.Context, rows *geom.Rows) error {
		for i, id := range rows.IDs {
			if !ix.holds(rows.Row(i)) {
				return block.Corruptf("record %d lies outside the convex index's frame", id)
			}
			if hasRow(&m.rows, id, rows.Row(i)) {
				present++
			}
		}
		return ix.checkCovered(ctx, source, m, rows)
	}
	size := min(chunkRows(source), maxCheckRows)
	if err := eachChunk(ctx, source, size, nil, checkChunk); err != nil {
		return err
	}

	if present != m.rows.Len() || present != ix.header.Info.Kernel {
		return block.Corruptf("the kernel has members that are not records")
	}
	return nil
}

// surroundsOrigin reports whether the hull of some round vectors is proved to hold the origin,
// and deeply enough for certificates against it to be valid.
func surroundsOrigin(vectors *vecset.Set) bool {
	roundness := kernel.NewCover(vectors).Roundness()
	return !math.IsInf(roundness, 1)
}

// checkCovered proves that the members cover a chunk of the rows of source.
func (ix *Index) checkCovered(ctx context.Context, source geom.Searcher, m *members, rows *geom.Rows) error {
	if ix.frame.Rank == 0 {
		return nil
	}
	limit := 1 + stageTolerance(ix.header.Eps, kernelShare+driftShare)
	at, err := kernel.FindBeyondLimit(ctx, m.round(), ix.scannedSet(source, rows), limit, 0)
	if err != nil {
		return err
	}
	if at >= 0 {
		return block.Corruptf("the kernel does not cover record %d", rows.IDs[at])
	}
	return nil
}

// readStoredNodes is allNodes past the cache. It names each page and each leaf to visit.
func (ix *Index) readStoredNodes(visit func(block.ID)) ([]node, error) {
	var nodes []node
	for i, ref := range ix.pages {
		visit(ref.ID())
		p, err := ref.ReadStored(ix.reader, pageCodec{ix: ix, index: i})
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, p.nodes...)
	}
	for _, n := range nodes {
		if n.leaf != nil {
			visit(n.leaf.ID())
		}
	}
	return nodes, nil
}

func (ix *Index) checkTable(nodes []node, visit func(block.ID)) error {
	if ix.table == nil {
		return nil
	}
	visit(ix.table.ID())
	table, err := ix.table.ReadStored(ix.reader, tableCodec{ix})
	if err != nil {
		return err
	}
	if !table.Proves(shapesOf(nodes)) {
		return block.Corruptf("the direction table sends rays to cones that do not hold them")
	}
	return nil
}

// leafCheckMargin is added to a leaf's tolerance when its list is proved again. It only keeps
// rounding, which may differ from that of the processor that made the list, from raising an
// alarm. It is far above that rounding, and far below the finest leaf's tolerance of 4e-8.
const leafCheckMargin = 1e-11

// checkLeaf proves the list of a node that is a leaf, and those of its nested graph.
func (ix *Index) checkLeaf(m *members, n *node) error {
	if n.leaf == nil {
		return nil
	}
	l, err := n.leaf.ReadStored(ix.reader, ix.leafCodec(m))
	if err != nil {
		return err
	}
	if l.rows.IDs[0] != n.axisWinner || !ix.provesList(m, n, l) || !ix.provesNestedLists(l) {
		return block.Corruptf("DAG leaf %d misses a member that can win in its cone", n.leaf.ID())
	}
	return nil
}

func (ix *Index) provesList(m *members, n *node, l *leaf) bool {
	positions := make([]int, l.rows.Len())
	for i, id := range l.rows.IDs {
		positions[i], _ = m.find(id) // the codec has refused an id that is no member's
	}
	return n.cone.Proves(m.round(), positions, stageTolerance(ix.header.Eps, leafShare)+leafCheckMargin)
}

func (ix *Index) provesNestedLists(l *leaf) bool {
	if l.nested == nil {
		return true
	}
	vectors := vecset.NewInOrder(ix.frame.Rank, ix.roundAll(&l.rows))
	tolerance := stageTolerance(ix.header.Eps, nestedShare) + leafCheckMargin
	for _, n := range l.nested.Nodes {
		if n.List != nil && !n.Cone.Proves(vectors, n.List, tolerance) {
			return false
		}
	}
	return true
}

// checkLists proves the exact lists against a hull that it makes anew.
func (ix *Index) checkLists(ctx context.Context, source geom.Searcher, visit func(block.ID)) error {
	findVertices := func() (*geom.Rows, error) {
		const noLimit = 0
		vertices, err := ix.verticesOf(progress.Step(ctx, 0.6), source, noLimit)
		if err != nil {
			return nil, err
		}
		if vertices == nil {
			return nil, block.Corruptf("there are exact lists where there can be none")
		}
		return vertices, nil
	}
	return ix.exact.Check(ctx, source, findVertices, visit)
}
