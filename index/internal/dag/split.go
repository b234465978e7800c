package dag

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// errNotSurrounded says that the vectors leave the body unbounded.
var errNotSurrounded = errors.New("the vectors do not surround the origin")

const (
	// wellShare of a cone's cross-section counts as well within it.
	wellShare = 0.75
	// parentsPerChild is about how many parents share a node.
	parentsPerChild = 4
)

// outline is a round cone about a node's cone, to find its neighbours by.
type outline struct {
	node   int
	axis   vecset.Vec
	spread float64
}

func outlineOf(node int, s *Section) outline {
	// Spokes add up in squares, which overstates a round cone by this much.
	o := outline{node: node, spread: s.spread() / math.Sqrt(max(1, float64(s.dim-1)/2))}
	geom.AddScaled(o.axis[:s.dim], 1/geom.Norm(s.Axis()), s.Axis())
	return o
}

func (o *outline) meets(other *outline, dim int) bool {
	reach := o.spread + other.spread
	return math.Abs(o.axis[0]-other.axis[0]) <= reach && 2-2*geom.Dot(o.axis[:dim], other.axis[:]) <= reach*reach
}

// child is a node that a parent may link to, or a new one if node is zero.
type child struct {
	node, hits int
	cone       Cone
}

// keepLeavesShared drops inner nodes from those open to linking. Linking only
// to leaves and to nodes newer than the parent keeps the graph acyclic.
func (b *builder) keepLeavesShared() {
	b.shared = slices.DeleteFunc(b.shared, func(o outline) bool { return b.Nodes[o.node].List == nil })
}

// split gives the parents children, and returns those it could not split.
// Parents of one batch work at once and cannot share, so they are drawn at
// random: mostly far apart.
func (b *builder) split(ctx context.Context, parents []int) (unsplit []int, err error) {
	rng := rand.New(rand.NewPCG(uint64(len(b.Nodes)), 1))
	rng.Shuffle(len(parents), func(i, j int) { parents[i], parents[j] = parents[j], parents[i] })
	done := progress.Count(ctx, len(parents))
	for batch := range slices.Chunk(parents, min(64, 1+len(parents)/(4<<b.vectors.Dim()))) {
		broods := make([][]child, len(batch))
		room := b.MaxNodes - len(b.Nodes)
		err := parallel.For(done.Step(ctx, len(batch)), b.Threads, len(batch), func(_, i int) error {
			broods[i] = b.findChildren(batch[i], room)
			return nil
		})
		if err != nil {
			return nil, err
		}
		for i, parent := range batch {
			// The first brood foretells the level. Half a level is not worth its
			// cost, as the rays of the other half still meet long lists.
			expected := len(broods[i])
			if parent == parents[0] {
				expected *= 1 + len(parents)/parentsPerChild
			}
			if len(b.Nodes)+expected > b.MaxNodes {
				broods[i], b.MaxNodes = nil, len(b.Nodes)
			}
			if broods[i] == nil {
				unsplit = append(unsplit, parent)
			}
			b.adopt(parent, broods[i])
		}
	}
	return unsplit, nil
}

func (b *builder) adopt(parent int, brood []child) {
	for _, c := range brood {
		if c.node == 0 {
			c.node = len(b.Nodes)
			section, _ := c.cone.Section(b.vectors.Dim())
			b.Nodes = append(b.Nodes, Node{Cone: c.cone, Level: b.Nodes[parent].Level + 1})
			b.shared = append(b.shared, outlineOf(c.node, &section))
		}
		b.Nodes[parent].Children = append(b.Nodes[parent].Children, uint16(c.node))
	}
}

// findChildren samples rays of the parent's cone until a long run of them lies
// well within children. A ray that does not gets a shared node, or a new one.
// It stops early with more than room children, and returns nil if it cannot fit them.
func (b *builder) findChildren(parent, room int) []child {
	dim, level := b.vectors.Dim(), b.Nodes[parent].Level+1
	if level > MaxLevel || room <= 0 || dim < 2 {
		return nil
	}
	draw, nearby := b.surroundings(parent)
	fit := fitter{vectors: b.vectors}
	// The rim that this leaves to each child closes the gaps that sampling misses.
	well := math.Pow(wellShare, 2/float64(dim-1))
	patience := 40
	if parent == 0 {
		// No other parent covers the root's gaps.
		patience = 1000
	}
	var brood []child
	var buffer vecset.Vec
	for run, failures := 0, 0; run < patience+3*len(brood) && len(brood) <= room; run++ {
		ray := draw(&buffer)
		holds := func(c child) bool { return c.cone.holdsWithin(ray, well) }
		if i := slices.IndexFunc(brood, holds); i >= 0 {
			brood[i].hits++
			continue
		}
		run = 0
		if i := slices.IndexFunc(nearby, holds); i >= 0 {
			brood = append(brood, nearby[i])
			continue
		}
		if cone, ok := fit.cone(ray, level); ok {
			brood = append(brood, child{cone: cone})
		} else {
			failures++
		}
		if failures > 8 || len(brood) > 8<<(2*dim) {
			return nil
		}
	}
	slices.SortStableFunc(brood, func(a, b child) int { return cmp.Compare(b.hits, a.hits) })
	return brood
}

// surroundings returns a source of rays in the parent's cone, and the shared
// nodes near it.
func (b *builder) surroundings(parent int) (draw func(*vecset.Vec) []float64, nearby []child) {
	dim := b.vectors.Dim()
	rng := rand.New(rand.NewPCG(uint64(parent), 2))
	if b.Nodes[parent].Cone == nil {
		return func(dst *vecset.Vec) []float64 { return onSphere(rng, dst[:dim]) }, nil
	}
	section, _ := b.Nodes[parent].Cone.Section(dim)
	own := outlineOf(parent, &section)
	for i := range b.shared {
		if o := &b.shared[i]; own.meets(o, dim) {
			nearby = append(nearby, child{node: o.node, cone: b.Nodes[o.node].Cone})
		}
	}
	return func(dst *vecset.Vec) []float64 {
		// Dropping two coordinates of a sphere leaves a uniform ball.
		var u [vecset.MaxDim + 1]float64
		return section.ray(dst, onSphere(rng, u[:dim+1])[:dim-1])
	}, nearby
}

func onSphere(rng *rand.Rand, v []float64) []float64 {
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	geom.Scale(v, 1/geom.Norm(v))
	return v
}
