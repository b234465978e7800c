package main

import (
	"fmt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const climbing, scan = "hill climbing", "a vector scan"
	for _, w := range []struct {
		name, work string
		draw       func(*session) widths
	}{
		{"width-scan", "exact width of a real scan", scanWidths},
		{"width-wall", "exact width across a thin slanted wall, 1M at survey offsets", wallWidths},
		{"width-sphere", "exact width of 100,000 sphere points, `--space 1`", sphereWidths},
	} {
		register(row{w.name, w.work, climbing, 1, widthAgainstClimbing(w.draw, false)},
			row{w.name + "-many", "the same as a batch", climbing, 2, widthAgainstClimbing(w.draw, true)})
	}
	for _, c := range []struct {
		rows         int
		work         string
		single, many float64
	}{{100, "100", 0.5, 1}, {1000, "1,000", 1.2, 2}, {100_000, "100,000, `--space 1`", 100, 300}} {
		name := fmt.Sprint("contains-", c.rows)
		register(row{name, "exact membership near the boundary, 3-D, halfspaces: " + c.work, scan, c.single, containsAgainstVectors(c.rows, 3, 0, false)},
			row{name + "-many", "the same as a batch", scan, c.many, containsAgainstVectors(c.rows, 3, 0, true)})
	}
	register(row{"contains-6d", "membership, 100,000 halfspaces on a 6-D ball, ε = 0.05", scan + " in float32", 15, containsAgainstVectors(100_000, 6, 0.05, false)})
}

// widths are points, the directions to measure them in, the builds that they get, and the tolerance asked.
type widths struct {
	points, directions *geom.Rows
	builds             []engine.BuildOptions
	eps                float64
}

func scanWidths(s *session) widths {
	return widths{points: realData("scans/pond.ply"), directions: s.draw(testkit.Sphere, 500_000, 3)}
}

func sphereWidths(s *session) widths {
	return widths{s.draw(testkit.Sphere, 100_000, 3), s.draw(testkit.Sphere, 500_000, 3), []engine.BuildOptions{{Space: 1}}, 0}
}

// wallWidths measures a wall of 20 m by 20 m by 2 cm, within about a tenth of a
// degree of its normal.
func wallWidths(s *session) widths {
	place := testkit.Placement{Squeeze: 1e-3, Size: 10, Offset: 1e6, Turn: true}.Draw(s.rng, 3)
	w := widths{points: place.Points(s.draw(testkit.Cube, million, 3)), directions: s.draw(testkit.Sphere, 500_000, 3)}
	for i := range w.directions.Len() {
		geom.Unit(w.directions.Row(i), place.Normal(w.directions.Row(i)))
	}
	return w
}

func widthAgainstClimbing(draw func(*session) widths, many bool) func(*session) result {
	return func(s *session) result {
		w := draw(s)
		c, theirs := s.collect(w.points, w.builds...), s.startPeer("climb.cpp", s.share(w.points), s.share(w.directions))
		answers, extents := make([]float64, w.directions.Len()), []engine.Extent(nil)
		outcome := s.race(len(answers), timed(func() {
			if many {
				extents = must(c.WidthMany(s.ctx, extents[:0], w.directions.Values, w.eps))
				return
			}
			for i := range answers {
				extent, err := c.Width(w.directions.Values[3*i:][:3], w.eps)
				check(err)
				answers[i] = extent.Width
			}
		}), theirs.run)
		if !many {
			outcome.Slowest = slowestCall(len(answers), func(i int) { must(c.Width(w.directions.Row(i), w.eps)) })
		}
		for i, extent := range extents {
			answers[i] = extent.Width
		}
		agree(answers, theirs.answers, 1e-10+w.eps/(1-w.eps))
		return outcome
	}
}

func containsAgainstVectors(n, dim int, eps float64, many bool) func(*session) result {
	return func(s *session) result {
		schema, builds := engine.Schema{Kind: engine.Halfspaces, Dim: dim, Eps: eps}, []engine.BuildOptions(nil)
		some := s.size(200_000)
		if n > 1000 {
			n, some = s.size(n), s.size(4000)
		}
		if dim > 4 {
			builds = append(builds, engine.BuildOptions{})
		} else if eps == 0 && n > 1000 {
			builds = append(builds, engine.BuildOptions{Space: 1})
		}
		m := s.storedMembership(schema, max(n, 100), max(eps, 0.001), builds...)
		m.eps = eps
		theirs := s.startPeer("scan.cpp", fmt.Sprint(dim), s.share(m.rows), s.share(&geom.Rows{Values: m.queries.Values[:some*dim]}))
		ours, answers := m.ask, []engine.Membership(nil)
		if many {
			ours = func() { answers = must(m.c.ContainsMany(s.ctx, answers[:0], m.queries.Values, eps)) }
		}
		outcome := s.race(1, timed(ours), theirs.run)
		for i, answer := range answers {
			m.inside[i] = answer.Inside
		}
		for i, inside := range theirs.answers {
			if (inside == 1) != m.inside[i] && eps == 0 {
				check(fmt.Errorf("query %d differs from the scan", i))
			}
		}
		m.verify()
		each := result{Ours: outcome.Ours / float64(len(m.inside)), Theirs: outcome.Theirs / float64(some)}
		if !many {
			each.Slowest = slowestCall(len(m.inside), func(i int) { must(m.c.Contains(m.queries.Row(i), eps)) })
		}
		return each
	}
}
