package dag

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

const (
	// MaxNodes lets 16 bits name a node.
	MaxNodes = math.MaxUint16
	// MaxLevel is the last level whose cones float64 can hold.
	MaxLevel = 12
)

// Node is one ellipsoid. Node zero is the root: it has no cone and takes every ray.
type Node struct {
	Cone  Cone
	Level int
	// Children are those of an inner node, likeliest first. A leaf has none.
	Children []uint16
	// List names a leaf's vectors, the winner on its axis first. It is set only
	// in leaves that the last call made or changed.
	List []int
	// Nested, if set with List, is the graph of that list alone.
	Nested *Graph
}

// Options shape a graph.
type Options struct {
	// Slack: a leaf's best product is at least 1/(1+Slack) of the true best.
	// A nested graph gives up NestedSlack more.
	Slack, NestedSlack float64
	// ShortList is the longest list that is not split further.
	ShortList int
	// MaxNodes and MaxListed, the length of all lists together, are the budget.
	// Beyond it, long lists stay.
	MaxNodes, MaxListed int
	// Probes are rays that must reach a leaf if they can, being likely queries.
	Probes  [][]float64
	Threads int
}

// Graph is a DAG in memory.
type Graph struct {
	Nodes []Node
	// OverBudget says that some list stayed long.
	OverBudget bool
}

// builder grows a graph over a set of vectors.
type builder struct {
	*Graph
	Options
	vectors *vecset.Set
	listers []lister
	// shared are the nodes that the parents now being split may link to.
	shared []outline
}

func newBuilder(g *Graph, vectors *vecset.Set, options Options) *builder {
	options.MaxNodes = min(options.MaxNodes, MaxNodes)
	b := &builder{Graph: g, Options: options, vectors: vectors}
	for range parallel.Workers(options.Threads) {
		b.listers = append(b.listers, lister{vectors: vectors, slack: options.Slack})
	}
	return b
}

// Build returns the graph of vectors, which are round and surround the origin.
// The result does not depend on the threads.
func Build(ctx context.Context, vectors *vecset.Set, options Options) (*Graph, error) {
	g := &Graph{Nodes: []Node{{}}}
	b := newBuilder(g, vectors, options)
	if err := b.settle(progress.Step(ctx, 0.7), []int{0}, options.ShortList); err != nil {
		return nil, err
	}
	if err := b.closeGaps(progress.Step(ctx, 0.2)); err != nil {
		return nil, err
	}
	return g, b.nestLongLists(ctx)
}

// Relist gives new lists to the named leaves, after the vectors have changed,
// and splits those that are now overfull.
func (g *Graph) Relist(ctx context.Context, vectors *vecset.Set, leaves []int, options Options) error {
	b := newBuilder(g, vectors, options)
	if err := b.settle(progress.Step(ctx, 0.6), leaves, b.overfull()); err != nil {
		return err
	}
	return b.nestLongLists(ctx)
}

// overfull is the length past which a leaf of a finished graph is split.
func (b *builder) overfull() int {
	if b.OverBudget {
		return math.MaxInt
	}
	return 2 * b.ShortList
}

// settle makes each pending node a leaf if its list is within limit, and
// otherwise gives it children, level after level.
func (b *builder) settle(ctx context.Context, pending []int, limit int) error {
	for len(pending) > 0 {
		// The first levels are small, and nothing tells which is the last.
		level := progress.Step(ctx, min(0.4, 0.05+float64(len(pending))/1000))
		long, err := b.makeLeaves(progress.Step(level, 0.3), pending, limit)
		if err != nil {
			return err
		}
		b.keepLeavesShared()
		first := len(b.Nodes)
		unsplit, err := b.split(level, long)
		if err != nil {
			return err
		}
		if !b.affordable(ctx, first) {
			b.undoSplit(first, long)
			unsplit = long
		}
		b.OverBudget = b.OverBudget || len(unsplit) > 0
		// Long lists are the dearest work, and the level that has many is the last.
		listing := progress.Step(ctx, 0.8*float64(len(unsplit))/float64(len(pending)))
		if lost, err := b.makeLeaves(listing, unsplit, math.MaxInt); err != nil {
			return err
		} else if len(lost) > 0 {
			return errNotSurrounded
		}
		pending, limit = b.nodesFrom(first), b.ShortList
	}
	return nil
}

func (g *Graph) nodesFrom(first int) (nodes []int) {
	for i := first; i < len(g.Nodes); i++ {
		nodes = append(nodes, i)
	}
	return nodes
}

// affordable estimates whether the nodes from first on would keep the budget
// as leaves. Overlap grows with the dimension, so one level can break it.
func (b *builder) affordable(ctx context.Context, first int) bool {
	const samples = 8
	fresh := b.Nodes[first:]
	if len(fresh) <= b.MaxListed/b.vectors.Len() {
		return true
	}
	listed, sampled := 0, progress.Count(progress.Step(ctx, 0.1), samples)
	for i := range samples {
		section, _ := fresh[i*len(fresh)/samples].Cone.Section(b.vectors.Dim())
		if listed += len(b.listers[0].list(&section, math.MaxInt)); listed/samples > b.MaxListed/len(fresh) {
			return false
		}
		sampled.Add(1)
	}
	return true
}

func (b *builder) undoSplit(first int, parents []int) {
	b.Nodes = b.Nodes[:first]
	b.shared = slices.DeleteFunc(b.shared, func(o outline) bool { return o.node >= first })
	for _, parent := range parents {
		b.Nodes[parent].Children = nil
	}
}

// makeLeaves lists the nodes, and returns those whose list would exceed limit.
func (b *builder) makeLeaves(ctx context.Context, nodes []int, limit int) (long []int, err error) {
	err = parallel.For(ctx, b.Threads, len(nodes), func(worker, i int) error {
		node := &b.Nodes[nodes[i]]
		node.List = nil
		if node.Cone == nil {
			if b.vectors.Len() <= limit {
				for name := range b.vectors.Len() {
					node.List = append(node.List, name)
				}
			}
		} else if section, ok := node.Cone.Section(b.vectors.Dim()); ok {
			node.List = b.listers[worker].list(&section, limit)
		}
		return nil
	})
	for _, i := range nodes {
		if b.Nodes[i].List == nil {
			long = append(long, i)
		}
	}
	return long, err
}
