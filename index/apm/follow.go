package apm

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
)

// kernelChange is the members that left a kernel or joined it.
type kernelChange struct {
	// vectors and ids have the lost members first.
	vectors *vecset.Set
	ids     []uint64
	lost    int
}

func (s *Index) kernelChange(old, m *members, lost []int) kernelChange {
	var room vecset.Vec
	var values []float64
	change := kernelChange{lost: len(lost)}
	note := func(from *members, at int) {
		change.ids = append(change.ids, from.rows.IDs[at])
		values = append(values, s.round(&room, from.rows.Row(at))...)
	}
	for _, at := range lost {
		note(old, at)
	}
	for i, id := range m.rows.IDs {
		at, wasMember := old.find(id)
		if _, replaced := slices.BinarySearch(lost, at); !wasMember || replaced {
			note(m, i)
		}
	}
	change.vectors = vecset.New(s.frame.Rank, values)
	return change
}

// followKernel brings the DAG of before up to date with the members m. Cones
// stay where they are: only leaves that listed a lost member, or in which a new
// one can win, get new lists.
func (s *Index) followKernel(ctx context.Context, w *block.Writer, before *Index, old, m *members,
	lost []int, threads int, mayBuild bool,
) (written int, err error) {
	info, options := before.header.Info, s.graphOptions(threads)
	if s.pages == nil && (info.OverBudget || m.rows.Len() <= 2*options.ShortList) {
		return 1, nil
	}
	change := s.kernelChange(old, m, lost)
	if s.pages == nil || len(change.ids) > m.rows.Len()/4+16 || info.Nodes > 2*s.header.Built.Nodes {
		if s.pages != nil && !mayBuild {
			return 0, errTooLong
		}
		if err := before.freeGraph(w); err != nil {
			return 0, err
		}
		err := s.buildGraph(ctx, w, m, threads)
		return s.header.Info.Nodes, err
	}
	nodes, err := before.allNodes()
	if err != nil {
		return 0, err
	}
	graph := &dag.Graph{Nodes: make([]dag.Node, len(nodes)), OverBudget: info.OverBudget}
	var stale []int
	for i := range nodes {
		if graph.Nodes[i] = nodes[i].shape(); nodes[i].leaf == nil {
			continue
		}
		if outdated, err := before.outdates(change, old, &nodes[i], options.Slack); err != nil {
			return 0, err
		} else if outdated {
			stale = append(stale, i)
		}
	}
	if err := graph.Relist(ctx, m.round(), stale, options); err != nil {
		return 0, err
	}
	return s.storeGraph(w, m, graph, nodes)
}

// outdates reports whether the change makes a leaf's list wrong. Every listed
// member is the champion or one of its rivals.
func (s *Index) outdates(change kernelChange, old *members, n *node, slack float64) (bool, error) {
	if slices.Contains(change.ids[:change.lost], n.champion) {
		return true, nil
	}
	at, found := old.find(n.champion)
	section, ok := n.cone.Section(s.frame.Rank)
	if !found || !ok {
		return false, block.Corruptf("a DAG node does not match its kernel")
	}
	var room vecset.Vec
	var rivals []int
	champion := s.round(&room, old.rows.Row(at))
	section.Rivals(change.vectors, champion, slack, func(i int) { rivals = append(rivals, i) })
	if rivals == nil {
		return false, nil
	}
	l, err := s.leaf(n)
	if err != nil {
		return false, err
	}
	listed := s.roundAll(&l.rows)
	for _, i := range rivals {
		if i < change.lost && slices.Contains(l.rows.IDs, change.ids[i]) ||
			i >= change.lost && !section.Needless(change.vectors.At(i), listed, slack) {
			return true, nil
		}
	}
	return false, nil
}
