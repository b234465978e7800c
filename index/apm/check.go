package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// checkRows are tested at a time. Larger chunks would gain a check nothing.
const checkRows = 1<<16 + 1

// Check reads every block from its source, naming each to visit, and proves
// again that the kernel covers source and that every list is right.
func (s *Index) Check(ctx context.Context, source geom.Searcher, visit func(block.ID)) error {
	if err := s.checkPinned(source); err != nil {
		return err
	}
	source, err := s.checkAside(s.embedding.unpinned(source), visit)
	if err != nil {
		return err
	}
	if s.Ready() {
		if err := s.checkGraph(progress.Step(ctx, 0.65), source, visit); err != nil {
			return err
		}
	}
	return s.checkLists(ctx, source, visit)
}

func (s *Index) checkPinned(source geom.Searcher) error {
	if s.pinned == nil {
		return nil
	}
	present := 0
	err := source.Scan(nil, func(id uint64, row []float64) bool {
		if at := slices.Index(s.pinned.IDs, id); at >= 0 && slices.Equal(s.pinned.Row(at), row) && s.embedding.pins(row) {
			present++
		}
		return true
	})
	if err == nil && present != s.pinned.Len() {
		err = block.Corruptf("the halfspaces that make the polytope flat are not records")
	}
	return err
}

func (s *Index) checkGraph(ctx context.Context, source geom.Searcher, visit func(block.ID)) error {
	visit(s.kernel.ID())
	m, err := s.kernel.ReadStored(s.reader, membersCodec{s})
	if err != nil {
		return err
	}
	if err := s.checkKernel(progress.Step(ctx, 0.65), source, m); err != nil {
		return err
	}
	var nodes []node
	for i, ref := range s.pages {
		visit(ref.ID())
		p, err := ref.ReadStored(s.reader, pageCodec{s, i})
		if err != nil {
			return err
		}
		nodes = append(nodes, p.nodes...)
	}
	shapes := make([]dag.Node, len(nodes))
	for i := range nodes {
		if shapes[i] = nodes[i].shape(); nodes[i].leaf != nil {
			visit(nodes[i].leaf.ID())
		}
	}
	if s.table != nil {
		visit(s.table.ID())
		if table, err := s.table.ReadStored(s.reader, tableCodec{s}); err != nil {
			return err
		} else if !table.Proves(shapes) {
			return block.Corruptf("the direction table sends rays to cones that do not hold them")
		}
	}
	return parallel.For(ctx, 0, len(nodes), func(_, i int) error { return s.checkLeaf(m, &nodes[i]) })
}

func (s *Index) checkKernel(ctx context.Context, source geom.Searcher, m *members) error {
	if s.frame.Rank > 0 && math.IsInf(kernel.NewCover(m.round()).Roundness(), 1) {
		return block.Corruptf("the kernel does not surround its origin")
	}
	present, limit := 0, 1+slack(s.header.Eps, kernelShare+driftShare)
	err := eachChunk(ctx, source, min(chunkRows(source), checkRows), nil, func(ctx context.Context, rows *geom.Rows) error {
		for i, id := range rows.IDs {
			if !s.holds(rows.Row(i)) {
				return block.Corruptf("record %d lies outside the convex index's frame", id)
			}
			if at, isMember := m.find(id); isMember && slices.Equal(m.rows.Row(at), rows.Row(i)) {
				present++
			}
		}
		if s.frame.Rank == 0 {
			return nil
		}
		i, err := kernel.Excess(ctx, m.round(), s.candidateSet(source, rows), limit, 0)
		if err == nil && i >= 0 {
			return block.Corruptf("the kernel does not cover record %d", rows.IDs[i])
		}
		return err
	})
	if err == nil && (present != m.rows.Len() || present != s.header.Info.Kernel) {
		return block.Corruptf("the kernel has members that are not records")
	}
	return err
}

func (s *Index) checkLeaf(m *members, n *node) error {
	if n.leaf == nil {
		return nil
	}
	l, err := n.leaf.ReadStored(s.reader, s.leafCodec(m))
	if err != nil {
		return err
	}
	positions := make([]int, l.rows.Len())
	for i, id := range l.rows.IDs {
		positions[i], _ = m.find(id)
	}
	// The margin only keeps rounding from raising an alarm.
	const margin = 1e-11
	options := s.graphOptions(1)
	proved := l.rows.IDs[0] == n.champion && n.cone.Proves(m.round(), positions, options.Slack+margin)
	if l.nested != nil {
		listed := vecset.NewInOrder(s.frame.Rank, s.roundAll(&l.rows))
		for _, part := range l.nested.Nodes {
			proved = proved && (part.List == nil || part.Cone.Proves(listed, part.List, options.NestedSlack+margin))
		}
	}
	if !proved {
		return block.Corruptf("DAG leaf %d misses a member that can win in its cone", n.leaf.ID())
	}
	return nil
}
