package apm_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

func TestNodesGrowAsTheTheorySays(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		dim          int
		coarse, fine float64
	}{{2, 64e-6, 1e-6}, {3, 0.016, 0.001}, {4, 0.04, 0.01}} {
		points := testkit.Sphere.Points(testkit.Rand(1), 100_000, c.dim)
		coarse := apmtest.Index(t, geom.Points, points, c.coarse).Convex.Info()
		fine := apmtest.Index(t, geom.Points, points, c.fine).Convex.Info()
		exponent := math.Log(float64(fine.Nodes)/float64(coarse.Nodes)) / math.Log(c.coarse/c.fine)
		t.Logf("%dD: %+v to %+v, exponent %.2f", c.dim, coarse, fine, exponent)
		// Nodes come a whole level at a time, which blurs the exponent.
		if want := float64(c.dim-1) / 2; math.Abs(exponent-want) > 0.3*want {
			t.Errorf("%dD: nodes grow with exponent %.2f, not %v", c.dim, exponent, want)
		}
	}
}

// Most of these points lie in boxes that the build never opens.
func TestPrunedBuildsAndRepairsMissNothing(t *testing.T) {
	t.Parallel()
	for dim := 1; dim <= 4; dim++ {
		for _, shape := range []testkit.Shape{testkit.Ball, testkit.Cube, testkit.Grid} {
			x := apmtest.Index(t, geom.Points, shape.Points(testkit.Rand(4), 20_000, dim), 0.01)
			x.Check(t)
			x.Change(t, someMembers(t, x, 0, 1), nil)
			x.Check(t)
			checkMaxima(t, x, 20)
		}
	}
}

func TestLongListsGetNestedGraphs(t *testing.T) {
	t.Parallel()
	options := apm.Options{Eps: 1e-4}.WithMaxNodes(40).WithNoMesh()
	x := apmtest.IndexWith(t, geom.Points, testkit.Sphere.Points(testkit.Rand(5), 8000, 3), options)
	for range 2 {
		if info, nested := x.Convex.Info(), apm.NestedLeaves(x.Convex); !info.OverBudget || nested < info.Leaves/2 {
			t.Fatalf("%+v has %d nested leaves", info, nested)
		}
		x.Check(t)
		checkMaxima(t, x, 1000)
		x.Change(t, someMembers(t, x, 0, 3), nil)
		x.Reopen(t)
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	t.Parallel()
	points := testkit.Sphere.Points(testkit.Rand(6), 20_000, 3)
	var headers []apm.Header
	for _, threads := range []int{1, 4} {
		_, w := block.NewMemory(1 << 30)
		s, err := apm.Build(t.Context(), w, geom.Points, points, apm.Options{Eps: 0.001, Threads: threads})
		apmtest.Must(t, err)
		headers = append(headers, s.Header())
	}
	if !reflect.DeepEqual(headers[0], headers[1]) {
		t.Errorf("got %+v and %+v", headers[0].Info, headers[1].Info)
	}
}

func TestCancelledBuildStops(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, w := block.NewMemory(1 << 20)
	if _, err := apm.Build(ctx, w, geom.Points, testkit.Sphere.Points(testkit.Rand(7), 100, 3), apm.Options{Eps: 0.01}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestCheckFindsBrokenCertificates(t *testing.T) {
	t.Parallel()
	options := apm.Options{Eps: 0.005}.WithNoMesh()
	x := apmtest.IndexWith(t, geom.Points, testkit.Sphere.Points(testkit.Rand(8), 5000, 3), options)
	check := func(s *apm.Index, cause string) {
		t.Helper()
		if err := s.Check(t.Context(), x.Rows, func(block.ID) {}); !errors.Is(err, block.ErrCorrupt) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
	check(apm.WithShortenedLeaf(x.Convex, x.Writer), "a leaf with only its axis's winner")
	x.Rows.Append(1<<40, []float64{0, 1.01, 0})
	check(x.Convex, "a record beyond the kernel")
	x.Rows = testkit.Ball.Points(testkit.Rand(9), 10, 3)
	check(x.Convex, "members that are gone")
}

func TestEllipsoidsLieInsideNearTheBoundary(t *testing.T) {
	t.Parallel()
	for _, n := range []int{12, 2000} {
		rng := testkit.Rand(10)
		x := apmtest.Index(t, geom.Halfspaces, testkit.Placement{Squeeze: 0.3, Size: 5, Turn: true}.Draw(rng, 2).Halfspaces(testkit.Tangents(rng, n, 2)), 1e-4)
		all, err := x.Convex.Ellipsoids(t.Context())
		if apmtest.Must(t, err); len(all) < 6 {
			t.Fatalf("got %d ellipses", len(all))
		}
		for _, e := range all {
			reach := 0.0
			for i := range x.Rows.Len() {
				a, b := x.Rows.Row(i)[:2], x.Rows.Row(i)[2]
				room := b - geom.Dot(a, e.Center) - geom.Dot(a, x.Convex.Origin())
				reach = max(reach, math.Hypot(geom.Dot(a, e.Radii[0]), geom.Dot(a, e.Radii[1]))/room)
			}
			if reach < 0.8 || reach > 1 {
				t.Fatalf("%+v reaches %v of the way to the boundary", e, reach)
			}
		}
	}
}
