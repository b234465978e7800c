package dag

import (
	"context"
	"math/rand/v2"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

// closeGaps tries gapRaysPerNode random rays for each node, and at most maxGapRays. More would close
// more gaps, and take longer.
const gapRaysPerNode, maxGapRays = 20, 4000

// closeGaps adds nodes for the probes, and for random rays, that reach no leaf.
func (b *builder) closeGaps(ctx context.Context) error {
	fitter := &ellipsoidFitter{vectors: b.vectors}
	rng := rand.New(rand.NewPCG(3, 3))
	randomRays := min(gapRaysPerNode*(len(b.Nodes)-1), maxGapRays)

	var buf vecset.Vec
	for i := range len(b.Probes) + randomRays {
		ray := onSphere(rng, buf[:b.vectors.Dim()])
		if i < len(b.Probes) {
			ray = b.Probes[i]
		}
		if err := b.closeGap(ctx, fitter, ray); err != nil {
			return err
		}
	}
	return nil
}

// closeGap gives the deepest node that holds a ray a child on that ray, until the ray reaches a leaf
// or no node can be added.
func (b *builder) closeGap(ctx context.Context, fitter *ellipsoidFitter, ray []float64) error {
	for range MaxLevel {
		deepest, isLeaf := b.descend(root, ray)
		level := b.Nodes[deepest].Level + 1
		if isLeaf || len(b.Nodes) >= b.MaxNodes || level > MaxLevel {
			return nil
		}
		cone, ok := fitter.cone(ray, level)
		if !ok {
			return nil
		}

		added := len(b.Nodes)
		b.link(deepest, []child{{cone: cone}})
		if err := b.grow(ctx, []int{added}, b.finishedLimit()); err != nil {
			return err
		}
	}
	return nil
}

// descend returns a leaf under from that holds the ray, or else the deepest node that does. Unlike
// Leaf, it backs up from a child that leads to no leaf.
func (g *Graph) descend(from int, ray []float64) (deepest int, isLeaf bool) {
	deepest = from
	for _, child := range g.Nodes[from].Children {
		if !g.Nodes[child].Cone.Holds(ray) {
			continue
		}
		below, isLeaf := g.descend(int(child), ray)
		if isLeaf {
			return below, true
		}
		if g.Nodes[below].Level > g.Nodes[deepest].Level {
			deepest = below
		}
	}
	return deepest, len(g.Nodes[from].Children) == 0
}
