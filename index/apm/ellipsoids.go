package apm

import (
	"context"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
)

// Ellipsoid is a node of the DAG: the points Center + Σ uⱼ·Radii[j], ‖u‖ ≤ 1. It
// lies in the body {z : z·vector ≤ 1}. For halfspaces that is the polytope less
// Origin; for points it is the polar of their hull about Origin.
type Ellipsoid struct {
	Level  int
	Center []float64
	Radii  [][]float64
}

// Ellipsoids returns the DAG's nodes, for pictures. A kernel so small that it is
// one leaf has none, so it gets those that shorter lists would have needed.
func (ix *Index) Ellipsoids(ctx context.Context) ([]Ellipsoid, error) {
	m, err := ix.members()
	if err != nil {
		return nil, err
	}
	if ix.frame.Rank < 2 {
		return nil, nil
	}
	nodes, err := ix.nodesToDraw(ctx, m)
	if err != nil || len(nodes) == 0 {
		return nil, err
	}

	var all []Ellipsoid
	for _, n := range nodes[1:] { // the root has no ellipsoid
		center, radii, ok := n.Cone.Ellipsoid(m.round(), n.Level)
		if !ok {
			continue
		}
		e := Ellipsoid{Level: n.Level, Center: ix.toWorld(center)}
		for j := range ix.frame.Rank {
			e.Radii = append(e.Radii, ix.toWorld(radii[j][:]))
		}
		all = append(all, e)
	}
	return all, nil
}

// nodesToDraw returns the stored nodes, or builds some if the kernel is a single leaf.
func (ix *Index) nodesToDraw(ctx context.Context, m *members) ([]dag.Node, error) {
	if ix.pages == nil && !ix.header.Info.OverBudget {
		options := ix.graphOptions(0)
		options.ShortList = ix.frame.Rank + 1
		graph, err := dag.Build(ctx, m.round(), options)
		if err != nil {
			return nil, err
		}
		return graph.Nodes, nil
	}

	stored, err := ix.allNodes()
	if err != nil {
		return nil, err
	}
	nodes := make([]dag.Node, len(stored))
	for i := range stored {
		nodes[i] = stored[i].shape()
	}
	return nodes, nil
}

// toWorld returns a new slice with a direction of the round frame in the records' coordinates.
func (ix *Index) toWorld(round []float64) []float64 {
	return ix.frame.WorldDirection(new(vecset.Vec), round[:ix.frame.Rank])
}
