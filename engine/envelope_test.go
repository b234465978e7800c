package engine

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestExactQueriesInSixDimensionsUseTheIndexThroughChanges(t *testing.T) {
	t.Parallel()
	const n, dim, queries = 2500, 6, 40
	rng := testkit.Rand(1)
	points := slices.Collect(slices.Chunk(testkit.Cube.Points(rng, n+20, dim).Values, dim))
	c := filled(t, Points, points[:n]...)
	live := points[:n]

	wantRoutes := func(when string, least, most Route) {
		t.Helper()
		onRoute := 0
		for range queries {
			dir := testkit.Direction(rng, dim)
			want := slices.MaxFunc(live, func(p, q vec) int { return geom.CompareAlong(dir, p, q) })
			vertex := got(c.Extreme(nil, dir, 0))
			if !slices.Equal(vertex.Point, want) {
				t.Fatalf("%s: along %v, got %+v, want %v", when, dir, vertex, want)
			}
			if vertex.FromDAG && least <= vertex.Route && vertex.Route <= most {
				onRoute++
			}
		}
		if onRoute < queries*9/10 {
			t.Errorf("%s: %d of %d took a route from %v to %v", when, onRoute, queries, least, most)
		}
		ok(t, c.db.Check(t.Context()))
	}

	wantRoutes("after a load", RouteKernel, RouteKernel)
	if !got(c.BuildPays()) || !got(c.Info(t.Context())).BuildPays {
		t.Error("a build is not said to pay")
	}
	ok(t, c.Build(t.Context(), BuildOptions{}))
	wantRoutes("after a build", RouteNested, RouteDAG)

	for i := range 20 {
		got(c.Delete(t.Context(), uint64(i)))
		ok(t, c.Put(t.Context(), Record{ID: uint64(n + i), Coords: points[n+i]}))
	}
	live = points[20:]
	wantRoutes("after a window has slid", RouteNested, RouteDAG)
	if info := got(c.Info(t.Context())); info.BuildPays || info.Exact == 0 || info.DAG.Leaves < 2 {
		t.Errorf("the index is %+v", info)
	}
}

func TestTopRanksRecordsAlongADirection(t *testing.T) {
	t.Parallel()
	c := filled(t, Points, vec{0, 0}, vec{3, 4}, vec{7, 1}, vec{6, 8})
	ok(t, c.Put(t.Context(), Record{ID: 9, Key: "last", Coords: vec{-1, 7}}))

	top := got(c.Top(vec{30, 40}, TopOptions{K: 4}))
	for i, want := range []TopHit{{Record{ID: 3}, 10}, {Record{ID: 1}, 5}, {Record{ID: 2}, 5}, {Record{ID: 9, Key: "last"}, 5}} {
		if hit := top.Hits[i]; hit.ID != want.ID || hit.Key != want.Key || hit.Value != want.Value || len(hit.Coords) != 2 {
			t.Errorf("hit %d is %+v", i, hit)
		}
	}
	if all := got(c.Top(vec{1, 0}, TopOptions{K: math.MaxInt, NoAttrs: true})); len(all.Hits) != 5 || all.Hits[4].Key != "" {
		t.Errorf("all the hits are %+v", all)
	}
	if _, err := c.Top(vec{1, 0}, TopOptions{K: -1}); !errors.Is(err, ErrInvalid) {
		t.Errorf("a negative K gives %v", err)
	}
	if _, err := filled(t, Halfspaces, vec{1, 0, 1}).Top(vec{1, 0}, TopOptions{}); !errors.Is(err, ErrKind) {
		t.Errorf("halfspaces give %v", err)
	}
}

func TestMarginScalesTheBodyAboutItsCentre(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]*Collection{
		"corners":    filled(t, Points, vec{0, 0}, vec{4, 0}, vec{0, 200}, vec{4, 200}),
		"halfspaces": filled(t, Halfspaces, vec{-1, 0, 0}, vec{1, 0, 4}, vec{0, -1, 0}, vec{0, 1, 200}),
	} {
		center := got(c.Center(t.Context()))
		wantNear(t, name+": the margin of the centre", got(c.Margin(center, vec{2, 100}, 0)).Scale, 0, 0.2)
		wantNear(t, name+": a margin inside", got(c.Margin(vec{3, 180}, vec{2, 100}, 0)).Scale, 0.8, 1e-14)
		wantNear(t, name+": a margin outside", got(c.Margin(vec{-0.2, 90}, vec{2, 100}, 0)).Scale, 1.1, 1e-14)
		wantNear(t, name+": the margin of a corner", got(c.Margin(vec{4, 200}, center, 0)).Scale, 1, 1e-14)
		if _, err := c.Margin(center, vec{5, 0}, 0); !errors.Is(err, ErrOutside) {
			t.Errorf("%s: a centre outside gives %v", name, err)
		}
	}

	flat := filled(t, Points, vec{0, 0}, vec{1, 3}, vec{2, 6})
	if margin := got(flat.Margin(vec{1, 4}, got(flat.Center(t.Context())), 0)); !math.IsInf(margin.Scale, 1) {
		t.Errorf("off a line, the margin is %+v", margin)
	}
	unbounded := filled(t, Halfspaces, vec{1, 0, 4})
	if margin := got(unbounded.Margin(vec{-1e9, 0}, got(unbounded.Center(t.Context())), 0)); margin.Scale != 0 {
		t.Errorf("along an unbounded side, the margin is %+v", margin)
	}
	empty := filled(t, Halfspaces, vec{1, 0, 0}, vec{-1, 0, -1})
	if _, err := empty.Center(t.Context()); !errors.Is(err, ErrEmpty) {
		t.Errorf("the centre of nothing gives %v", err)
	}
}

func TestDistancesInSevenDimensionsAreThoseOfAScan(t *testing.T) {
	t.Parallel()
	const n, dim = 1100, 7
	rng := testkit.Rand(2)
	rows := testkit.Simplex.Points(rng, n, dim)
	c := builtFrom(t, Schema{Dim: dim, Eps: 0.5}, rows)
	center := got(c.Center(t.Context()))

	for _, eps := range []float64{0, 0, 0, 0.1} {
		exit := got(c.Ray(nil, center, testkit.Direction(rng, dim), 0))
		q := slices.Clone(exit.Point)
		geom.Sub(q, q, center)
		geom.Scale(q, 1.001)
		geom.AddScaled(q, 1, center)
		wantNear(t, "the margin", got(c.Margin(q, center, 0)).Scale, 1.001, 1e-12)

		_, want, err := hull.Closest(rows, q)
		ok(t, err)
		wantNear(t, "the distance", got(c.Distance(nil, q, eps)).Distance, want, 1e-9*want)
		wantNear(t, "the signed distance", got(c.SignedDistance(t.Context(), nil, q, eps)).Distance, want, 1e-9*want)
	}
}

func TestDistancesAndMembershipsReportWhatTheySearched(t *testing.T) {
	t.Parallel()
	const n, queries = 1500, 8
	for _, c := range []struct {
		dim         int
		build       bool
		least, most Route
	}{
		{3, false, RouteCells, RouteCells},
		{5, true, RouteKernel, RouteDAG},
		{8, false, RouteKernel, RouteKernel},
		{8, true, RouteKernel, RouteDAG},
	} {
		rng := testkit.Rand(3)
		rows := testkit.Cube.Points(rng, n, c.dim)
		for i := range rows.Len() {
			geom.Scale(rows.Row(i), rng.ExpFloat64())
		}
		points := filled(t, Points, vecsOf(rows)...)
		if c.build {
			ok(t, points.Build(t.Context(), BuildOptions{}))
		}

		onRoute := map[string]int{}
		note := func(query string, by Route) {
			if c.least <= by && by <= c.most {
				onRoute[query]++
			}
		}
		for range queries {
			q := got(points.Ray(nil, make(vec, c.dim), testkit.Direction(rng, c.dim), 0)).Point
			geom.Scale(q, 0.999)
			note("contains", got(points.Contains(q, 0)).Route)
			note("depth", got(points.SignedDistance(t.Context(), nil, q, 0)).Route)

			geom.Scale(q, 1.01)
			reach := got(points.Distance(nil, q, 0))
			_, want, err := hull.Closest(rows, q)
			ok(t, err)
			wantNear(t, "the distance", reach.Distance, want, 1e-9*want)
			note("distance", reach.Route)
		}
		if min(onRoute["contains"], onRoute["depth"], onRoute["distance"]) < queries*3/4 {
			t.Errorf("%+v: of %d queries, these took such a route: %v", c, queries, onRoute)
		}
	}

	square := filled(t, Points, vec{0, 0}, vec{1, 0}, vec{0, 1}, vec{1, 1})
	if reach := got(square.Distance(nil, vec{3, 3}, 0)); reach.Route != RouteTree || reach.FromDAG {
		t.Errorf("a scan of all four points gives %+v", reach)
	}
}

func TestABuildPaysAgainOnceTheWinnersAreDeleted(t *testing.T) {
	t.Parallel()
	const n, dim = 1500, 6
	rng := testkit.Rand(4)
	rows := testkit.Cube.Points(rng, n, dim)
	for i := range 2 * dim {
		rows.Row(i)[i/2] = float64(i%2*6 - 3)
	}
	c := builtFrom(t, Schema{Dim: dim}, rows)

	// These few records are far under an eighth of the hull's, but win most directions.
	for id := range uint64(2 * dim) {
		got(c.Delete(t.Context(), id))
	}
	if !got(c.BuildPays()) {
		t.Error("after the deletions, a build is not said to pay")
	}
	ok(t, c.Build(t.Context(), BuildOptions{}))
	if got(c.BuildPays()) {
		t.Error("after another build, a build is still said to pay")
	}
}
