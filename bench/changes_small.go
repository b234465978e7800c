package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const move, step = "durable move among 100,000 places", "a move and a nearest query among 100,000 places, "
	register(
		row{"move", move, "a bbolt commit of one small value", 0.5, moveAgainstBolt},
		row{"move-bytes", move + ", bytes written, folds included", "one page of the file", 0.128, moveBytes},
		row{"move-goroutines", move + ", from 32 goroutines", "one goroutine", 10, movesTogether},
		row{"move-relaxed", step + "relaxed to 1 s", "Boost's R-tree in memory", 1, relaxedSteps},
		row{"move-tx", step + "in one transaction, with its commit", "Boost's R-tree in memory", 1, stepsInTransaction},
		row{"move-snapshot", "file after 400,000 moves of 100,000 places under one snapshot, 100 a commit", "its first size", 0.25, sizeUnderSnapshot},
		row{"slowest-write", "the slowest of 100,000 durable moves among 1M in a ball, ε = 0.002", "a full build", 10, slowestWrite(100_000, 0)},
		row{"slowest-drift", "the slowest of 20,000, of which a tenth go ever farther, so that the index keeps needing a new frame", "a full build", 10, slowestWrite(20_000, 10)},
		row{"many-collections", "durable put among 20,000 collections", "among 10", 1 / 1.5, manyCollections},
	)
}

// fleet is places on a patch of the equator so small that degrees measure it well.
// Each move is to anywhere on the patch.
type fleet struct {
	*ball
	places   *geom.Rows
	placeBuf [2]float64
}

func place(rng *rand.Rand) [2]float64 { return [2]float64{rng.Float64() / 2, rng.Float64() / 2} }

func (s *session) storeFleet(options *engine.Options) *fleet {
	f := &fleet{places: &geom.Rows{Stride: 2}}
	for id := range s.size(100_000) {
		at := place(s.rng)
		f.places.Append(uint64(id), at[:])
	}
	f.ball = s.openBall(s.store(engine.Schema{Kind: engine.Geo, Dim: 2}, f.places))
	f.reopen(options)
	return f
}

func (f *fleet) move(c *engine.Collection, rng *rand.Rand) error {
	id, to := rng.IntN(f.places.Len()), place(rng)
	return c.Move(f.ctx, uint64(id), to[:])
}

func (f *fleet) moveOne() { check(f.move(f.points, f.rng)) }

func (s *session) bareCommits(n int) contender {
	bare := must(bolt.Open(s.newPath(), 0o600, nil))
	s.cleanup(func() { bare.Close() })
	return repeated(n, func() {
		check(bare.Update(func(tx *bolt.Tx) error {
			key := binary.BigEndian.AppendUint64(nil, uint64(tx.ID()))
			return must(tx.CreateBucketIfNotExists([]byte(collectionName))).Put(key, make([]byte, 24))
		}))
	})
}

func moveAgainstBolt(s *session) result {
	n := s.size(1000)
	f := s.storeFleet(nil)
	return s.raceCalls(n, func(int) { f.moveOne() }, s.bareCommits(n))
}

func moveBytes(s *session) result {
	written := func() float64 {
		bytes, _ := strconv.ParseFloat(procField("/proc/self/io", "wchar"), 64)
		return bytes
	}
	f, n, before := s.storeFleet(nil), s.size(40_000), written()
	if before == 0 {
		return result{Skipped: "this system does not count the bytes written"}
	}
	repeated(n, f.moveOne)()
	return result{Ours: (written() - before) / float64(n) / 1000, Theirs: 4.096, Unit: "KB"}
}

func movesTogether(s *session) result {
	const goroutines, share = 32, 16
	together, alone, n := s.storeFleet(nil), s.storeFleet(nil), s.size(500)
	outcome := s.race(goroutines*n, timed(func() {
		var group sync.WaitGroup
		var failures [goroutines]error
		for g := range goroutines {
			rng := testkit.Rand(s.rng.Uint64())
			group.Go(func() {
				for i := 0; i < n && failures[g] == nil; i++ {
					failures[g] = together.move(together.points, rng)
				}
			})
		}
		group.Wait()
		check(errors.Join(failures[:]...))
	}), repeated(goroutines*n/share, alone.moveOne))
	outcome.Theirs *= share
	return outcome
}

// raceSteps runs the same moves and queries on both sides. within gives ours a collection.
func (f *fleet) raceSteps(within func(steps func(*engine.Collection))) result {
	const metresInDegree = 6_371_008.8 * math.Pi / 180
	n := f.size(100_000)

	// A step is an id, the place that it moves to, and the place that is then asked about. Each round shifts the
	// ids and those places, so that no move repeats an earlier one.
	steps := &geom.Rows{Stride: 5}
	for range n {
		to, at := place(f.rng), place(f.rng)
		steps.Append(0, []float64{float64(f.rng.IntN(f.places.Len())), to[0], to[1], at[0], at[1]})
	}
	peer := f.startPeer("boost.cpp", "moves", f.share(f.places), f.share(steps))

	var ours, theirs []float64
	var hits []engine.Hit
	round := 0
	outcome := f.race(n, timed(func() {
		within(func(c *engine.Collection) {
			for step := range slices.Chunk(steps.Values, steps.Stride) {
				check(c.Move(f.ctx, uint64((int(step[0])+round)%f.places.Len()), f.shifted(step[1:3], round)))
				hits = must(c.Nearest(hits[:0], step[3:], engine.NearestOptions{}))
				ours = append(ours, hits[0].Distance/metresInDegree)
			}
		})
		round++
	}), func() time.Duration {
		took := peer.run()
		theirs = append(theirs, peer.answers...)
		return took
	})
	both := min(len(ours), len(theirs)) // a slow side runs fewer rounds
	agree(ours[:both], theirs[:both], 1e-4)
	return outcome
}

// shifted returns a place of the patch as a round of steps has it. The result is valid until the next call.
func (f *fleet) shifted(place []float64, round int) []float64 {
	for axis, x := range place {
		x += 0.0625 * float64(round)
		f.placeBuf[axis] = x - math.Floor(2*x)/2
	}
	return f.placeBuf[:]
}

func relaxedSteps(s *session) result {
	f := s.storeFleet(&engine.Options{Relaxed: time.Second})
	return f.raceSteps(func(steps func(*engine.Collection)) {
		steps(f.points)
		check(f.db.Sync())
	})
}

func stepsInTransaction(s *session) result {
	f := s.storeFleet(nil)
	return f.raceSteps(func(steps func(*engine.Collection)) {
		check(f.db.Update(s.ctx, func(tx *engine.Tx) error {
			steps(must(tx.Collection(collectionName)))
			return nil
		}))
	})
}

func sizeUnderSnapshot(s *session) result {
	f := s.storeFleet(nil)
	megabytes := func() float64 { return float64(must(os.Stat(f.path)).Size()) / 1e6 }
	first, snapshot := megabytes(), must(f.db.Snapshot())
	defer snapshot.Close()
	for range s.size(4000) {
		check(f.db.Update(s.ctx, func(tx *engine.Tx) error {
			c := must(tx.Collection(collectionName))
			for range 100 {
				check(f.move(c, s.rng))
			}
			return nil
		}))
	}
	for r, err := range must(snapshot.Collection(collectionName)).Records() {
		agree(must(r, err).Coords, f.places.Row(int(r.ID)), 0)
	}
	return result{Ours: megabytes(), Theirs: first, Unit: "MB"}
}

// slowestWrite sends the given percentage of the moves along a track that leaves the ball.
func slowestWrite(moves, drifting int) func(*session) result {
	return func(s *session) result {
		b, built := s.storeBall(million), s.storeBall(million)
		times := make([]time.Duration, s.size(moves))
		for i := range times {
			id, to := s.rng.Uint64N(b.nextID), b.randomPoint()
			if i%100 < drifting {
				to[0] += math.Pow(1000, float64(i)/float64(len(times))) - 1
			}
			times[i] = timed(func() { check(b.points.Move(s.ctx, id, to)) })()
		}
		slices.Sort(times)
		outcome := s.race(1, func() time.Duration { return times[len(times)-1] },
			timed(func() { check(built.points.Build(s.ctx, engine.BuildOptions{})) }))
		outcome.Note = fmt.Sprintf("median %s, 99.9%% within %s", cost(times[len(times)/2].Seconds(), ""), cost(times[len(times)*999/1000].Seconds(), ""))
		return outcome
	}
}

func manyCollections(s *session) result {
	const records = 20
	n := s.size(500)
	side := func(collections int) contender {
		path := s.newPath()
		db := must(engine.Open(path, nil))
		check(db.Update(s.ctx, func(tx *engine.Tx) error {
			for i := range collections {
				c := must(tx.Create(fmt.Sprint("fleet ", i), engine.Schema{Kind: engine.Geo, Dim: 2}))
				for range records {
					at := place(s.rng)
					must(c.Add(s.ctx, engine.Record{Coords: at[:]}))
				}
			}
			return nil
		}))
		s.cleanup(func() { db.Close() })
		return repeated(n, func() {
			c, at := must(db.Collection(fmt.Sprint("fleet ", s.rng.IntN(collections)))), place(s.rng)
			check(c.Put(s.ctx, engine.Record{ID: s.rng.Uint64N(records), Coords: at[:]}))
		})
	}
	return s.race(n, side(s.size(20_000)), side(10))
}
