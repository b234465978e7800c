package dag

import (
	"context"
	"math/rand/v2"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

// closeGaps adds nodes for the probes, and for random rays, that reach no leaf.
func (b *builder) closeGaps(ctx context.Context) error {
	g, fit := b.Graph, fitter{vectors: b.vectors}
	rng := rand.New(rand.NewPCG(3, 3))
	var room vecset.Vec
	for i := range len(b.Probes) + min(20*(len(g.Nodes)-1), 4000) {
		ray := onSphere(rng, room[:b.vectors.Dim()])
		if i < len(b.Probes) {
			ray = b.Probes[i]
		}
		for range MaxLevel {
			stuck, found := g.descend(0, ray)
			if found || len(g.Nodes) >= b.MaxNodes || g.Nodes[stuck].Level >= MaxLevel {
				break
			}
			cone, ok := fit.cone(ray, g.Nodes[stuck].Level+1)
			if !ok {
				break
			}
			b.adopt(stuck, []child{{cone: cone}})
			if err := b.settle(ctx, []int{len(g.Nodes) - 1}, b.overfull()); err != nil {
				return err
			}
		}
	}
	return nil
}

// descend returns a leaf under from that holds the ray, or else the deepest
// node that does.
func (g *Graph) descend(from int, ray []float64) (node int, isLeaf bool) {
	node = from
	for _, c := range g.Nodes[from].Children {
		if g.Nodes[c].Cone.Holds(ray) {
			below, isLeaf := g.descend(int(c), ray)
			if isLeaf {
				return below, true
			}
			if g.Nodes[below].Level > g.Nodes[node].Level {
				node = below
			}
		}
	}
	return node, len(g.Nodes[from].Children) == 0
}
