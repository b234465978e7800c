package dag

import (
	"context"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

const (
	// A list of under longFactor short lists is scanned faster than it is searched.
	longFactor     = 4
	maxNestedNodes = 256
	// nestedCopies bounds how many of a nested graph's leaves list the average vector.
	nestedCopies = 16
)

// nestLongLists gives each long list a graph of its own, rooted at its leaf's
// cone. Such a graph is built from that list alone, so its cost does not grow
// with the whole kernel, and its leaves hold only for rays of that cone.
func (b *builder) nestLongLists(ctx context.Context) error {
	var long []*Node
	listed := 0
	for i := range b.Nodes {
		if node := &b.Nodes[i]; node.Cone != nil && len(node.List) > longFactor*b.ShortList {
			long, listed = append(long, node), listed+len(node.List)
		}
	}
	if len(long) == 0 {
		return nil
	}
	copies := min(nestedCopies, 4*b.MaxListed/listed)
	// Where the first does not fit the budget, the others would not either.
	if err := b.nest(progress.Step(ctx, 1/float64(len(long))), long[0], copies); err != nil || long[0].Nested == nil {
		return err
	}
	return parallel.For(ctx, b.Threads, len(long)-1, func(_, i int) error { return b.nest(ctx, long[i+1], copies) })
}

func (b *builder) nest(ctx context.Context, leaf *Node, copies int) error {
	var values []float64
	for _, i := range leaf.List {
		values = append(values, b.vectors.At(i)...)
	}
	nested := &Graph{Nodes: []Node{{Cone: leaf.Cone, Level: leaf.Level}}}
	options := Options{
		Slack: b.NestedSlack, ShortList: 2 * b.ShortList,
		MaxNodes: maxNestedNodes, MaxListed: copies * len(leaf.List), Threads: 1,
	}
	err := newBuilder(nested, vecset.NewInOrder(b.vectors.Dim(), values), options).settle(ctx, []int{0}, 0)
	if err == nil && len(nested.Nodes) > 1 {
		leaf.Nested = nested
	}
	return err
}

// Leaf returns a leaf that holds the ray, taking the first child that does at
// each level, or zero at a gap. The root is not tested.
func (g *Graph) Leaf(ray []float64) int {
	at := 0
	for len(g.Nodes[at].Children) > 0 {
		next := 0
		for _, c := range g.Nodes[at].Children {
			if g.Nodes[c].Cone.Holds(ray) {
				next = int(c)
				break
			}
		}
		if at = next; at == 0 {
			break
		}
	}
	return at
}
