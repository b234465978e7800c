package main

import (
	"math"

	"gonum.org/v1/gonum/spatial/kdtree"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(row{"nearest-gonum", "exact nearest, 1M uniform 3-D, one at a time", "gonum kdtree", 5, nearestGonum})
}

func nearestGonum(s *session) result {
	points, queries := s.draw(testkit.Cube, million, 3), s.draw(testkit.Cube, 100_000, 3)
	c, list := s.collect(points), make(kdtree.Points, points.Len())
	for i := range list {
		list[i] = points.Row(i)
	}
	tree := kdtree.New(list, false)
	ours, theirs := make([]float64, queries.Len()), make([]float64, queries.Len())
	outcome := s.race(queries.Len(), timed(func() { askNearest(c, queries, engine.NearestOptions{}, ours) }), timed(func() {
		for i := range theirs {
			_, square := tree.Nearest(kdtree.Point(queries.Row(i)))
			theirs[i] = math.Sqrt(square)
		}
	}))
	agree(ours, theirs, 0)
	return outcome
}
