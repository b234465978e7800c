package kernel

import (
	"errors"
	"math"
	"testing"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// A cube's corners are as degenerate as a linear program gets.
func TestGaugeOfACubeIsTheLongestCoordinate(t *testing.T) {
	for dim := 1; dim <= geom.MaxConvexDim; dim++ {
		corners := make([]float64, dim<<dim)
		for i := range corners {
			corners[i] = float64(1 - i/dim>>(i%dim)&1*2)
		}
		cover := NewCover(vecset.New(dim, corners))
		for _, shape := range []testkit.Shape{testkit.Ball, testkit.Grid} {
			points := shape.Points(testkit.Rand(1), 300, dim)
			for i := range points.Len() {
				want := 0.0
				for _, x := range points.Row(i) {
					want = max(want, math.Abs(x))
				}
				if got := cover.Gauge(points.Row(i), 0); got < want-1e-14 || got > want+1e-10 {
					t.Fatalf("%v: got %v", points.Row(i), got)
				}
			}
		}
	}
}

func TestShadowsGiveACertifiedKernel(t *testing.T) {
	const tolerance = 1e-3
	rng := testkit.Rand(2)
	candidates := vecset.New(3, testkit.Sphere.Points(rng, 10_000, 3).Values)
	plain, divided := vecset.New(3, nil), vecset.New(3, nil)
	if _, err := Refine(t.Context(), plain, candidates, Options{Tolerance: tolerance}); err != nil {
		t.Fatal(err)
	}
	// So low a threshold makes shadows within shadows.
	dividing := newRefiner(divided, candidates, Options{Tolerance: tolerance})
	dividing.shadowsFrom = 20
	if _, err := dividing.refine(t.Context()); err != nil {
		t.Fatal(err)
	}
	if divided.Len() == plain.Len() || divided.Len() > plain.Len()*4/3 {
		t.Errorf("%d members by shadows, %d without", divided.Len(), plain.Len())
	}
	for range 3000 {
		dir := testkit.Direction(rng, 3)
		_, truth := candidates.ArgMax(dir, 0)
		if _, kept := divided.ArgMax(dir, 0); truth > (1+tolerance)*kept {
			t.Fatalf("along %v the kernel reaches %v of %v", dir, kept, truth)
		}
	}
}

func TestBudgetStopsARefinement(t *testing.T) {
	candidates := vecset.New(3, testkit.Sphere.Points(testkit.Rand(3), 2000, 3).Values)
	if _, err := Refine(t.Context(), vecset.New(3, nil), candidates, Options{Tolerance: 1e-3, MaxMembers: 50}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
