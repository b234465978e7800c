package kernel

import (
	"context"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// These are tuning choices. A sketch proves nothing, so they decide only its time and the kernel's size.
const (
	// Below minMembersForShadows, one scan of all the members is too quick to be worth dividing. Nor do
	// shadows pay for fewer than minPassesForShadows passes, or above maxDimForShadows dimensions.
	minMembersForShadows = 4096
	minPassesForShadows  = 3
	maxDimForShadows     = 4
	// A part is cut into at most maxShadows, by a DAG over facetsPerShadow facets for each.
	maxShadows      = 256
	facetsPerShadow = 4
	// thinningShare is the share of the tolerance within which a member from one shadow is taken for a
	// double of those from another.
	thinningShare = 0.8
)

// shadow is the candidates whose rays meet one ellipsoid, with neighbours together.
type shadow struct {
	// top is the ellipsoid's node. It has no cone in the shadow of all the candidates.
	top        dag.Node
	candidates []int32
	// indivisible says not to cut it into smaller shadows.
	indivisible bool
}

// sketched is a candidate that a shadow has taken, with a direction in which it stuck out of the members.
type sketched struct {
	candidate int
	normal    [maxDimForShadows]float64
	// isContested says that a candidate from an earlier shadow reaches nearly as far that way.
	isContested bool
}

// takeAlong is take for a candidate that sticks out along a normal.
func (r *refiner) takeAlong(ctx context.Context, i int, normal []float64) error {
	if r.inShadow {
		s := sketched{candidate: i}
		copy(s.normal[:], normal)
		r.sketched = append(r.sketched, s)
	}
	return r.take(ctx, i)
}

func (r *refiner) shadowsWouldPay(passesLeft int) bool {
	return len(r.taken) >= r.shadowsFrom && passesLeft >= minPassesForShadows &&
		r.members.Dim() <= maxDimForShadows
}

// sketchByShadows continues the sketch of a part with the given tolerances, or reports that it cannot
// divide the part. A coarse DAG over the members' hull sorts the candidates into shadows. Each is
// sketched on its own, against members that stay few, and the union is thinned.
func (r *refiner) sketchByShadows(ctx context.Context, part shadow, tolerances []float64) (bool, error) {
	graph, err := dag.Shadows(progress.Step(ctx, 0.1), r.facetNormals(part), part.top, maxShadows)
	if err != nil {
		return false, err
	}
	if len(graph.Nodes) == 1 {
		return false, nil
	}

	sketches, err := r.sketchEach(progress.Step(ctx, 0.6), r.sortIntoShadows(graph, part), tolerances)
	if err != nil {
		return true, err
	}
	return true, r.takeThinned(ctx, sketches, tolerances[len(tolerances)-1])
}

// facetNormals returns the normals of the facets of the members' hull over a sample of a part. They
// describe that hull by halfspaces, as a DAG needs it.
func (r *refiner) facetNormals(part shadow) *vecset.Set {
	var buf vecset.Vec
	var normals []float64
	stride := 1 + len(part.candidates)/(facetsPerShadow*maxShadows)
	for at := 0; at < len(part.candidates); at += stride {
		// No gauge is at most zero, so the program runs to its optimum.
		r.cover.Gauge(r.candidates.At(int(part.candidates[at])), 0)
		normals = append(normals, r.cover.Normal(&buf)...)
	}
	return vecset.New(r.members.Dim(), normals)
}

// sortIntoShadows returns a shadow for each node. That of the root takes the rays that fall in gaps,
// and is not cut again.
func (r *refiner) sortIntoShadows(graph *dag.Graph, part shadow) []shadow {
	shadows := make([]shadow, len(graph.Nodes))
	for i, node := range graph.Nodes {
		shadows[i].top = node
	}
	shadows[0].indivisible = true

	leaf := 0
	for _, i := range part.candidates {
		// Neighbours come together, so the last leaf mostly holds the next ray too.
		ray := r.candidates.At(int(i))
		if leaf == 0 || !graph.Nodes[leaf].Cone.Holds(ray) {
			leaf = graph.Leaf(ray)
		}
		shadows[leaf].candidates = append(shadows[leaf].candidates, i)
	}
	return shadows
}

// sketchEach sketches each shadow, and returns what each took.
func (r *refiner) sketchEach(ctx context.Context, shadows []shadow, tolerances []float64) ([][]sketched, error) {
	sketches := make([][]sketched, len(shadows))
	err := parallel.For(ctx, r.Threads, len(shadows), func(_, i int) error {
		if len(shadows[i].candidates) == 0 {
			return nil
		}
		var err error
		sketches[i], err = r.sketchAlone(ctx, shadows[i], tolerances)
		return err
	})
	return sketches, err
}

// sketchAlone sketches a shadow against its own copy of the members. It takes only the shadow's own
// candidates, so its searches do not slow down as the whole set grows.
func (r *refiner) sketchAlone(ctx context.Context, part shadow, tolerances []float64) ([]sketched, error) {
	dim := r.candidates.Dim()
	indexes := part.candidates
	values := make([]float64, 0, dim*len(indexes))
	for _, i := range indexes {
		values = append(values, r.candidates.At(int(i))...)
	}

	own := newRefiner(r.members.Clone(), vecset.NewInOrder(dim, values), Options{MaxMembers: r.MaxMembers, Threads: 1})
	own.shadowsFrom = r.shadowsFrom
	own.inShadow = true
	part.candidates = own.candidates.Order()
	err := own.sketch(ctx, part, tolerances)

	for i := range own.sketched {
		own.sketched[i].candidate = int(indexes[own.sketched[i].candidate])
	}
	return own.sketched, err
}

// takeThinned takes the candidates of some sketches, but for those that the members nearly cover. Only one
// near the border of its shadow can be contested, and the others need no linear program.
func (r *refiner) takeThinned(ctx context.Context, sketches [][]sketched, tolerance float64) error {
	limit := 1 + thinningShare*tolerance
	if err := r.markContested(progress.Step(ctx, 0.5), sketches, limit); err != nil {
		return err
	}

	done := progress.Count(ctx, len(sketches))
	for _, sketch := range sketches {
		done.Add(1)
		for _, s := range sketch {
			if s.isContested && r.cover.Gauge(r.candidates.At(s.candidate), limit) <= limit {
				continue
			}
			if err := r.takeAlong(ctx, s.candidate, s.normal[:r.members.Dim()]); err != nil {
				return err
			}
		}
	}
	return nil
}

// markContested marks each sketched candidate unless it sticks out along its normal, by the factor limit,
// beyond all those of the earlier sketches.
func (r *refiner) markContested(ctx context.Context, sketches [][]sketched, limit float64) error {
	dim := r.candidates.Dim()
	var values []float64
	earlier := make([]int, len(sketches))
	for i, sketch := range sketches {
		earlier[i] = len(values) / dim
		for _, s := range sketch {
			values = append(values, r.candidates.At(s.candidate)...)
		}
	}
	all := vecset.New(dim, values)

	return parallel.For(ctx, r.Threads, len(sketches), func(_, i int) error {
		var plane [maxDimForShadows + 1]float64
		for at := range sketches[i] {
			s := &sketches[i][at]
			copy(plane[:], s.normal[:dim])
			plane[dim] = -geom.Dot(s.normal[:dim], r.candidates.At(s.candidate)) / limit
			all.Beyond(plane[:dim+1], func(rival int, _ float64) {
				if rival < earlier[i] {
					s.isContested = true
				}
			})
		}
		return nil
	})
}
