package dag

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// These are all tuning choices. They trade the time and size of a build against its gaps.
const (
	// A sample counts as covered only within innerShare of the volume of a child's cross-section. The
	// rim that this leaves to each child closes the gaps that sampling misses.
	innerShare = 0.75
	// A parent's cone is taken for covered after a run of baseRun covered samples, and runPerChild
	// more for each child. The root starts from rootRun, as no other parent covers its gaps.
	baseRun, rootRun, runPerChild = 40, 1000, 3
	// A parent is left unsplit if more than maxFailedFits of its ellipsoids cannot be fitted.
	maxFailedFits = 8
	// parentsPerChild is about how many parents share a node.
	parentsPerChild = 4
	// maxBatch is the most parents that are split at once.
	maxBatch = 64
)

// maxChildren returns the count of children past which a parent is left unsplit.
func maxChildren(dim int) int { return 8 << (2 * dim) }

// batchSize returns how many of some parents are split at once. Those cannot share their new
// children, so they are a small part of all, and smaller in more dimensions, where a cone has more
// neighbours.
func batchSize(parents, dim int) int { return min(maxBatch, 1+parents/(4<<dim)) }

// outline is a round cone about a node's cone, to find its neighbours by.
type outline struct {
	node int
	// axis is one unit long, and spread is about the angle from it to the side.
	axis   vecset.Vec
	spread float64
}

func outlineOf(node int, s *Section) outline {
	// Spokes add up in squares, which overstates a round cone by this much.
	overstatement := math.Sqrt(max(1, float64(s.dim-1)/2))
	o := outline{node: node, spread: s.spread() / overstatement}
	geom.AddScaled(o.axis[:s.dim], 1/geom.Norm(s.axis()), s.axis())
	return o
}

// meets reports whether the two axes are no farther apart than the two spreads together.
func (o *outline) meets(other *outline, dim int) bool {
	reach := o.spread + other.spread
	// One coordinate rules out most pairs. For unit vectors, ‖a − b‖² is 2 − 2·a·b.
	return math.Abs(o.axis[0]-other.axis[0]) <= reach &&
		2-2*geom.Dot(o.axis[:dim], other.axis[:]) <= reach*reach
}

// child is a node that a parent may link to.
type child struct {
	// node is zero for a child that is not in the graph yet.
	node int
	cone Cone
	// hits counts the samples that the child has covered.
	hits int
}

// shareOnlyLeaves drops the inner nodes from those that are open to linking. A parent then links only
// to leaves and to nodes newer than itself, which keeps the graph acyclic.
func (b *builder) shareOnlyLeaves() {
	b.shared = slices.DeleteFunc(b.shared, func(o outline) bool { return b.Nodes[o.node].List == nil })
}

// split gives the parents children, and returns those that it could not split. It shuffles the
// parents, so that those of one batch mostly lie far apart.
func (b *builder) split(ctx context.Context, parents []int) (unsplit []int, err error) {
	rng := rand.New(rand.NewPCG(uint64(len(b.Nodes)), 1))
	rng.Shuffle(len(parents), func(i, j int) { parents[i], parents[j] = parents[j], parents[i] })

	done := progress.Count(ctx, len(parents))
	for batch := range slices.Chunk(parents, batchSize(len(parents), b.vectors.Dim())) {
		found := make([][]child, len(batch))
		nodesLeft := b.MaxNodes - len(b.Nodes)
		err := parallel.For(done.Step(ctx, len(batch)), b.Threads, len(batch), func(_, i int) error {
			found[i] = b.findChildren(batch[i], nodesLeft)
			return nil
		})
		if err != nil {
			return nil, err
		}

		for i, parent := range batch {
			children := found[i]
			// The first parent's children foretell the size of the level. Half a level is not worth
			// its cost, as the rays of the other half still meet long lists.
			expected := len(children)
			if parent == parents[0] {
				expected *= 1 + len(parents)/parentsPerChild
			}
			if len(b.Nodes)+expected > b.MaxNodes {
				children = nil
				b.MaxNodes = len(b.Nodes) // The graph grows no further.
			}

			if children == nil {
				unsplit = append(unsplit, parent)
			}
			b.link(parent, children)
		}
	}
	return unsplit, nil
}

// link appends children to those of a parent. The new ones join the graph, and are open to sharing.
func (b *builder) link(parent int, children []child) {
	for _, c := range children {
		if c.node == 0 {
			c.node = len(b.Nodes)
			b.Nodes = append(b.Nodes, Node{Cone: c.cone, Level: b.Nodes[parent].Level + 1})
			// A new node's cone always has a section.
			section, _ := c.cone.Section(b.vectors.Dim())
			b.shared = append(b.shared, outlineOf(c.node, &section))
		}
		b.Nodes[parent].Children = append(b.Nodes[parent].Children, uint16(c.node))
	}
}

// findChildren samples the rays of a parent's cone, until its children cover a long run of them. A
// ray that they do not cover gets a shared node that does, or else a new one on that ray. The
// children come likeliest first, and are nil if the parent cannot be split. The search stops early
// once they are more than nodesLeft.
func (b *builder) findChildren(parent, nodesLeft int) []child {
	dim := b.vectors.Dim()
	level := b.Nodes[parent].Level + 1
	if level > MaxLevel || nodesLeft <= 0 || dim < 2 {
		return nil
	}
	sampler := newRaySampler(b.Nodes[parent].Cone, dim, uint64(parent))
	nearby := b.sharedNear(parent, sampler.section)
	fitter := ellipsoidFitter{vectors: b.vectors}
	innerSquaredRadius := math.Pow(innerShare, 2/float64(dim-1))
	minRun := baseRun
	if parent == root {
		minRun = rootRun
	}

	var children []child
	failedFits := 0
	for run := 0; run < minRun+runPerChild*len(children) && len(children) <= nodesLeft; run++ {
		ray := sampler.next()
		covers := func(c child) bool { return c.cone.holdsWithin(ray, innerSquaredRadius) }
		if i := slices.IndexFunc(children, covers); i >= 0 {
			children[i].hits++
			continue
		}

		run = 0
		if i := slices.IndexFunc(nearby, covers); i >= 0 {
			children = append(children, nearby[i])
			continue
		}
		if cone, ok := fitter.cone(ray, level); ok {
			children = append(children, child{cone: cone})
		} else {
			failedFits++
		}
		if failedFits > maxFailedFits || len(children) > maxChildren(dim) {
			return nil
		}
	}

	slices.SortStableFunc(children, func(a, b child) int { return cmp.Compare(b.hits, a.hits) })
	return children
}

// sharedNear returns the shared nodes near a parent's section. A parent with no section has none.
func (b *builder) sharedNear(parent int, section *Section) []child {
	if section == nil {
		return nil
	}
	var nearby []child
	own := outlineOf(parent, section)
	for i := range b.shared {
		other := &b.shared[i]
		if own.meets(other, section.dim) {
			nearby = append(nearby, child{node: other.node, cone: b.Nodes[other.node].Cone})
		}
	}
	return nearby
}
