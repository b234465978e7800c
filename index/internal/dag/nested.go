package dag

import (
	"context"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// These trade the size of the nested graphs against the speed of their queries.
const (
	// A list of up to longFactor times ShortList is scanned faster than it is searched.
	longFactor = 4
	// A graph of over manyNodes would take long to give each leaf a graph. Its lists must be
	// longFactor times longer still.
	manyNodes = 4096
	// A nested graph has at most maxNestedNodes, and lists of nestedShortFactor times ShortList.
	maxNestedNodes    = 256
	nestedShortFactor = 2
	// maxNestedCopies bounds how many of a nested graph's leaves list the average vector, and all
	// the nested lists together hold at most nestedBudgetFactor times MaxListed.
	maxNestedCopies    = 16
	nestedBudgetFactor = 4
)

// nestLongLists gives each long list a graph of its own, rooted at its leaf's cone. Such a graph is
// built from that list alone, so its cost does not grow with the whole kernel, and its leaves are
// right only for the rays of that cone.
func (b *builder) nestLongLists(ctx context.Context) error {
	longList := longFactor * b.ShortList
	if len(b.Nodes) > manyNodes {
		longList *= longFactor
	}

	var long []*Node
	listed := 0
	for i := range b.Nodes {
		node := &b.Nodes[i]
		if node.Cone != nil && len(node.List) > longList {
			long = append(long, node)
			listed += len(node.List)
		}
	}
	if len(long) == 0 {
		return nil
	}
	copies := min(maxNestedCopies, nestedBudgetFactor*b.MaxListed/listed)

	first, others := long[0], long[1:]
	if err := b.nest(progress.Step(ctx, 1/float64(len(long))), first, copies); err != nil {
		return err
	}
	if first.Nested == nil {
		// Where the first does not fit the budget, the others would not either.
		return nil
	}
	return parallel.For(ctx, b.Threads, len(others), func(_, i int) error {
		return b.nest(ctx, others[i], copies)
	})
}

// nest gives a leaf its nested graph, if one level fits a budget of so many copies of its list.
func (b *builder) nest(ctx context.Context, leaf *Node, copies int) error {
	var values []float64
	for _, i := range leaf.List {
		values = append(values, b.vectors.At(i)...)
	}
	listed := vecset.NewInOrder(b.vectors.Dim(), values)

	nested := &Graph{Nodes: []Node{{Cone: leaf.Cone, Level: leaf.Level}}}
	nestedBuilder := newBuilder(nested, listed, Options{
		Tolerance: b.NestedTolerance,
		ShortList: nestedShortFactor * b.ShortList,
		MaxNodes:  maxNestedNodes,
		MaxListed: copies * len(leaf.List),
		Threads:   1,
	})
	// A limit of zero has the root split.
	if err := nestedBuilder.grow(ctx, []int{root}, 0); err != nil {
		return err
	}
	if len(nested.Nodes) > 1 {
		leaf.Nested = nested
	}
	return nil
}
