package dag

import (
	"context"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

// Shadows returns a graph whose leaves cut the rays of root into about as many
// parts as allowed. A root without a cone stands for all rays. The vectors must
// bound the body in those directions.
func Shadows(ctx context.Context, vectors *vecset.Set, root Node, maxNodes int) (*Graph, error) {
	g := &Graph{Nodes: []Node{{Cone: root.Cone, Level: root.Level}}}
	b := newBuilder(g, vectors, Options{MaxNodes: maxNodes, Threads: 1})
	for parents := []int{0}; len(parents) > 0; {
		first := len(g.Nodes)
		if _, err := b.split(ctx, parents); err != nil {
			return nil, err
		}
		b.shared, parents = nil, b.nodesFrom(first)
	}
	return g, nil
}
