package width

import (
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

func TestPromisesOnHardShapes(t *testing.T) {
	apmtest.EachCase(t, func(t *testing.T, c apmtest.Case) {
		x := apmtest.Index(t, geom.Points, c.Points(), c.Eps)
		if !x.Convex.HasKernel() {
			t.Fatal("no kernel was built")
		}
		x.Check(t)
		settled, listed, x := 0, x, x.WithoutLists(t)
		const turns = 60
		for turn := range turns {
			dir := c.Direction(turn)
			checkWidth(t, listed, dir, 0, c.Placement.Size)
			checkWidth(t, x, dir, []float64{0, c.Eps / 3}[turn%2], c.Placement.Size)
			if checkWidth(t, x, dir, c.Eps, c.Placement.Size) {
				settled++
			}
			if turn%20 == 10 && c.Dim <= 4 {
				checkRay(t, listed, c)
			}
			if turn%3 == 0 {
				checkMembership(t, []*apmtest.Indexed{x, listed}[turn%2], c, dir)
			}
		}
		if c.Placement.Squeeze != 0 && settled < turns-2 {
			t.Errorf("the DAG settled %d of %d widths", settled, turns)
		}
	})
}

func checkWidth(t *testing.T, x *apmtest.Indexed, dir []float64, eps, size float64) (fromDAG bool) {
	t.Helper()
	origin, rounding := x.Rows.Row(0), 1e-14*size
	lo, hi := apmtest.Extent(x.Rows, dir, origin)
	var got RowExtent
	err := Width(&got, x.Convex, x.Tree, dir, eps)
	apmtest.Must(t, err)
	if truth := hi - lo; got.Width > truth+rounding || got.Width < (1-eps)*truth-rounding || got.Upper < truth-rounding {
		t.Fatalf("along %v at %g: got %+v, the truth is %v", dir, eps, got, truth)
	}
	if between := geom.DotFrom(dir, x.Rows.Row(int(got.High)), x.Rows.Row(int(got.Low))); math.Abs(between-got.Width) > rounding {
		t.Fatalf("the named points are %v apart, not %v", between, got.Width)
	}
	point := make([]float64, len(dir))
	id, _, err := Extreme(x.Convex, x.Tree, point, dir, eps)
	apmtest.Must(t, err)
	if short := hi - geom.DotFrom(dir, point, origin); short > eps*(hi-lo)+rounding || !slices.Equal(point, x.Rows.Row(int(id))) {
		t.Fatalf("extreme %d at %v falls %v short", id, point, short)
	}
	return got.Route.Direct()
}

// checkRay holds an exact ray from between two points to the program in integers.
func checkRay(t *testing.T, x *apmtest.Indexed, c apmtest.Case) {
	t.Helper()
	from, dir := make([]float64, c.Dim), testkit.Direction(c.Rng, c.Dim)
	for range 2 {
		geom.AddScaled(from, 0.5, x.Rows.Row(c.Rng.IntN(c.Size)))
	}
	truth, err := hull.Ray(x.Rows, from, dir)
	apmtest.Must(t, err)
	exit, err := Ray(x.Convex, x.Tree, from, dir, 0)
	got := exit.Distance
	if apmtest.Must(t, err); math.Abs(got-truth) > 1e-13*(c.Placement.Size+c.Placement.Offset) {
		t.Fatalf("from %v along %v: got %v, the truth is %v", from, dir, got, truth)
	}
}

// checkMembership probes a vertex of the hull, a point just within it, and one
// just beyond the widened slab.
func checkMembership(t *testing.T, x *apmtest.Indexed, c apmtest.Case, dir []float64) {
	t.Helper()
	vertex := make([]float64, c.Dim)
	_, err := x.Rows.Extreme(vertex, dir, x.Rows.Row(0), math.Inf(-1))
	apmtest.Must(t, err)
	lo, hi := apmtest.Extent(x.Rows, dir, vertex)
	rounding := 1e-13 * (c.Placement.Size + c.Placement.Offset)
	within, beyond := slices.Clone(vertex), slices.Clone(vertex)
	geom.Sub(within, x.Rows.Row(c.Rng.IntN(c.Size)), vertex)
	geom.Scale(within, c.Eps)
	geom.AddScaled(within, 1, vertex)
	geom.AddScaled(beyond, 1.001*c.Eps*(hi-lo)+rounding, dir)
	for _, eps := range []float64{0, c.Eps} {
		for i, q := range [][]float64{vertex, within, beyond} {
			got, err := Contains(x.Convex, x.Tree, q, eps)
			apmtest.Must(t, err)
			if got.Inside != (i < 2) || eps == 0 && !got.Sure {
				t.Fatalf("probe %d along %v at %g: got %+v", i, dir, eps, got)
			}
		}
	}
}

func TestSureAnswersAndRaysAgreeWithExactOnes(t *testing.T) {
	for dim := 2; dim <= 5; dim++ {
		const eps = 0.05
		rng := testkit.Rand(uint64(dim))
		x := apmtest.Index(t, geom.Points, testkit.Sphere.Points(rng, 2000, dim), eps)
		if dim != 3 {
			x = x.WithoutLists(t)
		}
		settled := 0
		for range 100 {
			from, dir := testkit.Direction(rng, dim), testkit.Direction(rng, dim)
			geom.Scale(from, 0.6*rng.Float64())
			truth, err := hull.Ray(x.Rows, from, dir)
			apmtest.Must(t, err)
			exit, err := Ray(x.Convex, x.Tree, from, dir, eps)
			distance := exit.Distance
			apmtest.Must(t, err)
			if exit.Route.Direct() {
				settled++
			}
			end := slices.Clone(from)
			if geom.AddScaled(end, distance, dir); distance < truth-1e-12 || geom.Norm(end) > 1+2*eps {
				t.Fatalf("the ray runs %v to %v; exactly, %v", distance, end, truth)
			}
			step := truth * (1 + (rng.Float64()-0.6)*4*eps)
			geom.AddScaled(from, step, dir)
			got, err := Contains(x.Convex, x.Tree, from, eps)
			apmtest.Must(t, err)
			if inside := step <= truth; got.Inside != inside && (got.Sure || inside) {
				t.Fatalf("at %v of %v along a ray: got %+v", step, truth, got)
			}
		}
		if settled < 95 {
			t.Errorf("%dD: the DAG settled %d of 100 rays", dim, settled)
		}
	}
}

func TestDAGSettlesNearlyAllAndAllocatesNothing(t *testing.T) {
	for dim, eps := range []float64{2: 1e-5, 3: 1e-3, 4: 0.01} {
		for _, shape := range []testkit.Shape{testkit.Sphere, testkit.Cylinder} {
			if dim < 2 {
				continue
			}
			rng := testkit.Rand(7)
			x := apmtest.Index(t, geom.Points, shape.Points(rng, 20000, dim), eps).WithoutLists(t)
			const queries = 5000
			settled := 0
			for range queries {
				var got RowExtent
				err := Width(&got, x.Convex, x.Tree, testkit.Direction(rng, dim), eps)
				if apmtest.Must(t, err); got.Route.Direct() {
					settled++
				}
			}
			if settled < queries*99/100 {
				t.Errorf("%dD %s: the DAG settled %d of %d", dim, shape.Name, settled, queries)
			}
			dir := testkit.Direction(rng, dim)
			if n := testing.AllocsPerRun(20, func() {
				_ = Width(new(RowExtent), x.Convex, x.Tree, dir, eps)
				_, _ = Contains(x.Convex, x.Tree, dir, eps)
			}); n != 0 {
				t.Errorf("%dD %s: warm queries allocate %v times", dim, shape.Name, n)
			}
		}
	}
}

func TestOnePointAndIdenticalPoints(t *testing.T) {
	for _, n := range []int{1, 500} {
		rows := &geom.Rows{Stride: 3}
		for i := range n {
			rows.Append(uint64(i), []float64{1e6, -2, 0.1})
		}
		x := apmtest.Index(t, geom.Points, rows, 0.01)
		x.Check(t)
		checkWidth(t, x, []float64{0.6, 0.8, 0}, 0.01, 0)
		for q, want := range map[[3]float64]bool{{1e6, -2, 0.1}: true, {1e6, -2, 0.1000001}: false} {
			if got, err := Contains(x.Convex, x.Tree, q[:], 0.01); err != nil || got.Inside != want {
				t.Errorf("%d points, at %v: got %+v, %v", n, q, got, err)
			}
		}
	}
}
