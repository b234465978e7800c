package apm_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

// polar returns the halfspaces p·x ≤ 1 of the case's shape, within a box, before
// they are placed.
func polar(c apmtest.Case) *geom.Rows {
	points, rows := c.Shape.Points(c.Rng, c.Size, c.Dim), &geom.Rows{Stride: c.Dim + 1}
	for i := range points.Len() {
		rows.Append(uint64(i), append(points.Row(i), 1))
	}
	for i := range 2 * c.Dim {
		side := make([]float64, c.Dim+1)
		side[i/2], side[c.Dim] = float64(1-i%2*2), 3
		rows.Append(uint64(rows.Len()), side)
	}
	return rows
}

// exit returns by a plain scan how far a ray runs, and the row that stops it.
func exit(rows *geom.Rows, from, dir []float64) (distance float64, normal []float64) {
	distance = math.Inf(1)
	for i := range rows.Len() {
		a, b := rows.Row(i)[:len(from)], rows.Row(i)[len(from)]
		speed := geom.Dot(a, dir)
		if speed <= 0 {
			continue
		}
		if run := (b - geom.Dot(a, from)) / speed; run < distance {
			distance, normal = run, a
		}
	}
	return distance, normal
}

func along(from []float64, distance float64, dir []float64) []float64 {
	end := slices.Clone(from)
	geom.AddScaled(end, distance, dir)
	return end
}

func TestPromisesOnHardShapes(t *testing.T) {
	apmtest.EachCase(t, func(t *testing.T, c apmtest.Case) {
		if c.Placement.Squeeze == 0 {
			c.Map = testkit.Placement{Squeeze: 1e-3, Size: 1e9, Turn: true}.Draw(c.Rng, c.Dim)
		}
		if c.Dim > 5 {
			c.Size = 1100 // just enough for exact leaves
		}
		plain := polar(c)
		rows := c.Map.Halfspaces(&geom.Rows{Stride: plain.Stride, IDs: plain.IDs, Values: slices.Clone(plain.Values)})
		x := apmtest.Index(t, geom.Halfspaces, rows, c.Eps)
		if !x.Convex.HasKernel() {
			t.Fatal("no kernel was built")
		}
		x.Check(t)
		both := []*apmtest.Indexed{x, x.WithoutLists(t), x.WithoutLists(t)}
		turns := 24
		if c.Dim > 5 {
			turns = 6 // the true widths are slow to find in so many dimensions
		}
		for turn := range turns {
			x := both[turn%3]
			checkBand(t, x, c, plain)
			if turn%6 == 3 && c.Dim <= 5 {
				checkCorner(t, x, c.Direction(turn+8))
			}
			if turn%8 == 0 {
				checkWidth(t, x, c.Direction(turn), c.Eps)
			}
		}
	})
}

// checkBand probes just inside a facet and just beyond its widened slab. The
// probes are made before the placement, which keeps every such ratio.
func checkBand(t *testing.T, x *apmtest.Indexed, c apmtest.Case, plain *geom.Rows) {
	t.Helper()
	origin, dir := make([]float64, c.Dim), testkit.Direction(c.Rng, c.Dim)
	distance, normal := exit(plain, origin, dir)
	width, _, err := polytope.Width(plain, normal)
	apmtest.Must(t, err)
	rounding := 1e-12 + 2e-14*c.Placement.Offset/max(c.Placement.Squeeze, 1e-4)
	band := 1.001 * c.Eps * width * geom.Norm(normal) / geom.Dot(normal, dir)
	for _, eps := range []float64{0, c.Eps / 2, c.Eps} {
		inside := c.Map.Point(along(origin, distance*(1-rounding), dir))
		got, err := apm.Contains(x.Convex, x.Tree, inside, eps)
		if apmtest.Must(t, err); !got.Inside || eps == 0 && !got.Sure {
			t.Fatalf("just inside at %g: got %+v", eps, got)
		}
		outside := c.Map.Point(along(origin, distance*(1+10*rounding)+band*eps/c.Eps, dir))
		got, err = apm.Contains(x.Convex, x.Tree, outside, eps)
		if apmtest.Must(t, err); got.Inside || !polytope.Violates(x.Rows.Row(int(got.Violated)), outside) {
			t.Fatalf("just beyond the band at %g: got %+v", eps, got)
		}
	}
}

// checkCorner holds an exact extreme and width to the program in integers.
func checkCorner(t *testing.T, x *apmtest.Indexed, dir []float64) (fromDAG bool) {
	t.Helper()
	truth, err := polytope.Maximize(x.Rows, dir)
	apmtest.Must(t, err)
	got := make([]float64, len(dir))
	by, err := apm.Extreme(x.Convex, x.Tree, got, dir)
	apmtest.Must(t, err)
	for j, want := range truth.Point {
		if math.Abs(got[j]-want) > 2*geom.Roundoff*math.Abs(want)+1e-22*geom.Norm(got) {
			t.Fatalf("along %v: got %v, the truth is %v", dir, got, truth.Point)
		}
	}
	checkWidth(t, x, dir, 0)
	return by.Direct()
}

func TestExactListsSettleCorners(t *testing.T) {
	for dim := 2; dim <= 4; dim++ {
		rng, settled := testkit.Rand(9), 0
		x := apmtest.Index(t, geom.Halfspaces, testkit.Tangents(rng, 500, dim), 0.1)
		for range 50 {
			if checkCorner(t, x, testkit.Direction(rng, dim)) {
				settled++
			}
		}
		if settled < 48 {
			t.Errorf("%dD: the lists settled %d of 50", dim, settled)
		}
	}
}

func checkWidth(t *testing.T, x *apmtest.Indexed, dir []float64, eps float64) {
	t.Helper()
	truth, upper, err := polytope.Width(x.Rows, dir)
	apmtest.Must(t, err)
	got, err := apm.Width(x.Convex, x.Tree, dir, eps)
	apmtest.Must(t, err)
	if got.Width > truth*(1+1e-12) || got.Width < (1-eps-1e-12)*truth || got.Upper < upper {
		t.Fatalf("width along %v: got %+v, the truth is %v", dir, got, truth)
	}
}

func TestDAGSettlesNearlyAllAndAllocatesNothing(t *testing.T) {
	for i, eps := range []float64{1e-5, 1e-3, 0.01} {
		const queries = 500
		dim, rng := i+2, testkit.Rand(uint64(i))
		x := apmtest.Index(t, geom.Halfspaces, testkit.Tangents(rng, 20000, dim), eps)
		settled, q := 0, []float64{}
		for range queries {
			from, dir := along(make([]float64, dim), 0.9*rng.Float64(), testkit.Direction(rng, dim)), testkit.Direction(rng, dim)
			ray, err := apm.Ray(x.Convex, x.Tree, from, dir, eps)
			apmtest.Must(t, err)
			q = along(from, ray.Distance, dir)
			if overshoot, _ := exit(x.Rows, make([]float64, dim), q); overshoot > 1+1e-12 || overshoot < 1/(1+2*eps) {
				t.Fatalf("%dD: the ray ends at %v of the way to the boundary", dim, 1/overshoot)
			}
			geom.Scale(q, 1+4*eps*(rng.Float64()-0.5))
			got, err := apm.Contains(x.Convex, x.Tree, q, eps)
			apmtest.Must(t, err)
			width, err := apm.Width(x.Convex, x.Tree, dir, eps)
			if apmtest.Must(t, err); got.Route.Direct() && ray.Route.Direct() && width.Route.Direct() {
				settled++
			}
			if room, _ := exit(x.Rows, make([]float64, dim), q); got.Sure && got.Inside != (room >= 1) {
				t.Fatalf("%dD: got %+v at %v of the way to the boundary", dim, got, 1/room)
			}
		}
		if settled < queries*99/100 {
			t.Errorf("%dD: the DAG settled %d of %d", dim, settled, queries)
		}
		if n := testing.AllocsPerRun(20, func() { _, _ = apm.Contains(x.Convex, x.Tree, q, eps) }); n != 0 {
			t.Errorf("%dD: a warm query allocates %v times", dim, n)
		}
	}
}

func halfspaces(firstID uint64, rows ...[]float64) *geom.Rows {
	all := &geom.Rows{Stride: len(rows[0])}
	for i, row := range rows {
		all.Append(firstID+uint64(i), row)
	}
	return all
}

func TestCutsThatMoveTheCentreOrEmptyThePolytope(t *testing.T) {
	x := apmtest.Index(t, geom.Halfspaces, halfspaces(0, []float64{-1, 0, 0}, []float64{0, -1, 0}, []float64{0, 1, 4}), 0.01)
	expect := func(isClosed bool, inside ...bool) {
		t.Helper()
		x.Check(t)
		if x.Convex.SurroundsOrigin() != isClosed {
			t.Fatalf("closed: got %v", !isClosed)
		}
		for i, q := range [][]float64{{2, 2}, {3.5, 2}, {1e12, 2}} {
			if got, err := apm.Contains(x.Convex, x.Tree, q, 0.01); err != nil || got.Inside != inside[i] {
				t.Fatalf("at %v: got %+v, %v", q, got, err)
			}
		}
	}
	expect(false, true, true, true)
	x.Change(t, nil, halfspaces(3, []float64{1, 0, 4}))
	expect(true, true, true, false)
	x.Change(t, nil, halfspaces(4, []float64{-1, 0, -3}))
	expect(true, false, true, false)
	x.Change(t, nil, halfspaces(5, []float64{1, 0, 2}))
	expect(false, false, false, false)
	if _, err := apm.Width(x.Convex, x.Tree, []float64{1, 0}, 0.01); !errors.Is(err, polytope.ErrEmpty) {
		t.Fatalf("the width of nothing: got %v", err)
	}
	x.Change(t, func(id uint64) bool { return id == 5 }, nil)
	expect(true, false, true, false)
	x.Change(t, func(id uint64) bool { return id == 3 }, nil)
	expect(false, false, true, true)
}

func TestKernelsEncloseClosely(t *testing.T) {
	rng := testkit.Rand(5)
	rows := testkit.Tangents(rng, 5000, 3)
	kernel, err := apm.Kernel(t.Context(), rows, 0.02, 0)
	apmtest.Must(t, err)
	few, reached, err := apm.KernelOfSize(t.Context(), nil, rows, 42, 0)
	if apmtest.Must(t, err); kernel.Len() > 260 || few.Len() != 42 || reached > 0.13 {
		t.Fatalf("got %d halfspaces, and %d that reach %v", kernel.Len(), few.Len(), reached)
	}
	for range 500 {
		origin, dir := make([]float64, 3), testkit.Direction(rng, 3)
		truth, _ := exit(rows, origin, dir)
		near, _ := exit(kernel, origin, dir)
		far, _ := exit(few, origin, dir)
		// The inner point is not quite the ball's centre.
		if near > truth*(1+0.02*1.1) || far > truth*(1+reached*1.1) {
			t.Fatalf("the kernels reach %v and %v, the polytope %v", near, far, truth)
		}
	}
	unbounded := halfspaces(0, []float64{-1, 0, 0}, []float64{-1, 0, 5}, []float64{0, 1, 1}, []float64{0, 2, 2})
	if kept, err := apm.Kernel(t.Context(), unbounded, 0.02, 0); err != nil || !slices.Equal(kept.IDs, []uint64{0, 2}) {
		t.Fatalf("unbounded: got %+v, %v", kept, err)
	}
}
