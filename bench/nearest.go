package main

import (
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(
		row{"nearest", "exact nearest, 1M uniform 3-D, one at a time", "nanoflann", 3, uniformNearest(3, 1, 200_000)},
		row{"nearest-2d", "the same in 2-D", "nanoflann", 3, uniformNearest(2, 1, 200_000)},
		row{"nearest-many", "exact nearest, 1M uniform 3-D, 1M queries by `NearestMany`", "nanoflann", 5, uniformMany(3, million, askMany)},
		row{"nearest-many-2d", "the same in 2-D", "nanoflann", 5, uniformMany(2, million, askMany)},
		row{"nearest-sparse", "the same in 3-D with only 20,000 queries", "nanoflann", 3, uniformMany(3, 20_000, askMany)},
		row{"nearest-batch", "the same with 1M queries by `NearestBatch`, which returns records", "nanoflann", 4, uniformMany(3, million, askBatch)},
		row{"nearest-self", "10 nearest of every point of a real scan by `NearestMany`", "nanoflann", 2, scanNeighbors(askMany)},
		row{"nearest-self-batch", "the same by `NearestBatch`", "nanoflann", 1, scanNeighbors(askBatch)},
		row{"nearest-10", "10 nearest, 1M uniform 3-D", "nanoflann", 2, uniformNearest(3, 10, 100_000)},
		row{"nearest-6d", "exact nearest, 1M uniform 6-D", "nanoflann", 2, uniformNearest(6, 1, 40_000)},
		row{"nearest-inside", "exact nearest, 1M on a sphere, queries uniform inside it", "nanoflann", 3, nearestInside},
		row{"nearest-far", "nearest at ε = 0.01 with `--space 1`, 1M on a sphere, queries at radius 2 to 4", "nanoflann", 15, nearestFar},
		row{"nearest-scan", "nearest at ε = 0.01 with `--space 1` to a real scan, queries in its threefold box", "nanoflann", 3, nearestToScan},
	)
}

// askNearest sets each answer to the distance of a query's last hit.
func askNearest(c *engine.Collection, queries *geom.Rows, options engine.NearestOptions, answers []float64) {
	var hits []engine.Hit
	for i := range answers {
		hits = must(c.Nearest(hits[:0], queries.Row(i), options))
		answers[i] = hits[len(hits)-1].Distance
	}
}

func (s *session) nanoflann(mode string, points, queries *geom.Rows, options engine.NearestOptions) *peer {
	return s.startPeer("nanoflann.cpp", mode, fmt.Sprint(points.RowWidth()), fmt.Sprint(max(options.K, 1)),
		fmt.Sprint(options.Eps), s.share(points), s.share(queries))
}

func (s *session) raceNearest(points, queries *geom.Rows, options engine.NearestOptions, builds ...engine.BuildOptions) result {
	c, theirs := s.collect(points, builds...), s.nanoflann("query", points, queries, options)
	answers := make([]float64, queries.Len())
	outcome := s.race(queries.Len(), timed(func() { askNearest(c, queries, options, answers) }), theirs.run)
	agree(answers, theirs.answers, options.Eps*1.0001) // nanoflann keeps its eps as a float32

	var hits []engine.Hit
	outcome.Slowest = slowestCall(queries.Len(), func(i int) { hits = must(c.Nearest(hits[:0], queries.Row(i), options)) })
	return outcome
}

func uniformNearest(dim, k, queries int) func(*session) result {
	return func(s *session) result {
		return s.raceNearest(s.draw(testkit.Cube, million, dim), s.draw(testkit.Cube, queries, dim), engine.NearestOptions{K: k})
	}
}

// asker returns a batch call, and what gives the distance of the last hit of query i.
type asker func(s *session, c *engine.Collection, queries *geom.Rows, k int) (ask func(), last func(i int) float64)

func askMany(s *session, c *engine.Collection, queries *geom.Rows, k int) (ask func(), last func(int) float64) {
	var found []engine.Neighbor
	return func() { found = must(c.NearestMany(s.ctx, found[:0], queries.Values, engine.NearestOptions{K: k})) },
		func(i int) float64 { return found[i*k+k-1].Distance }
}

func askBatch(s *session, c *engine.Collection, queries *geom.Rows, k int) (ask func(), last func(int) float64) {
	var found [][]engine.Hit
	points := slices.Collect(slices.Chunk(queries.Values, queries.RowWidth()))
	return func() { found = must(c.NearestBatch(s.ctx, points, engine.NearestOptions{K: k})) },
		func(i int) float64 { return found[i][k-1].Distance }
}

func (s *session) raceMany(points, queries *geom.Rows, k int, how asker) result {
	ask, last := how(s, s.collect(points), queries, k)
	theirs := s.nanoflann("query", points, queries, engine.NearestOptions{K: k})
	outcome, answers := s.race(queries.Len(), timed(ask), theirs.run), make([]float64, queries.Len())
	for i := range answers {
		answers[i] = last(i)
	}
	agree(answers, theirs.answers, 0)
	return outcome
}

func uniformMany(dim, queries int, how asker) func(*session) result {
	return func(s *session) result {
		return s.raceMany(s.draw(testkit.Cube, million, dim), s.draw(testkit.Cube, queries, dim), 1, how)
	}
}

func scanNeighbors(how asker) func(*session) result {
	return func(s *session) result {
		points := realData("scans/pond.ply")
		outcome := s.raceMany(points, points, 10, how)
		outcome.Note = fmt.Sprint(points.Len(), " points")
		return outcome
	}
}

func nearestInside(s *session) result {
	return s.raceNearest(s.draw(testkit.Sphere, million, 3), s.draw(testkit.Ball, 3000, 3), engine.NearestOptions{})
}

func nearestFar(s *session) result {
	return s.raceNearest(s.draw(testkit.Sphere, million, 3), s.shell(20_000, 2, 4),
		engine.NearestOptions{Eps: 0.01}, engine.BuildOptions{Space: 1})
}

func nearestToScan(s *session) result {
	points, queries := realData("scans/pond.ply"), s.draw(testkit.Cube, 50_000, 3)
	lo, hi := points.Bounds()
	for i, x := range queries.Values {
		queries.Values[i] = (lo[i%3]+hi[i%3])/2 + 1.5*x*(hi[i%3]-lo[i%3])
	}
	outcome := s.raceNearest(points, queries, engine.NearestOptions{Eps: 0.01}, engine.BuildOptions{Space: 1})
	outcome.Note = fmt.Sprint(points.Len(), " points")
	return outcome
}
