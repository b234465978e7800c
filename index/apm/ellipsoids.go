package apm

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
)

// Ellipsoid is a node of the DAG: the points Centre + Σ uⱼ·Radii[j], ‖u‖ ≤ 1. It
// lies in the body {z : z·vector ≤ 1}. For halfspaces that is the polytope less
// Origin; for points it is the polar of their hull about Origin.
type Ellipsoid struct {
	Level  int
	Centre []float64
	Radii  [][]float64
}

// Ellipsoids returns the DAG's nodes, for pictures. A kernel so small that it is
// one leaf has none, so it gets those that shorter lists would have needed.
func (s *Index) Ellipsoids(ctx context.Context) ([]Ellipsoid, error) {
	m, err := s.members()
	if err != nil || s.frame.Rank < 2 {
		return nil, err
	}
	nodes, err := s.allNodes()
	graph := &dag.Graph{}
	for i := range nodes {
		graph.Nodes = append(graph.Nodes, nodes[i].shape())
	}
	if options := s.graphOptions(0); s.pages == nil && !s.header.Info.OverBudget {
		options.ShortList = s.frame.Rank + 1
		graph, err = dag.Build(ctx, m.round(), options)
	}
	if err != nil {
		return nil, err
	}
	world := func(r []float64) []float64 {
		return slices.Clone(s.frame.WorldDirection(new(vecset.Vec), r[:s.frame.Rank]))
	}
	var all []Ellipsoid
	for _, n := range graph.Nodes[min(1, len(graph.Nodes)):] {
		if centre, radii, ok := n.Cone.Ellipsoid(m.round(), n.Level); ok {
			e := Ellipsoid{Level: n.Level, Centre: world(centre)}
			for j := range s.frame.Rank {
				e.Radii = append(e.Radii, world(radii[j][:]))
			}
			all = append(all, e)
		}
	}
	return all, nil
}
