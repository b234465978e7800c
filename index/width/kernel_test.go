package width

import (
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

func checkKernel(t *testing.T, all, kernel *geom.Rows, dir []float64, eps, size float64) {
	t.Helper()
	lo, hi := apmtest.Extent(all, dir, all.Row(0))
	keptLo, keptHi := apmtest.Extent(kernel, dir, all.Row(0))
	if keptHi-keptLo < (1-eps)*(hi-lo)-1e-11*size {
		t.Fatalf("%d points at %g keep %v of %v along %v", kernel.Len(), eps, keptHi-keptLo, hi-lo, dir)
	}
}

func TestKernelsKeepEveryWidth(t *testing.T) {
	apmtest.EachCase(t, func(t *testing.T, c apmtest.Case) {
		c.Size = 400
		points, size := c.Points(), 1+c.Rng.IntN(8*c.Dim)
		eps := []float64{0, c.Eps, c.Eps}[c.Rng.IntN(3)]
		kernel, err := Kernel(t.Context(), points, eps, 0)
		apmtest.Must(t, err)
		few, reached, err := KernelOfSize(t.Context(), nil, points, size, 0)
		if apmtest.Must(t, err); few.Len() > size {
			t.Fatalf("got %d points for a size of %d", few.Len(), size)
		}
		for turn := range 50 {
			dir := c.Direction(turn)
			checkKernel(t, points, kernel, dir, eps, c.Placement.Size)
			checkKernel(t, points, few, dir, reached, c.Placement.Size)
		}
	})
}

// The greedy sizes are those of farthest-first selection on the same shape.
func TestKernelsOfSpheresAreNearTheGreedySize(t *testing.T) {
	for _, c := range []struct {
		dim    int
		eps    float64
		greedy int
	}{{2, 0.001, 128}, {3, 0.1, 42}, {3, 0.01, 417}, {3, 0.003, 1371}, {4, 0.1, 145}, {4, 0.05, 411}, {5, 0.2, 124}} {
		points := testkit.Sphere.Points(testkit.Rand(1), 100_000, c.dim)
		kernel, err := Kernel(t.Context(), points, c.eps, 0)
		apmtest.Must(t, err)
		if t.Logf("%+v: %d points", c, kernel.Len()); kernel.Len() > c.greedy*5/4 {
			t.Errorf("%+v: got %d points", c, kernel.Len())
		}
	}
}

func TestKernelOfSizeProvesAUsefulTolerance(t *testing.T) {
	rng := testkit.Rand(2)
	x := apmtest.Index(t, geom.Points, testkit.Ball.Points(rng, 40_000, 3), 0.001)
	for size, want := range map[int]float64{4: 0.9, 42: 0.11, 300: 0.012} {
		kernel, reached, err := KernelOfSize(t.Context(), x.Convex, x.Tree, size, 0)
		if apmtest.Must(t, err); kernel.Len() != size || reached > want {
			t.Errorf("size %d: got %d points that reach %v", size, kernel.Len(), reached)
		}
		for range 100 {
			checkKernel(t, x.Rows, kernel, testkit.Direction(rng, 3), reached, 1)
		}
	}
}
