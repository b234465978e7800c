package main

import (
	"flag"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(row{"load-100m", "load, check and ask 100M uniform 3-D points under 1 GiB, for each point", "the same with 1M", 0.5, hundredMillion})
}

// streamPoints hands use the same n points of a cube each time, a batch at a time.
func streamPoints(n int, use func([]engine.Record)) {
	rng, batch, values := testkit.Rand(3), make([]engine.Record, 1024), make([]float64, 3*1024)
	for from := 0; from < n; from += len(batch) {
		for i := range values {
			values[i] = rng.Float64()
		}
		for i := range batch {
			batch[i].ID, batch[i].Coords = uint64(from+i), values[3*i:][:3]
		}
		use(batch[:min(len(batch), n-from)])
	}
}

// loadCheckAndAsk returns the time for each point, and its parts in words. A few of
// the answers are compared with a scan.
func (s *session) loadCheckAndAsk(n int) (perPoint float64, parts string) {
	const compared = 4
	path, queries := s.newPath(), testkit.Cube.Points(s.rng, 1000, 3)
	for i, x := range queries.Values {
		queries.Values[i] = math.Abs(x)
	}
	db := must(engine.Open(path, nil))
	defer os.Remove(path)
	defer db.Close()
	loading := timed(func() {
		check(db.Update(s.ctx, func(tx *engine.Tx) error {
			c := must(tx.Create(collectionName, engine.Schema{Dim: 3}))
			streamPoints(n, func(batch []engine.Record) { check(c.Put(s.ctx, batch...)) })
			return nil
		}))
	})()
	checking := timed(func() { check(db.Check(s.ctx)) })()
	answers := make([]float64, queries.Len())
	asking := timed(func() { askNearest(must(db.Collection(collectionName)), queries, engine.NearestOptions{}, answers) })()
	want := slices.Repeat([]float64{math.Inf(1)}, compared)
	streamPoints(n, func(batch []engine.Record) {
		for q := range want {
			at, least := queries.Row(q), want[q]
			for i := range batch {
				p := batch[i].Coords
				x, y, z := p[0]-at[0], p[1]-at[1], p[2]-at[2]
				if square := x*x + y*y + z*z; square < least*least {
					least = math.Sqrt(square)
				}
			}
			want[q] = least
		}
	})
	agree(answers[:compared], want, 0)
	parts = fmt.Sprintf("load %s, check %s, %d nearest %s", cost(loading.Seconds(), ""), cost(checking.Seconds(), ""), len(answers), cost(asking.Seconds(), ""))
	return (loading + checking + asking).Seconds() / float64(n), parts
}

// hundredMillion sets Go's memory limit as the command does.
func hundredMillion(s *session) result {
	const budget = 1 << 30
	debug.SetMemoryLimit(budget / 8 * 7)
	small := make([]float64, 3)
	for i := range small {
		small[i], _ = s.loadCheckAndAsk(s.size(million))
	}
	slices.Sort(small)
	large, parts := s.loadCheckAndAsk(s.size(*largeSize))
	if peak := peakMemory(os.Getpid()); peak > budget {
		check(fmt.Errorf("the process held %s (%s)", memory(peak), parts))
	}
	return result{Ours: large, Theirs: small[1], Note: parts}
}

var largeSize = flag.Int("large", 100*million, "points in the row load-100m")
