package main

import (
	"fmt"
	"runtime"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// scaled is work on a collection, and on a like one that lies beside it.
type scaled func(s *session, c, beside *engine.Collection)

func init() {
	const eps = 0.01
	works := []struct {
		name string
		run  scaled
	}{
		{"kernel", func(s *session, c, _ *engine.Collection) { must(c.Kernel(s.ctx, engine.KernelOptions{Eps: eps})) }},
		{"diameter", func(s *session, c, _ *engine.Collection) { must(c.Diameter(s.ctx, eps)) }},
		{"closest-pair", func(s *session, c, beside *engine.Collection) { must(c.ClosestPair(s.ctx, beside, eps)) }},
		{"mst", func(s *session, c, _ *engine.Collection) { must(c.SpanningTree(s.ctx, eps)) }},
	}
	const peer = "geodb on 100,000"
	for _, work := range works {
		for _, shape := range []testkit.Shape{testkit.Sphere, testkit.Cube} {
			title := fmt.Sprintf("%s at ε = 0.01, 1M points of a %s", work.name, shape.Name)
			register(row{"scale-" + work.name + "-" + shape.Name, title, peer, 1.0 / 15, tenfold(shape, work.run)})
		}
	}
	register(row{"scale-measure", "measure at ε = 0.01, 1M points of a ball", peer, 1.0 / 3,
		tenfold(testkit.Ball, func(s *session, c, _ *engine.Collection) { must(c.Measure(s.ctx, eps)) })})
}

// tenfold also notes how the bytes allocated grow.
func tenfold(shape testkit.Shape, work scaled) func(*session) result {
	return func(s *session) result {
		var sides [2]contender
		var allocated [2]float64
		for side, n := range []int{million, million / 10} {
			moved := s.draw(shape, n, 3)
			for i := range moved.Len() {
				geom.AddScaled(moved.Row(i), 1, []float64{2.4, 2.4, 1.2})
			}
			c, beside := s.collect(s.draw(shape, n, 3)), s.collect(moved)
			sides[side] = timed(func() { work(s, c, beside) })
			sides[side]()
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			sides[side]()
			runtime.ReadMemStats(&after)
			allocated[side] = float64(after.TotalAlloc-before.TotalAlloc) + 1
		}
		outcome := s.race(1, sides[0], sides[1])
		outcome.Note = threeDigits(allocated[0]/allocated[1]) + " times the bytes"
		return outcome
	}
}
