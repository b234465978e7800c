package main

import (
	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(row{"nearest-goroutines", "exact nearest, 1M uniform 3-D, from two goroutines", "one goroutine", 1.8, twoGoroutines})
}

func twoGoroutines(s *session) result {
	const loops, perLoop = 100, 10_000
	c := s.collect(s.draw(testkit.Cube, million, 3))
	queries, n := s.draw(testkit.Cube, loops*perLoop, 3), s.size(perLoop)
	ask := func(goroutines int, answers []float64) contender {
		return timed(func() {
			check(parallel.For(s.ctx, goroutines, loops, func(_, i int) error {
				part := *queries
				part.Values = part.Values[3*n*i:]
				askNearest(c, &part, engine.NearestOptions{}, answers[n*i:][:n])
				return nil
			}))
		})
	}
	two, one := make([]float64, queries.Len()), make([]float64, queries.Len())
	outcome := s.race(queries.Len(), ask(2, two), ask(1, one))
	agree(two, one, 0)
	return outcome
}
