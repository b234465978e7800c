package apm_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

// limits returns halfspaces about the origin in mixed units, of which about half are redundant.
func limits(rng *rand.Rand, n, dim int, next *uint64) *geom.Rows {
	rows := testkit.Tangents(rng, n, dim)
	for i := range n {
		row := rows.Row(i)
		for j := range dim {
			row[j] *= math.Pow(6, float64(j))
		}
		row[dim] += rng.Float64() * rng.Float64()
		geom.ScaleHalfspace(row, row)
	}
	return renumbered(rows, next)
}

// checkRayAndSides holds an exact ray from the origin to a scan, and so points along that ray. It counts the
// routes of the ray and of the two points that are near the boundary.
func checkRayAndSides(t *testing.T, x *apmtest.Indexed, dir []float64, routes map[route.Route]int) {
	t.Helper()
	origin := make([]float64, len(dir))
	want, _ := exit(x.Rows, origin, dir)
	got, err := apm.Ray(x.Convex, x.Tree, origin, dir, 0)
	apmtest.Must(t, err)
	if math.Abs(got.Distance-want) > 1e-13*want {
		t.Fatalf("the ray runs %+v, not %v", got, want)
	}
	routes[got.Route]++

	for _, share := range []float64{0, 1 - 1e-11, 1 + 1e-11, 1e9} {
		q := along(origin, share*want, dir)
		side, err := apm.Contains(x.Convex, x.Tree, q, 0)
		apmtest.Must(t, err)
		if side.Inside != (share < 1) || !side.Sure {
			t.Fatalf("at %v of the way out, got %+v", share, side)
		}
		if !side.Inside && !polytope.Violates(x.Rows.Row(slices.Index(x.Rows.IDs, side.Violated)), q) {
			t.Fatalf("at %v of the way out, halfspace %d is wrongly blamed", share, side.Violated)
		}
		if share > 0 && share < 2 {
			routes[side.Route]++
		}
	}
}

func TestSortedHalfspacesStayExactUnderAWindow(t *testing.T) {
	t.Parallel()
	for dim := 5; dim <= 8; dim++ {
		for _, rootOnly := range []bool{true, false} {
			t.Run(fmt.Sprintf("%dD/rootOnly=%v", dim, rootOnly), func(t *testing.T) {
				slideWindowOfLimits(t, dim, rootOnly)
			})
		}
	}
}

func slideWindowOfLimits(t *testing.T, dim int, rootOnly bool) {
	t.Helper()
	const steps, rays = 4, 10
	rng, next := testkit.Rand(uint64(dim)), uint64(0)
	options := apm.Options{Eps: 0.5, CheapOnly: rootOnly}
	x := apmtest.IndexWith(t, geom.Halfspaces, limits(rng, 1200, dim, &next), options)
	x.Hurried = true

	routes := map[route.Route]int{}
	for step := range uint64(steps) {
		x.Change(t, func(id uint64) bool { return id <= 5*(step+1) }, limits(rng, 5, dim, &next))
		for range rays {
			dir := testkit.Direction(rng, dim)
			for j := range dir {
				dir[j] /= math.Pow(6, float64(j))
			}
			checkRayAndSides(t, x, geom.Unit(dir, dir), routes)
		}
	}
	x.Reopen(t)
	x.Check(t)

	const queries = 3 * steps * rays
	onRoute := routes[route.DAG] + routes[route.Nested]
	if rootOnly {
		onRoute = routes[route.Kernel]
	}
	if onRoute < queries*3/4 || routes[route.Tree] > queries/12 {
		t.Errorf("the routes are %v", routes)
	}
	if !rootOnly && !checkCorner(t, x, testkit.Direction(rng, dim)) {
		t.Error("a corner went to integers")
	}
}

func TestARoundPolytopeIsSearchedThroughNestedLeaves(t *testing.T) {
	t.Parallel()
	const n, dim, rays = 4100, 6, 20
	rng, next := testkit.Rand(1), uint64(0)
	x := apmtest.Index(t, geom.Halfspaces, renumbered(testkit.Tangents(rng, n, dim), &next), 0.5)
	x.Hurried = true
	x.Change(t, func(id uint64) bool { return id <= 10 }, renumbered(testkit.Tangents(rng, 10, dim), &next))
	x.Reopen(t)
	x.Check(t)

	routes := map[route.Route]int{}
	for range rays {
		checkRayAndSides(t, x, testkit.Direction(rng, dim), routes)
	}
	if routes[route.Nested] < 3*rays/2 {
		t.Errorf("the routes are %v", routes)
	}
}

func TestCheckFindsBrokenSortedRows(t *testing.T) {
	t.Parallel()
	points := testkit.Ball.Points(testkit.Rand(1), 1100, 5)
	check := func(ix *apm.Index, records *geom.Rows, cause string) {
		t.Helper()
		if err := ix.Check(t.Context(), records, func(block.ID) {}); !errors.Is(err, block.ErrCorrupt) {
			t.Errorf("%s: got %v", cause, err)
		}
	}

	// The kernel is so coarse that it covers the new record.
	beyond := geom.Join(points, &geom.Rows{Stride: 5, IDs: []uint64{1 << 40}, Values: []float64{0, 1, 0, 0, 0}})
	for _, cheap := range []bool{true, false} {
		x := apmtest.IndexWith(t, geom.Points, points, apm.Options{Eps: 0.5, CheapOnly: cheap})
		check(x.Convex, beyond, "a record that is not listed")
		if !cheap {
			check(apm.WithShortenedExactLeaf(x.Convex, x.Writer), points, "a leaf of one row")
		}
	}
}

func TestScaleIsTheGaugeAboutTheCentre(t *testing.T) {
	square := []float64{1, 0, 2, -1, 0, 2, 0, 1, 1}
	p, err := apm.New(t.Context(), 2, square, 0)
	apmtest.Must(t, err)
	for _, c := range []struct {
		at, center []float64
		want       float64
	}{
		{[]float64{1, 0}, []float64{0, 0}, 0.5},
		{[]float64{-4, 0.5}, []float64{0, 0}, 2},
		{[]float64{3, 0}, []float64{1, 0}, 2},
		{[]float64{1, 0}, []float64{1, 0}, 0},
		{[]float64{0, -9}, []float64{0, 0}, 0},
		{[]float64{0, 2}, []float64{0, 1}, math.Inf(1)},
	} {
		if got, err := p.Margin(c.at, c.center, 0); err != nil || !(got == c.want || math.Abs(got-c.want) < 1e-15) {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
	if _, err := p.Margin([]float64{0, 0}, []float64{5, 0}, 0); !errors.Is(err, apm.ErrOutside) {
		t.Errorf("a centre outside gives %v", err)
	}
}
