package kernel

import (
	"context"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// coarseMembers is the size from which a sketch goes on shadow by shadow. Below
// it, one scan of all the members is too quick to be worth dividing.
var coarseMembers = 4096

const (
	maxShadows = 256
	// thinning is the share of the tolerance within which a member from one
	// shadow is taken for a double of those from another.
	thinning = 0.8
)

// sketchByShadows continues a sketch of the rays of root with the tolerances in
// steps. A coarse DAG over the members' hull sorts the candidates into the
// shadows of its ellipsoids. Each is sketched on its own, against members that
// stay few, and the union is thinned.
func (r *refiner) sketchByShadows(ctx context.Context, part shadow, steps []float64) (done bool, err error) {
	graph, err := dag.Shadows(progress.Step(ctx, 0.1), r.facets(part), part.root, maxShadows)
	if err != nil || len(graph.Nodes) == 1 {
		return false, err
	}
	shadows := r.sortIntoShadows(graph, part)
	sketching := progress.Step(ctx, 0.6)
	found := make([][]int, len(shadows))
	err = parallel.For(sketching, r.Threads, len(shadows), func(_, i int) error {
		if len(shadows[i].candidates) == 0 {
			return nil
		}
		own := newRefiner(r.members.Clone(), r.candidates, Options{MaxMembers: r.MaxMembers, Threads: 1})
		err := own.sketch(sketching, shadows[i], steps)
		found[i] = own.added
		return err
	})
	limit := 1 + thinning*steps[len(steps)-1]
	thinned := progress.Count(ctx, len(found))
	for _, added := range found {
		thinned.Add(1)
		for _, i := range added {
			if err == nil && r.cover.Gauge(r.candidates.At(i), limit) > limit {
				err = r.take(ctx, i)
			}
		}
	}
	return true, err
}

// facets returns the normals of facets of the members' hull under the part.
func (r *refiner) facets(part shadow) *vecset.Set {
	var room vecset.Vec
	var normals []float64
	for at := 0; at < len(part.candidates); at += 1 + len(part.candidates)/(4*maxShadows) {
		r.cover.Gauge(r.candidates.At(int(part.candidates[at])), 0)
		normals = append(normals, r.cover.Normal(&room)...)
	}
	return vecset.New(r.members.Dim(), normals)
}

// sortIntoShadows returns a shadow for each node. That of the root takes the
// rays that fall in gaps, and is not cut again.
func (r *refiner) sortIntoShadows(graph *dag.Graph, part shadow) []shadow {
	shadows := make([]shadow, len(graph.Nodes))
	for i, node := range graph.Nodes {
		shadows[i] = shadow{root: node, whole: i == 0}
	}
	leaf := 0
	for _, i := range part.candidates {
		if ray := r.candidates.At(int(i)); leaf == 0 || !graph.Nodes[leaf].Cone.Holds(ray) {
			leaf = graph.Leaf(ray)
		}
		shadows[leaf].candidates = append(shadows[leaf].candidates, i)
	}
	return shadows
}

// shadow is the candidates whose rays meet one ellipsoid, neighbours together.
type shadow struct {
	root       dag.Node
	candidates []int32
	// whole says not to cut it into smaller shadows.
	whole bool
}
