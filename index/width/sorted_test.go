package width

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

// readings returns correlated Gaussian points in mixed units, with ids from first on.
func readings(rng *rand.Rand, first uint64, n, dim int) *geom.Rows {
	rows := &geom.Rows{Stride: dim}
	p := make([]float64, dim)
	for i := range uint64(n) {
		common := rng.NormFloat64()
		for j := range p {
			p[j] = math.Pow(10, float64(j-3)) * (5 + common + 0.3*rng.NormFloat64())
		}
		rows.Append(first+i, p)
	}
	return rows
}

// rankedByScan returns the positions of all the points, the farthest first and ties by id.
func rankedByScan(points *geom.Rows, dir []float64) []int {
	return slices.SortedFunc(slices.Values(geom.Positions[int](points.Len())), func(a, b int) int {
		return cmp.Or(geom.CompareAlong(dir, points.Row(b), points.Row(a)), cmp.Compare(points.IDs[a], points.IDs[b]))
	})
}

// checkExtremes holds exact extremes to a scan, and counts their routes. A quarter of the directions are
// along an axis, and a quarter follow the points' own spread, as the normals of facets do.
func checkExtremes(t *testing.T, x *apmtest.Indexed, rng *rand.Rand, count int, routes map[route.Route]int) {
	t.Helper()
	dim := x.Rows.Stride
	lo, hi := x.Rows.Bounds()
	got := make([]float64, dim)
	for i := range count {
		dir := testkit.Direction(rng, dim)
		for j := range dir {
			if i%4 == 1 && j != i%dim {
				dir[j] = 0
			}
			if i%4 == 2 && hi[j] > lo[j] {
				dir[j] /= hi[j] - lo[j]
			}
		}

		id, by, err := Extreme(x.Convex, x.Tree, got, dir, 0)
		apmtest.Must(t, err)
		routes[by]++
		if at := slices.Index(x.Rows.IDs, id); at < 0 || !slices.Equal(x.Rows.Row(at), got) {
			t.Fatalf("along %v, %v found %d at %v, which is no record", dir, by, id, got)
		}
		for at := range x.Rows.Len() {
			if geom.CompareAlong(dir, x.Rows.Row(at), got) > 0 {
				t.Fatalf("along %v, %v found %d, but %d is farther", dir, by, id, x.Rows.IDs[at])
			}
		}
	}
}

func leafCount(routes map[route.Route]int) int { return routes[route.DAG] + routes[route.Nested] }

// checkEnds holds the ends of an exact width to the two extremes, and counts its route. No points may tie.
func checkEnds(t *testing.T, x *apmtest.Indexed, dir []float64, routes map[route.Route]int) {
	t.Helper()
	var got RowExtent
	apmtest.Must(t, Width(&got, x.Convex, x.Tree, dir, 0))
	routes[got.Route]++

	positions := geom.Positions[int](x.Rows.Len())
	compare := func(a, b int) int { return geom.CompareAlong(dir, x.Rows.Row(a), x.Rows.Row(b)) }
	low := x.Rows.IDs[slices.MinFunc(positions, compare)]
	high := x.Rows.IDs[slices.MaxFunc(positions, compare)]
	if got.Low != low || got.High != high {
		t.Fatalf("along %v, got %+v, but the ends are %d and %d", dir, got, low, high)
	}
}

func TestSortedRowsStayExactUnderChangesAndWindows(t *testing.T) {
	t.Parallel()
	// In five dimensions it takes more points to have so many vertices that they get cones.
	for dim, n := range map[int]uint64{5: 4000, 6: 1500, 7: 1200, 8: 1200} {
		for _, rootOnly := range []bool{true, false} {
			t.Run(fmt.Sprintf("%dD/rootOnly=%v", dim, rootOnly), func(t *testing.T) {
				slideWindow(t, dim, n, rootOnly)
			})
		}
	}
}

func slideWindow(t *testing.T, dim int, n uint64, rootOnly bool) {
	t.Helper()
	const steps, extremes = 16, 8
	rng := testkit.Rand(uint64(dim))
	options := apm.Options{Eps: 0.01, CheapOnly: rootOnly}
	x := apmtest.IndexWith(t, geom.Points, readings(rng, 0, int(n), dim), options)
	x.Hurried = true

	routes := map[route.Route]int{}
	for step := range uint64(steps) {
		// The window slides by two, and one other record moves. Halfway, an outlier comes.
		added := readings(rng, n+2*step, 3, dim)
		moved := n/2 + step%4
		added.IDs[2] = moved
		if step == steps/2 {
			added.Values[0] = -3.4028235e38
		}
		x.Change(t, func(id uint64) bool { return id < 2*(step+1) || id == moved }, added)
		if step%8 == 7 {
			x.Reopen(t)
			x.Check(t)
		}
		checkExtremes(t, x, rng, extremes, routes)
		checkEnds(t, x, testkit.Direction(rng, dim), routes)
	}

	const queries = steps * (extremes + 1)
	onRoute := leafCount(routes)
	if rootOnly {
		onRoute = routes[route.Kernel]
	}
	if onRoute < queries*3/4 || routes[route.Tree] > queries/20 {
		t.Errorf("the routes are %v", routes)
	}
	if !rootOnly && x.Builds > 0 {
		t.Errorf("the window took %d full builds", x.Builds)
	}
}

func TestSortedRowsAreBuiltAgainWhenTheDataHasMovedOn(t *testing.T) {
	t.Parallel()
	const n, batch, dim = 1200, 200, 5
	for _, cheap := range []bool{true, false} {
		rng := testkit.Rand(1)
		x := apmtest.IndexWith(t, geom.Points, readings(rng, 0, n-batch, dim), apm.Options{Eps: 0.1, CheapOnly: cheap})
		routes := map[route.Route]int{}
		for step := range uint64(7) {
			added := readings(rng, n+batch*step, batch, dim)
			geom.Scale(added.Values, math.Pow(1.2, float64(step)))
			x.Change(t, func(id uint64) bool { return id < batch*step*3/4 }, added)
			x.Check(t)
			checkExtremes(t, x, rng, 12, routes)
		}
		if routes[route.Tree] > 8 {
			t.Errorf("cheap %v: the routes are %v", cheap, routes)
		}

		for x.Rows.Len() > 0 {
			checkExtremes(t, x, rng, 4, routes)
			x.Change(t, func(uint64) bool { return rng.IntN(4) > 0 }, nil)
			x.Check(t)
		}
	}
}

func TestSortedRowsAreExactOnHardShapes(t *testing.T) {
	t.Parallel()
	clouds := slices.Clone(testkit.Clouds)
	for i, shape := range testkit.Shapes {
		placement := testkit.Placements[i%len(testkit.Placements)]
		clouds = append(clouds, testkit.Cloud{Name: shape.Name, Points: func(rng *rand.Rand, n, dim int) *geom.Rows {
			return placement.Draw(rng, dim).Points(shape.Points(rng, n, dim))
		}})
	}
	for i, cloud := range clouds {
		dim := 5 + i%2
		t.Run(fmt.Sprint(cloud.Name, dim), func(t *testing.T) {
			rng := testkit.Rand(uint64(i))
			x := apmtest.Index(t, geom.Points, cloud.Points(rng, 1100, dim), 0.5)
			x.Check(t)
			checkExtremes(t, x, rng, 24, map[route.Route]int{})
			checkTop(t, x, testkit.Direction(rng, dim), 7)
		})
	}
}

func checkTop(t *testing.T, x *apmtest.Indexed, dir []float64, k int) route.Route {
	t.Helper()
	top, by, err := Top(x.Convex, x.Tree, dir, k)
	apmtest.Must(t, err)
	want := x.Rows.Pick(rankedByScan(x.Rows, dir)[:min(k, x.Rows.Len())])
	if !slices.Equal(top.IDs, want.IDs) || !slices.Equal(top.Values, want.Values) {
		t.Fatalf("the top %d along %v by %v are %v, not %v", k, dir, by, top.IDs, want.IDs)
	}
	return by
}

func TestTopIsThatOfASortInEveryDimension(t *testing.T) {
	t.Parallel()
	for dim := 1; dim <= 8; dim++ {
		rng := testkit.Rand(uint64(dim))
		options := apm.Options{Eps: 0.5, CheapOnly: true}
		grid := apmtest.IndexWith(t, geom.Points, testkit.Grid.Points(rng, 1200, dim), options)
		for _, k := range []int{1, 30, 2000} {
			checkTop(t, grid, slices.Repeat([]float64{1}, dim), k)
		}

		x := apmtest.IndexWith(t, geom.Points, readings(rng, 0, 1500, dim), options)
		x.Change(t, func(id uint64) bool { return id%50 == 0 }, readings(rng, 1500, 30, dim))
		fromRoot := 0
		for range 6 {
			if checkTop(t, x, testkit.Direction(rng, dim), 3) == route.Kernel {
				fromRoot++
			}
		}
		if dim > 4 && fromRoot < 3 {
			t.Errorf("%d-D: the root settled %d of 6", dim, fromRoot)
		}
	}
}

func TestProgramsTakeTheirColumnsFromExactLeaves(t *testing.T) {
	for dim := 5; dim <= 8; dim++ {
		rng := testkit.Rand(uint64(dim))
		x := apmtest.Index(t, geom.Points, readings(rng, 0, 1200, dim), 0.5)
		x.Hurried = true
		x.Change(t, func(id uint64) bool { return id < 8 }, readings(rng, 1200, 8, dim))
		center, err := apm.Center(t.Context(), geom.Points, x.Tree)
		apmtest.Must(t, err)

		const queries = 8
		direct := 0
		q := make([]float64, dim)
		for i := range queries {
			dir := make([]float64, dim)
			geom.Sub(dir, x.Rows.Row(i), center)
			exit, err := Ray(x.Convex, x.Tree, center, dir, 0)
			apmtest.Must(t, err)
			direct += int(geom.Bit(exit.Route.Direct()))

			for _, share := range []float64{1 - 1e-7, 1 + 1e-7} {
				copy(q, center)
				geom.AddScaled(q, share*exit.Distance/geom.Norm(dir), dir)
				got, err := Contains(x.Convex, x.Tree, q, 0)
				apmtest.Must(t, err)
				want, err := hull.Contains(x.Rows, q)
				apmtest.Must(t, err)
				if got.Inside != want || want != (share < 1) || !got.Sure {
					t.Fatalf("%d-D: at %v of the ray, got %+v, and a scan %v", dim, share, got, want)
				}
				direct += int(geom.Bit(got.Route.Direct()))
			}
		}
		if direct < 2*queries {
			t.Errorf("%d-D: the index settled %d of %d", dim, direct, 3*queries)
		}

		dir := testkit.Direction(rng, dim)
		allocations := testing.AllocsPerRun(10, func() {
			_ = Width(new(RowExtent), x.Convex, x.Tree, dir, 0)
			_, _ = Contains(x.Convex, x.Tree, q, 0)
		})
		if allocations != 0 {
			t.Errorf("%d-D: warm queries allocate %v times", dim, allocations)
		}
	}
}

func TestARoundSetIsSearchedThroughNestedLeaves(t *testing.T) {
	t.Parallel()
	const queries = 40
	for dim, n := range map[int]int{5: 6000, 6: 4100, 7: 2000, 8: 1500} {
		rng := testkit.Rand(1)
		x := apmtest.Index(t, geom.Points, testkit.Sphere.Points(rng, n, dim), 0.5)
		x.Hurried = true
		for step := range uint64(2) {
			routes := map[route.Route]int{}
			checkExtremes(t, x, rng, queries, routes)
			if routes[route.Nested] < queries/2 || routes[route.Tree] > 2 {
				t.Errorf("%d-D: the routes are %v", dim, routes)
			}

			added := testkit.Sphere.Points(rng, 1, dim)
			added.IDs[0] = uint64(n) + step
			x.Change(t, func(id uint64) bool { return id < 10*(step+1) }, added)
			x.Reopen(t)
		}
		x.Check(t)
		if info := x.Convex.Info(); info.Kernel != 0 || x.Builds > 0 {
			t.Errorf("%d-D: hurried deletions should only drop the kernel, but there were %d builds and %+v", dim, x.Builds, info)
		}
	}
}

// A round set with too many vertices for exact leaves is left to the kernel and its DAG.
func TestTheDAGOfEllipsoidsAnswersInFiveDimensions(t *testing.T) {
	t.Parallel()
	const n, dim, eps, queries = 35_000, 5, 0.1, 40
	rng := testkit.Rand(1)
	x := apmtest.Index(t, geom.Points, testkit.Sphere.Points(rng, n, dim), eps)
	if info := x.Convex.Info(); x.Convex.ExactCount() > 0 || info.Leaves < 2 {
		t.Fatalf("the index is %+v, with %d exact rows", info, x.Convex.ExactCount())
	}
	settled := 0
	for range queries {
		if checkWidth(t, x, testkit.Direction(rng, dim), eps, 1) {
			settled++
		}
	}
	if settled < queries*9/10 {
		t.Errorf("the DAG settled %d of %d widths", settled, queries)
	}
}
