package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const moved, fresh = " after each of 1M points has moved, in random order, 100 a commit", "a fresh build"
	register(
		row{"churn-size", "file" + moved, fresh, 0.5, churnedSize},
		row{"churn-nearest", "exact nearest" + moved, fresh, 1 / 1.5, churnedNearest},
		row{"churn-width", "width at ε = 0.002" + moved, fresh, 1 / 1.5, churnedWidth},
	)
}

// churned returns a database in which every point has been replaced, and a fresh
// one of the same points. The first takes minutes, so the rows of a run share it.
func (s *session) churned() (moved, fresh *ball) {
	const batchSize = 100
	final := s.draw(testkit.Ball, million, 3)
	path := filepath.Join(*folder, fmt.Sprint("churned", os.Getppid()))
	if _, err := os.Stat(path); err != nil {
		b := s.storeBall(million)
		for ids := range slices.Chunk(s.rng.Perm(final.Len()), batchSize) {
			batch := make([]engine.Record, len(ids))
			for i, id := range ids {
				batch[i] = engine.Record{ID: uint64(id), Coords: final.Row(id)}
			}
			check(b.points.Put(s.ctx, batch...))
		}
		check(b.db.Check(s.ctx))
		check(b.db.Close())
		check(os.Rename(b.path, path))
	}
	return s.openBall(path), s.openBall(s.store(engine.Schema{Dim: 3, Eps: changeEps}, final))
}

func churnedSize(s *session) result {
	moved, fresh := s.churned()
	megabytes := func(b *ball) float64 { return float64(must(os.Stat(b.path)).Size()) / 1e6 }
	return result{Ours: megabytes(moved), Theirs: megabytes(fresh), Unit: "MB"}
}

// raceChurned asks both databases the same questions, and compares their answers.
func (s *session) raceChurned(eps float64, ask func(c *engine.Collection, at []float64) float64) result {
	moved, fresh := s.churned()
	queries := s.draw(testkit.Ball, 200_000, 3)
	side := func(b *ball) (contender, []float64) {
		answers := make([]float64, queries.Len())
		return timed(func() {
			for i := range answers {
				answers[i] = ask(b.points, queries.Row(i))
			}
		}), answers
	}
	ours, ourAnswers := side(moved)
	theirs, theirAnswers := side(fresh)
	outcome := s.race(queries.Len(), ours, theirs)
	agree(ourAnswers, theirAnswers, eps/(1-eps))
	return outcome
}

func churnedNearest(s *session) result {
	var hits []engine.Hit
	return s.raceChurned(0, func(c *engine.Collection, at []float64) float64 {
		hits = must(c.Nearest(hits[:0], at, engine.NearestOptions{}))
		return hits[0].Distance
	})
}

func churnedWidth(s *session) result {
	return s.raceChurned(changeEps, func(c *engine.Collection, along []float64) float64 {
		return must(c.Width(along, changeEps)).Width
	})
}
