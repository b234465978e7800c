package dag

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var roomy = Options{Tolerance: 0.002, NestedTolerance: 0.001, ShortList: 16, MaxNodes: 1500, MaxListed: 1 << 20, Threads: 1}

// body is a set of vectors with its graph.
type body struct {
	*Graph
	vectors *vecset.Set
	options Options
	rng     *rand.Rand
	dim     int
}

func newBody(t *testing.T, shape testkit.Shape, n, dim int, options Options) *body {
	t.Helper()
	b := &body{options: options, rng: testkit.Rand(uint64(n + dim)), dim: dim}
	values := shape.Points(b.rng, n, dim).Values
	if shape.Name == testkit.Simplex.Name {
		for i := range values {
			values[i] -= 1 / float64(dim+1)
		}
	}
	b.vectors = vecset.New(dim, values)
	var err error
	b.Graph, err = Build(t.Context(), b.vectors, options)
	must(t, err)
	return b
}

// eachBody has smooth, sharp and tied vectors, in the round frame that a graph needs.
func eachBody(t *testing.T, test func(t *testing.T, b *body)) {
	for i, shape := range testkit.Shapes {
		for _, dim := range []int{2 + i%2*2, 3} {
			t.Run(fmt.Sprint(shape.Name, dim), func(t *testing.T) { test(t, newBody(t, shape, 4000/dim/dim, dim, roomy)) })
		}
	}
}

// best scans the named vectors, or all of them.
func (b *body) best(ray []float64, names []int) float64 {
	best := math.Inf(-1)
	for i := 0; names == nil && i < b.vectors.Len(); i++ {
		best = max(best, geom.Dot(ray, b.vectors.At(i)))
	}
	for _, i := range names {
		best = max(best, geom.Dot(ray, b.vectors.At(i)))
	}
	return best
}

// rayAt returns a ray at a share of the way from the cone's axis to its rim. It goes by
// the definition of a Cone, and not by a Section.
func (b *body) rayAt(t *testing.T, cone Cone, share float64) []float64 {
	t.Helper()
	across := testkit.Direction(b.rng, b.dim-1)
	geom.Scale(across, share)
	var ray mat.VecDense
	must(t, ray.SolveVec(mat.NewDense(b.dim, b.dim, cone), mat.NewVecDense(b.dim, slices.Concat([]float64{1}, across))))
	r := ray.RawVector().Data
	geom.Scale(r, 1/geom.Norm(r))
	return r
}

// checkList tries a list on the rim of a cone, where it would fail first, and inside.
func (b *body) checkList(t *testing.T, cone Cone, list, among []int, slack float64) {
	t.Helper()
	for _, share := range []float64{1, 1, 1, 1, 1, 1, b.rng.Float64(), 0} {
		ray := b.rayAt(t, cone, share)
		if got, want := b.best(ray, list), b.best(ray, among); got*(1+slack) < want*(1-1e-14) {
			t.Fatalf("along %v the list reaches %v of %v", ray, got, want)
		}
	}
}

func (g *Graph) leaves() (leaves []int) {
	for i, node := range g.Nodes {
		if i > 0 && len(node.Children) == 0 {
			leaves = append(leaves, i)
		}
	}
	return leaves
}
