package dag

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// errNotSurrounded says that the vectors leave the body unbounded.
var errNotSurrounded = errors.New("the vectors do not surround the origin")

// anyLength is the limit on a list that has none.
const anyLength = math.MaxInt

// Options shape a graph.
type Options struct {
	// Tolerance is the tolerance of a leaf: its best product is at least 1/(1+Tolerance) of the true best.
	// NestedTolerance is the further tolerance of a leaf of a nested graph.
	Tolerance, NestedTolerance float64
	// ShortList is the longest list that is not split further.
	ShortList int
	// MaxNodes and MaxListed, the length of all lists together, are the budget. A level that would
	// exceed it is not built, and the lists above it stay long.
	MaxNodes, MaxListed int
	// Probes are rays that must reach a leaf if they can, being likely queries.
	Probes  [][]float64
	Threads int
}

// Build returns the graph of some vectors, which must be round and surround the origin. The result
// does not depend on the threads.
func Build(ctx context.Context, vectors *vecset.Set, options Options) (*Graph, error) {
	g := &Graph{Nodes: []Node{{}}}
	b := newBuilder(g, vectors, options)
	if err := b.grow(progress.Step(ctx, 0.7), []int{root}, options.ShortList); err != nil {
		return nil, err
	}
	if err := b.closeGaps(progress.Step(ctx, 0.2)); err != nil {
		return nil, err
	}
	return g, b.nestLongLists(ctx)
}

// Relist gives new lists to some leaves after the vectors have changed, and splits those whose lists
// have become far too long.
func (g *Graph) Relist(ctx context.Context, vectors *vecset.Set, leaves []int, options Options) error {
	b := newBuilder(g, vectors, options)
	if err := b.grow(progress.Step(ctx, 0.6), leaves, b.finishedLimit()); err != nil {
		return err
	}
	return b.nestLongLists(ctx)
}

// builder grows a graph over a set of vectors.
type builder struct {
	*Graph
	Options
	vectors *vecset.Set
	// listers has one for each worker.
	listers []lister
	// shared are the nodes that the parents now being split may link to.
	shared []outline
}

func newBuilder(g *Graph, vectors *vecset.Set, options Options) *builder {
	options.MaxNodes = min(options.MaxNodes, MaxNodes)
	b := &builder{Graph: g, Options: options, vectors: vectors}
	for range parallel.Workers(options.Threads) {
		b.listers = append(b.listers, lister{vectors: vectors, tolerance: options.Tolerance})
	}
	return b
}

// finishedLimit returns the length past which a leaf of a finished graph is split. It is more than
// a build allows, so that a small change seldom adds a level.
func (b *builder) finishedLimit() int {
	if b.OverBudget {
		return anyLength
	}
	return 2 * b.ShortList
}

// grow makes each of some childless nodes a leaf if its list is within limit, and otherwise gives it
// children. It treats those alike, with a limit of ShortList, and so on level by level.
func (b *builder) grow(ctx context.Context, nodes []int, limit int) error {
	for len(nodes) > 0 {
		firstChild := len(b.Nodes)
		if err := b.growLevel(ctx, nodes, limit); err != nil {
			return err
		}
		nodes = b.nodesFrom(firstChild)
		limit = b.ShortList
	}
	return nil
}

// growLevel is one round of grow. It appends the new children to the graph.
func (b *builder) growLevel(ctx context.Context, nodes []int, limit int) error {
	// The first levels are small, and nothing tells which is the last.
	levelCtx := progress.Step(ctx, min(0.4, 0.05+float64(len(nodes))/1000))
	parents, err := b.makeLeaves(progress.Step(levelCtx, 0.3), nodes, limit)
	if err != nil {
		return err
	}

	b.shareOnlyLeaves()
	firstChild := len(b.Nodes)
	unsplit, err := b.split(levelCtx, parents)
	if err != nil {
		return err
	}
	if !b.canAffordLeaves(ctx, firstChild) {
		b.undoSplit(firstChild, parents)
		unsplit = parents
	}
	if len(unsplit) > 0 {
		b.OverBudget = true
	}

	// Long lists are the dearest work, and the level that has many is the last.
	listingCtx := progress.Step(ctx, 0.8*float64(len(unsplit))/float64(len(nodes)))
	unlisted, err := b.makeLeaves(listingCtx, unsplit, anyLength)
	if err != nil {
		return err
	}
	if len(unlisted) > 0 {
		return errNotSurrounded
	}
	return nil
}

// canAffordLeaves estimates from a few samples whether the lists of the nodes from first on would
// keep the budget. Cones overlap more as the dimension grows, so one level can break it.
func (b *builder) canAffordLeaves(ctx context.Context, first int) bool {
	const samples = 8
	nodes := b.Nodes[first:]
	if len(nodes) <= b.MaxListed/b.vectors.Len() || b.willSplit(len(nodes)) {
		return true
	}

	maxMeanLength := b.MaxListed / len(nodes)
	sampled := progress.Count(progress.Step(ctx, 0.1), samples)
	listed := 0
	for i := range samples {
		// A new node's cone always has a section.
		section, _ := nodes[i*len(nodes)/samples].Cone.Section(b.vectors.Dim())
		listed += len(b.listers[0].list(&section, anyLength))
		if listed/samples > maxMeanLength {
			return false
		}
		sampled.Add(1)
	}
	return true
}

// willSplit reports whether so many new nodes have lists that are far too long, and the budget has the
// nodes to split them. Their lists are then never made, which spares work that grows with the square of
// a list's length. Above MaxTableDim dimensions a level is too large to foretell.
func (b *builder) willSplit(nodes int) bool {
	const vectorsPerNode = 512
	dim := b.vectors.Dim()
	nextLevel := nodes << dim // twice what a quarter of the depth needs
	return dim <= MaxTableDim && b.vectors.Len()/nodes > vectorsPerNode && len(b.Nodes)+nextLevel <= b.MaxNodes
}

// undoSplit takes the parents' children away, and drops the nodes from firstChild on.
func (b *builder) undoSplit(firstChild int, parents []int) {
	b.Nodes = b.Nodes[:firstChild]
	b.shared = slices.DeleteFunc(b.shared, func(o outline) bool { return o.node >= firstChild })
	for _, parent := range parents {
		b.Nodes[parent].Children = nil
	}
}

// makeLeaves gives each node its list, and returns those that have none within limit.
func (b *builder) makeLeaves(ctx context.Context, nodes []int, limit int) (unlisted []int, err error) {
	err = parallel.For(ctx, b.Threads, len(nodes), func(worker, i int) error {
		node := &b.Nodes[nodes[i]]
		node.List = b.listOf(node.Cone, &b.listers[worker], limit)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, node := range nodes {
		if b.Nodes[node].List == nil {
			unlisted = append(unlisted, node)
		}
	}
	return unlisted, nil
}

// listOf returns the list of a cone, or nil if it has none within limit. A nil cone holds every ray.
func (b *builder) listOf(cone Cone, l *lister, limit int) []int {
	if cone == nil {
		n := b.vectors.Len()
		if n == 0 || n > limit {
			return nil
		}
		return geom.Positions[int](n)
	}
	section, ok := cone.Section(b.vectors.Dim())
	if !ok {
		return nil
	}
	return l.list(&section, limit)
}
