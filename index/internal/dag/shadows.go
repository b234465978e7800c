package dag

import (
	"context"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

// Shadows returns a graph with no lists, whose leaves cut the rays of top into about as many parts as
// maxNodes allows. A top without a cone stands for all rays. The vectors must bound the body in those
// directions. What lies on the rays of an ellipsoid is its shadow (section 2.2 of the paper).
func Shadows(ctx context.Context, vectors *vecset.Set, top Node, maxNodes int) (*Graph, error) {
	g := &Graph{Nodes: []Node{{Cone: top.Cone, Level: top.Level}}}
	b := newBuilder(g, vectors, Options{MaxNodes: maxNodes, Threads: 1})

	parents := []int{root}
	for len(parents) > 0 {
		firstChild := len(g.Nodes)
		if _, err := b.split(ctx, parents); err != nil {
			return nil, err
		}
		parents = b.nodesFrom(firstChild)
		// No node is known to stay a leaf, so the next level links only to its own new nodes.
		b.shared = nil
	}
	return g, nil
}
