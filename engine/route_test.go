package engine

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// builtFrom returns a collection of rows with every index that Build makes.
func builtFrom(t *testing.T, schema Schema, rows *geom.Rows) *Collection {
	c := got(tempDB(t, nil).Create(t.Context(), "rows", schema))
	records := make([]Record, rows.Len())
	for i := range records {
		records[i] = Record{ID: uint64(i), Coords: rows.Row(i)}
	}
	ok(t, c.Put(t.Context(), records...))
	ok(t, c.Build(t.Context(), BuildOptions{}))
	return c
}

func randomDirections(rng *rand.Rand, n, dim int) *geom.Rows {
	return testkit.Sphere.Points(rng, n, dim)
}

func TestWidthsReportTheStructureThatSettledThem(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		name             string
		shape            testkit.Shape
		n, dim           int
		storedEps, asked float64
		want             Route
	}{
		{"few vertices", testkit.Cube, 5000, 3, 0.01, 0, RouteCells},
		{"too many vertices for lists", testkit.Sphere, 20_000, 3, 0.01, 0.01, RouteDAG},
		{"finer than the index", testkit.Sphere, 20_000, 3, 0.01, 0, RouteTree},
		{"a kernel that is one leaf", testkit.Sphere, 20_000, 2, 0.1, 0.1, RouteKernel},
	} {
		t.Run(test.name, func(t *testing.T) {
			rng := testkit.Rand(1)
			schema := Schema{Kind: Points, Dim: test.dim, Eps: test.storedEps}
			c := builtFrom(t, schema, test.shape.Points(rng, test.n, test.dim))
			dirs := randomDirections(rng, 100, test.dim)
			widths := got(c.WidthMany(t.Context(), nil, dirs.Values, test.asked))
			vertices := got(c.ExtremeMany(t.Context(), nil, dirs.Values, test.asked))

			counts := map[Route]int{}
			for i, inBatch := range widths {
				alone := got(c.Width(dirs.Row(i), test.asked))
				if alone.Route != inBatch.Route {
					t.Fatalf("alone it is %v, and in a batch %v", alone.Route, inBatch.Route)
				}
				if alone.FromDAG && alone.Route == RouteTree {
					t.Fatalf("%+v is both from the index and from the tree", alone)
				}
				counts[alone.Route]++
				counts[vertices[i].Route]++
			}
			// A few directions may fall between the cones of a DAG.
			if counts[test.want] < 190 {
				t.Errorf("the routes are %v, want %v", counts, test.want)
			}
		})
	}
}

func TestAWidthThroughANestedGraphSaysSo(t *testing.T) {
	t.Parallel()
	const eps = 1e-5
	rng := testkit.Rand(4)
	rows := testkit.Sphere.Points(rng, 6000, 2)
	db := tempDB(t, nil)
	db.hooks.MaxDAGNodes = 12
	c := got(db.Create(t.Context(), "ring", Schema{Dim: 2, Eps: eps}))
	points := slices.Collect(slices.Chunk(rows.Values, 2))
	ok(t, c.Put(t.Context(), bare(points...)...))

	nested := 0
	for range 100 {
		dir := testkit.Direction(rng, 2)
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, p := range points {
			lo = min(lo, geom.Dot(dir, p))
			hi = max(hi, geom.Dot(dir, p))
		}
		extent := got(c.Width(dir, eps))
		wantNear(t, "the width", extent.Width, hi-lo, eps*(hi-lo))
		if extent.Route == RouteNested {
			nested++
		}
	}
	if nested < 90 {
		t.Errorf("%d of 100 widths went through a nested graph", nested)
	}
}

func TestEveryConvexQueryReportsItsRoute(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(2)
	for kind, rows := range map[Kind]*geom.Rows{
		Points:     testkit.Ball.Points(rng, 3000, 3),
		Halfspaces: testkit.Tangents(rng, 200, 3),
	} {
		c := builtFrom(t, Schema{Kind: kind, Dim: 3}, rows)
		inside, outside, dir := vec{0.1, 0.2, 0.1}, vec{2, 1, 3}, vec{0.3, -0.7, 0.2}
		for name, route := range map[string]Route{
			"width":           got(c.Width(dir, 0)).Route,
			"extreme":         got(c.Extreme(nil, dir, 0)).Route,
			"inside":          got(c.Contains(inside, 0)).Route,
			"outside":         got(c.ContainsMany(t.Context(), nil, outside, 0))[0].Route,
			"ray":             got(c.Ray(nil, inside, dir, 0)).Route,
			"distance inside": got(c.Distance(nil, inside, 0)).Route,
		} {
			if route != RouteCells {
				t.Errorf("%v: %s took the route %v", kind, name, route)
			}
		}
		// The nearest point of a polytope is proved in integers, against the tree.
		wantRoute := map[Kind]Route{Points: RouteCells, Halfspaces: RouteTree}[kind]
		if route := got(c.Distance(nil, outside, 0)).Route; route != wantRoute {
			t.Errorf("%v: an exact distance took the route %v", kind, route)
		}
		if kind != Points {
			continue
		}
		for eps, want := range map[float64]Route{0: RouteTree, 0.1: RouteKernel} {
			if route := got(c.Diameter(t.Context(), eps)).Route; route != want {
				t.Errorf("the diameter at %v took the route %v, want %v", eps, route, want)
			}
		}
	}
}

func TestARouteIsItsNameInJSON(t *testing.T) {
	for route, name := range map[Route]string{
		RouteTree: "tree", RouteKernel: "kernel", RouteNested: "nested", RouteDAG: "dag", RouteCells: "cells",
	} {
		encoded := got(json.Marshal(route))
		var decoded Route
		ok(t, json.Unmarshal(encoded, &decoded))
		if string(encoded) != `"`+name+`"` || decoded != route {
			t.Errorf("%s is written as %s, and read as %v", name, encoded, decoded)
		}
	}
	if err := new(Route).UnmarshalText([]byte("road")); !errors.Is(err, ErrInvalid) {
		t.Errorf("an unknown name gives %v", err)
	}
}

// One no-data value is ordinary input, so it must not send queries to the fallback.
func TestOneOutlierLeavesQueriesToTheIndex(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(3)
	c := filled(t, Points, append(cubeAt(vec{0, 0, 0}, 3000), vec{0.5, 0.5, -3.4028235e38})...)
	for range 50 {
		below := vec{0.1 + 0.8*rng.Float64(), 0.1 + 0.8*rng.Float64(), -100 * rng.Float64()}
		if m := got(c.Contains(below, 0)); !m.Inside || m.Route != RouteCells {
			t.Errorf("%v is %+v", below, m)
		}
		beside := vec{1.1 + rng.Float64(), below[1], below[2]}
		if m := got(c.Contains(beside, 0)); m.Inside || m.Route != RouteCells {
			t.Errorf("%v is %+v", beside, m)
		}
		if extent := got(c.Width(beside, 0)); extent.Route != RouteCells {
			t.Errorf("the width along %v is %+v", beside, extent)
		}
	}
}
