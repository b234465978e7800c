package main

import (
	"fmt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(row{"space", "batch of nearest at ε = 0.01 with `--space 1`, 1M on an ellipsoid, queries 2 to 4 radii out", "geodb with `--space 0`", 3, farField})
}

func farField(s *session) result {
	const eps = 0.01
	points, queries := s.draw(testkit.Sphere, million, 3), s.shell(200_000, 2, 4)
	for i := range points.Values {
		points.Values[i] *= []float64{1, 0.75, 0.5}[i%3]
	}
	batch := make([][]float64, queries.Len())
	for i := range batch {
		batch[i] = queries.Row(i)
	}
	var found [2][][]engine.Hit
	var sides [2]contender
	for side, space := range []float64{1, 0} {
		c := s.collect(points, engine.BuildOptions{Space: space})
		sides[side] = timed(func() { found[side] = must(c.NearestBatch(s.ctx, batch, engine.NearestOptions{Eps: eps})) })
	}
	outcome, settled := s.race(len(batch), sides[0], sides[1]), 0
	for i, hits := range found[0] {
		if agree([]float64{hits[0].Distance}, []float64{found[1][i][0].Distance}, eps); hits[0].FromDAG {
			settled++
		}
	}
	outcome.Note = fmt.Sprintf("indexes settle %.1f%%", 100*float64(settled)/float64(len(batch)))
	return outcome
}
