package main

import (
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/geodb-go/geodb/engine"
)

func init() {
	const smaller = "the same among 1M"
	register(
		row{"grow-put", "durable put among 10M points", smaller, 0.5, growthOf(putsInRound, putTime)},
		row{"grow-open", "open to the first nearest point among 10M", smaller, 0.5, growthOf(50, firstAnswerTime)},
		row{"grow-open-put", "open and one durable put among 10M points", smaller, 0.5, growthOf(20, firstPutTime)},
		row{"grow-heap", "peak Go heap, nearest and width all over 10M points, 64 MiB cache", "the cache's size", 0.25, heapWithSmallCache},
	)
}

func putTime(b *ball) time.Duration { return timed(b.putInner)() }

func firstPutTime(b *ball) time.Duration { return b.reopen(nil) + putTime(b) }

func firstAnswerTime(b *ball) time.Duration {
	at := b.randomPoint()
	return b.reopen(nil) + timed(func() { must(b.points.Nearest(nil, at, engine.NearestOptions{})) })()
}

func growthOf(calls int, measure func(*ball) time.Duration) func(*session) result {
	return func(s *session) result {
		side := func(b *ball) contender {
			return func() (total time.Duration) {
				for range calls {
					total += measure(b)
				}
				return total
			}
		}
		return s.race(calls, side(s.storeBall(10*million)), side(s.storeBall(million)))
	}
}

// heapWithSmallCache counts garbage too, with the collector at its default setting.
func heapWithSmallCache(s *session) result {
	b, queries := s.storeBall(10*million), s.size(200_000)
	b.reopen(&engine.Options{CacheBytes: 64 << 20})
	// The second collection frees what the load left in pools.
	runtime.GC()
	runtime.GC()
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	var peak uint64
	took := repeated(queries, func() {
		at := b.randomPoint()
		must(b.points.Nearest(nil, at, engine.NearestOptions{}))
		must(b.points.Width(at, changeEps))
		metrics.Read(heap)
		peak = max(peak, heap[0].Value.Uint64())
	})()
	return result{Ours: float64(peak) / (1 << 20), Theirs: 64, Unit: "MiB", Note: cost(took.Seconds()/float64(queries), "") + " a pair"}
}
