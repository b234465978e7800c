package main

import (
	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(
		row{"spanning-tree", "exact spanning tree, 1M uniform 3-D, two cores", "scipy Delaunay and csgraph", 25, spanningTree},
		row{"closest-pair", "exact closest pair, two stored 500,000-point spheres 3 apart", "cKDTree with a seeded bound, and its build", 20, closestPair},
	)
}

func spanningTree(s *session) result {
	points := s.draw(testkit.Cube, million, 3)
	c, theirs := s.open(s.store(pointSchema(points), points), 2), s.startPeer("spanning.py", s.share(points))
	var edges []engine.Edge
	outcome := s.race(1, timed(func() { edges = must(c.SpanningTree(s.ctx, 0)) }), theirs.run)
	lengths := make([]float64, len(edges))
	for i, edge := range edges {
		lengths[i] = edge.Distance
	}
	agree(lengths, theirs.answers, 0)
	return outcome
}

func closestPair(s *session) result {
	a, b := s.draw(testkit.Sphere, million/2, 3), s.draw(testkit.Sphere, million/2, 3)
	for i := range b.Len() {
		// Along an axis, boxes would fit the facing caps too kindly.
		geom.AddScaled(b.Row(i), 1, []float64{2, 2, 1})
	}
	first, second, theirs := s.collect(a), s.collect(b), s.startPeer("closest_pair.py", s.share(a), s.share(b))
	var pair engine.Pair
	outcome := s.race(1, timed(func() { pair = must(first.ClosestPair(s.ctx, second, 0)) }), theirs.run)
	agree([]float64{pair.Distance}, theirs.answers, 0)
	return outcome
}
