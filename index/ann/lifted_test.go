package ann

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// surfaces returns two curved or slanted surfaces that face each other everywhere.
func surfaces(rng *rand.Rand, kind, n, dim int) (a, b *geom.Rows) {
	shape := []testkit.Shape{testkit.Sphere, testkit.Sphere, testkit.Cylinder, testkit.Cube}[kind]
	a, b = shape.Points(rng, n, dim), shape.Points(rng, n, dim)
	for i := range n {
		switch b.IDs[i] += uint64(n); kind {
		case 0:
			geom.Scale(b.Row(i), 0.01)
		case 1:
			geom.Scale(b.Row(i), 3)
		case 2:
			geom.Scale(b.Row(i)[1:], 0.1)
		case 3:
			a.Row(i)[0], b.Row(i)[0] = 0, 2
		}
	}
	place := testkit.Placement{Squeeze: 1, Size: []float64{1, 1e-30, 1e40}[dim%3], Offset: float64(dim%3/2) * 1e45, Turn: true}.Draw(rng, dim)
	return place.Points(a), place.Points(b)
}

func TestFacingSurfacesAgreeWithBruteForce(t *testing.T) {
	for kind := range 4 {
		for dim := 2; dim <= 4; dim++ {
			if kind == 2 && dim == 2 {
				continue
			}
			a, b := surfaces(testkit.Rand(uint64(kind)), kind, 1800, dim)
			least := math.Inf(1)
			for p := range slices.Chunk(a.Values, dim) {
				for q := range slices.Chunk(b.Values, dim) {
					square := 0.0
					for j, x := range p {
						square += (x - q[j]) * (x - q[j])
					}
					least = min(least, square)
				}
			}
			least = math.Sqrt(least)
			red, blue, both := plant(t, a).Tree, plant(t, b).Tree, plant(t, geom.Join(a, b)).Tree
			for _, eps := range []float64{0, 1e-4} {
				// This search is made to stall at once.
				s := newPairSearch(t.Context(), red, blue, eps)
				must(t, s.finishWithShells())
				pair, err := ClosestPair(t.Context(), blue, red, eps)
				must(t, err)
				// The surfaces are farther apart than their points, so the longest edge joins them.
				edges, err := both.SpanningTree(t.Context(), eps, 2)
				must(t, err)
				for i, found := range []float64{s.bound, distanceBetween(pair.RowA, pair.RowB), edges[len(edges)-1].Distance} {
					if found < least*(1-1e-14) || found > least*(1+eps+1e-14) || len(edges) != both.Len()-1 {
						t.Errorf("kind %d, %d-D, at %v: way %d finds %v, want %v", kind, dim, eps, i, found, least)
					}
				}
			}
		}
	}
}

func TestEqualRowsStayTogether(t *testing.T) {
	const dim = 12
	rng := testkit.Rand(1)
	tree := plant(t, testkit.Shape{Draw: func(rng *rand.Rand, p []float64) { p[rng.IntN(dim)] = 1 }}.Points(rng, 5000, dim)).Tree
	mixed := 0
	must(t, tree.Scan(func(lo, hi []float64) bool {
		if !slices.Equal(lo, hi) {
			mixed++
		}
		return true
	}, func(uint64, []float64) bool { return true }))
	if mixed > 4*dim {
		t.Errorf("%d boxes hold different rows", mixed)
	}
}
