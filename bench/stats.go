package main

import (
	"slices"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(row{"stats-query", "width, warm, among 1M in a ball, with a call of `Stats` before each 200,000",
		"the same with no such call", 0.98, queriesAfterStats})
}

// queriesAfterStats times the quickest kind of query. A call of Stats makes the next ones count their routes,
// and mark the blocks that they use. The time of the call itself is in the note.
func queriesAfterStats(s *session) result {
	b := s.storeBall(million)
	directions := testkit.Sphere.Points(s.rng, min(s.size(warmQueries), warmQueries), 3)
	answers := make([]float64, directions.Len())
	widths := timed(func() {
		for i := range answers {
			answers[i] = must(b.points.Width(directions.Row(i), changeEps)).Width
		}
	})
	widths()
	want := slices.Clone(answers)

	var stats engine.Stats
	var statsTime time.Duration
	afterStats := func() time.Duration {
		statsTime = timed(func() { stats = b.db.Stats() })()
		took := widths()
		agree(answers, want, 0)
		return took
	}
	withoutStats := func() time.Duration {
		took := widths()
		agree(answers, want, 0)
		return took
	}
	outcome := s.raceInTurns(directions.Len(), afterStats, withoutStats)

	b.db.Stats()
	outcome.Slowest = slowestCall(directions.Len(), func(i int) { must(b.points.Width(directions.Row(i), changeEps)) })
	outcome.Note = "`Stats` took " + cost(statsTime.Seconds(), "") + " with a cache of " + memory(stats.CacheBytes)
	return outcome
}
