package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// These rows are the work that is most likely to fall off a cliff, at a size where it would show.

func init() {
	add := func(name, work, peer string, run func(s *session) result) {
		register(row{"cliff-" + name, work, peer, 1.0 / steepest, run})
	}
	add("window-track", "a step of a window over a smooth track, 1M points", "a ball", beside("track", testkit.Ball, million, 3, 0.001, (*site).windowCost))
	add("window-slanted", "the same, thin and slanted", "a ball", beside("slanted-track", testkit.Ball, million, 3, 0.001, (*site).windowCost))
	add("window-series", "the same over a time series", "a ball", beside("series", testkit.Ball, million, 3, 0.001, (*site).windowCost))
	add("window-5d", "the same on a 5-D sphere of 20,000, built", "a ball", beside("sphere", testkit.Ball, 20_000, 5, 0.01, func(t *site) float64 {
		check(t.c.Build(t.ctx, engine.BuildOptions{}))
		return t.windowCost()
	}))
	add("window-fine", "the same on a 3-D sphere of 100,000 at ε = 1e-4", "a ball", beside("sphere", testkit.Ball, 100_000, 3, 1e-4, (*site).windowCost))
	add("mesh-move", "move a point of a smooth track of 10,000, all listed vertices", "a sphere", beside("track", testkit.Sphere, 10_000, 3, 0.001, (*site).moveCost))
	add("flat-polytope", "add a row to a flat 4-D polytope of 100,000", "a solid one", addToFlatPolytope)
	add("outlier", "add and delete a far point among 1M", "an inner point", outlierAmongMany)
	add("wall-width", "exact width across a slanted wall, 1M at survey offsets", "a ball", beside("wall", testkit.Ball, million, 3, 0.01, widthAcross))
	add("box-ray", "exact ray in a turned box's surface, 1M", "a ball", beside("turned-box", testkit.Ball, million, 3, 0.01, workNamed("exact-ray")))
	add("plane-ray", "exact ray out of a slanted plane, 1M", "a ball", beside("plane", testkit.Ball, million, 3, 0.01, workNamed("exact-ray")))
	add("cone-kernel", "exact kernel of a cone's surface, 100,000", "a sphere", beside("cone", testkit.Sphere, 100_000, 3, 0.01, workNamed("exact-kernel")))
	add("track-kernel", "exact kernel of a thin, slanted 4-D track, 20,000", "a sphere", beside("slanted-track", testkit.Sphere, 20_000, 4, 0.01, workNamed("exact-kernel")))
	add("wall-kernel", "kernel of 50 of a wall, 1M", "a ball", beside("wall", testkit.Ball, million, 3, 0.01, workNamed("kernel-size")))
	add("one-hot-diameter", "exact diameter of 50,000 one-hot rows in 12-D", "a 3-D ball", besideOneHot(workNamed("exact-diameter")))
	add("one-hot-tree", "their spanning tree", "a 3-D ball", besideOneHot(workNamed("spanning-tree")))
	for _, c := range []struct {
		name   string
		dim    int
		radius float64
	}{{"3d", 3, 0.01}, {"6d", 6, 2}} {
		shapes := fmt.Sprintf("concentric %d-D spheres of radii 1 and %g, ε = %g", c.dim, c.radius, cliffEps(c.dim))
		register(
			row{"cliff-nested-pair-" + c.name, "closest pair of " + shapes + ", 500,000 each", "50,000 each", 1.0 / growthLimit,
				func(s *session) result {
					return result{Ours: s.nestedPair(million/2, c.dim, c.radius), Theirs: s.nestedPair(million/20, c.dim, c.radius)}
				}},
			row{"cliff-nested-tree-" + c.name, "spanning tree of " + shapes + ", 200,000 in all", "a ball", 1.0 / steepest,
				func(s *session) result { return s.nestedTree(200_000, c.dim, c.radius) }})
	}
}

func workNamed(name string) func(*site) float64 {
	return works[slices.IndexFunc(works, func(w work) bool { return w.name == name })].cost
}

func cloudNamed(name string) testkit.Cloud {
	if i := slices.IndexFunc(testkit.Clouds, func(c testkit.Cloud) bool { return c.Name == name }); i >= 0 {
		return testkit.Clouds[i]
	}
	return testkit.Cloud{Name: name, Points: testkit.Sphere.Points}
}

// beside returns a row's run of the same work on a shape and on a round one.
func beside(shape string, round testkit.Shape, n, dim int, eps float64, cost func(*site) float64) func(*session) result {
	return func(s *session) result {
		return result{
			Ours:   cost(s.newSite(cloudNamed(shape).Points, s.size(n), dim, eps)),
			Theirs: cost(s.newSite(round.Points, s.size(n), dim, eps)),
		}
	}
}

// bareSite is a site with no queries, for work that needs none.
func (s *session) bareSite(points *geom.Rows, eps float64) *site {
	t := &site{session: s, eps: eps}
	t.c = t.load(points, points.Len())
	return t
}

func besideOneHot(cost func(*site) float64) func(*session) result {
	return func(s *session) result {
		n := s.size(50_000)
		return result{Ours: cost(s.bareSite(cloudNamed("one-hot").Points(s.rng, n, 12), 0.01)), Theirs: cost(s.bareSite(testkit.Ball.Points(s.rng, n, 3), 0.01))}
	}
}

// widthAcross asks near the direction in which the points are thinnest.
func widthAcross(t *site) float64 {
	across := must(t.c.Measure(t.ctx, 0.1)).MinWidth.Direction
	for _, dir := range t.dirs {
		geom.Scale(dir, 1e-4)
		geom.AddScaled(dir, 1, across)
	}
	return workNamed("exact-width")(t)
}

func addToFlatPolytope(s *session) result {
	const dim = 4
	n, more := s.size(100_000), s.size(1000)
	cost := func(flat bool) float64 {
		rows, t := testkit.Tangents(s.rng, n+more, dim), &site{session: s}
		if flat {
			copy(rows.Values, []float64{1, 1, 0, 0, 0.25, -1, -1, 0, 0, -0.25})
		}
		c := t.loadAs(engine.Schema{Kind: engine.Halfspaces, Dim: dim}, rows, n)
		return cpuOf(more, func(i int) { must(c.Add(s.ctx, engine.Record{Coords: rows.Row(n + i)})) })
	}
	return result{Ours: cost(true), Theirs: cost(false)}
}

func outlierAmongMany(s *session) result {
	t := s.newSite(testkit.Ball.Points, s.size(million), 3, 0.001)
	return result{Ours: t.visitCost(1e12), Theirs: t.visitCost(0.5)}
}

func (s *session) sphere(n, dim int, radius float64) *geom.Rows {
	points := s.draw(testkit.Sphere, n, dim)
	geom.Scale(points.Values, radius)
	return points
}

func (s *session) nestedPair(n, dim int, radius float64) float64 {
	a, b := s.bareSite(s.sphere(n, dim, 1), 0.5), s.bareSite(s.sphere(n, dim, radius), 0.5)
	return cpuOfQuery(func(int) {
		if pair := must(a.c.ClosestPair(s.ctx, b.c, cliffEps(dim))); !*tiny {
			agree([]float64{pair.Distance}, []float64{math.Abs(radius - 1)}, 1.5*cliffEps(dim))
		}
	})
}

func (s *session) nestedTree(n, dim int, radius float64) result {
	cost := func(points *geom.Rows) float64 {
		c := s.bareSite(points, 0.5).c
		return cpuOf(1, func(int) { must(c.SpanningTree(s.ctx, cliffEps(dim))) })
	}
	return result{Ours: cost(geom.Join(s.sphere(n/2, dim, 1), s.sphere(n/2, dim, radius))), Theirs: cost(s.draw(testkit.Ball, n, dim))}
}
