package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/geodb-go/geodb/internal/testkit"
)

// row is one line of the table.
type row struct {
	name, work, peer string
	// target is the least ratio of the peer's cost to geodb's: 2 means twice as
	// fast, and 0.5 at most twice as slow.
	target float64
	run    func(s *session) result
}

var rows []row

func register(more ...row) { rows = append(rows, more...) }

// result is what a row measured. Costs are seconds, unless Unit names another.
type result struct {
	Ours, Theirs       float64
	Slowest            float64 // geodb's slowest single call, in seconds, or zero if the row has no such thing
	Unit, Note         string
	OurPeak, TheirPeak int64
	Skipped            string
}

// session is one run of one row. Its methods end the row at the first fault, as
// those of a test do, so that rows read as plain recipes.
type session struct {
	ctx      context.Context
	rng      *rand.Rand
	dir      string
	files    int
	peerPeak int64
	cleanups []func()
}

type fault struct{ error }

func check(err error) {
	if err != nil {
		panic(fault{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func runRow(ctx context.Context, r row) (outcome result, err error) {
	s := &session{ctx: ctx, rng: testkit.Rand(1)}
	defer func() {
		for _, cleanup := range slices.Backward(s.cleanups) {
			cleanup()
		}
		outcome.OurPeak, outcome.TheirPeak = peakMemory(os.Getpid()), s.peerPeak
		if cause := recover(); cause != nil {
			failure, ok := cause.(fault)
			if !ok {
				panic(cause)
			}
			err = failure.error
		}
	}()
	check(os.MkdirAll(*folder, 0o755))
	s.dir = must(os.MkdirTemp(*folder, "row"))
	s.cleanup(func() { os.RemoveAll(s.dir) })
	return r.run(s), nil
}

func (s *session) cleanup(f func()) { s.cleanups = append(s.cleanups, f) }

// size returns n times the scale, or a hundredth of n in a tiny run.
func (*session) size(n int) int {
	if *tiny {
		return max(n/100, 1)
	}
	return max(int(*scale*float64(n)), 1)
}

// newPath returns a name that no file has yet.
func (s *session) newPath() string {
	s.files++
	return filepath.Join(s.dir, fmt.Sprint("file", s.files))
}

// contender does one side's work once, and returns the time of the part that counts.
type contender func() time.Duration

// timed makes a contender of which all counts.
func timed(work func()) contender {
	return func() time.Duration {
		start := time.Now()
		work()
		return time.Since(start)
	}
}

// race runs the two sides in turn, and returns the median time of each for one of
// the given number of operations. A first round warms the caches and does not
// count. A side that takes over slowRound runs only that once, and it counts.
func (s *session) race(operations int, ours, theirs contender) result {
	const slowRound = 5 * time.Second
	count := max(*rounds, 1)
	if *tiny {
		count = 1
	}
	var times [2][]time.Duration
	for round := range count + 1 {
		for side, run := range []contender{ours, theirs} {
			if check(s.ctx.Err()); round > 0 && len(times[side]) > 0 && times[side][0] > slowRound {
				continue
			}
			runtime.GC()
			if took := run(); round > 0 || took > slowRound {
				times[side] = append(times[side], took)
			}
		}
	}
	median := func(times []time.Duration) float64 {
		slices.Sort(times)
		return times[len(times)/2].Seconds() / float64(operations)
	}
	outcome := result{Ours: median(times[0]), Theirs: median(times[1])}
	if operations == 1 {
		outcome.Slowest = slices.Max(times[0]).Seconds()
	}
	return outcome
}

// raceCalls is race for work that is a number of like calls. It times them one by one in a
// last round of their own, as reading the clock would add to the mean of a quick call.
func (s *session) raceCalls(calls int, ours func(call int), theirs contender) result {
	outcome := s.race(calls, timed(func() {
		for call := range calls {
			ours(call)
		}
	}), theirs)
	outcome.Slowest = slowestCall(calls, ours)
	return outcome
}

// slowestCall makes the calls in turn, and returns the seconds that the slowest took.
func slowestCall(calls int, work func(call int)) float64 {
	var slowest time.Duration
	for call := range calls {
		start := time.Now()
		work(call)
		slowest = max(slowest, time.Since(start))
	}
	return slowest.Seconds()
}

// agree ends the row unless the answers match pairwise, to rounding and within
// the factor 1+eps.
func agree(ours, theirs []float64, eps float64) {
	if len(ours) != len(theirs) || len(ours) == 0 {
		check(fmt.Errorf("geodb gave %d answers and the peer %d", len(ours), len(theirs)))
	}
	for i, a := range ours {
		if b := theirs[i]; !(math.Abs(a-b) <= (eps+1e-12)*min(math.Abs(a), math.Abs(b))) {
			check(fmt.Errorf("answer %d is %v from geodb and %v from the peer", i, a, b))
		}
	}
}
