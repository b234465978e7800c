package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/tidwall/buntdb"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const smallest = "the same among 100,000"
	register(
		row{"steady-move", "relaxed move by key among 100,000 places with five attributes, folds included",
			"buntdb, syncing each second", 2, moveAgainstBunt},
		row{"steady-300k", "the same among 300,000", smallest, 1 / 1.5, moveAmong(300_000)},
		row{"steady-1m", "the same among 1M", smallest, 1.0 / 2, moveAmong(million)},
		row{"steady-10m", "the same among 10M, with the default memory", smallest, 1.0 / 4, moveAmong(10 * million)},
		row{"steady-patch", "relaxed `Patch` of the position and the time among 100,000 such places",
			"a move", 1 / 1.5, patchAgainstMove},
		row{"steady-where", "99th percentile of 5 nearest with a filter that passes 0.2%, among 1M such places, " +
			"each after a `Patch` of a position and that attribute", "the median", 0.1, nearestAmongChanges},
		row{"steady-slowest", "the slowest of 1M such patches", "a full build", 50, slowestPatch},
	)
}

// vehicleStates is how many values the attribute "state" has, so a filter for one passes 0.2%.
const vehicleStates = 500

// vehicles is a relaxed collection of keyed places with attributes, on the patch of a fleet.
// It keeps a copy of the places and their states, to check answers by.
type vehicles struct {
	*session
	db     *engine.DB
	stored *engine.Collection
	// rng draws the changes, so that two sides can make the same ones.
	rng    *rand.Rand
	places [][2]float64
	states []uint16
	clock  time.Time
}

func vehicleKey(i int) string { return "vehicle-" + strconv.Itoa(i) }

func stateName(state uint16) string { return "s" + strconv.Itoa(int(state)) }

func (s *session) storeVehicles(n int) *vehicles {
	v := &vehicles{session: s, rng: testkit.Rand(2), clock: time.Date(2025, time.March, 1, 0, 0, 0, 0, time.UTC)}
	path := s.newPath()
	db := must(engine.Open(path, nil))
	check(db.Update(s.ctx, func(tx *engine.Tx) error {
		c := must(tx.Create(collectionName, engine.Schema{Kind: engine.Geo, Dim: 2}))
		for range s.size(n) {
			check(c.Put(s.ctx, v.newVehicle()))
		}
		return nil
	}))
	check(db.Close())

	v.db = must(engine.Open(path, &engine.Options{Relaxed: time.Second}))
	s.cleanup(v.close)
	v.stored = must(v.db.Collection(collectionName))
	return v
}

// close lets the collector have the database. Closing again does nothing.
func (v *vehicles) close() {
	if v.db != nil {
		v.db.Close()
	}
	v.db = nil
	v.stored = nil
}

func (v *vehicles) newVehicle() engine.Record {
	id := len(v.places)
	v.places = append(v.places, place(v.rng))
	v.states = append(v.states, uint16(v.rng.IntN(vehicleStates)))
	return engine.Record{ID: uint64(id), Key: vehicleKey(id), Coords: v.places[id][:], Attrs: engine.Attrs{
		{Name: "state", Value: stateName(v.states[id])},
		{Name: "kind", Value: []string{"van", "car", "bicycle", "lorry"}[v.rng.IntN(4)]},
		{Name: "driver", Value: "driver " + strconv.Itoa(v.rng.IntN(50_000))},
		{Name: "fuel", Value: strconv.FormatFloat(100*v.rng.Float64(), 'f', 1, 64)},
		{Name: "seen", Value: v.tick()},
	}}
}

// tick returns a time that is later than the last.
func (v *vehicles) tick() string {
	v.clock = v.clock.Add(time.Second)
	return v.clock.Format(time.RFC3339)
}

// drawMove sends any vehicle anywhere, which is harder than a step along a road.
func (v *vehicles) drawMove() (i int, to []float64) {
	i = v.rng.IntN(len(v.places))
	v.places[i] = place(v.rng)
	return i, v.places[i][:]
}

func (v *vehicles) move() {
	i, to := v.drawMove()
	check(v.stored.MoveByKey(v.ctx, vehicleKey(i), to))
}

func (v *vehicles) patchTime() {
	i, to := v.drawMove()
	set := engine.Attrs{{Name: "seen", Value: v.tick()}}
	check(v.stored.PatchByKey(v.ctx, engine.Patch{Key: vehicleKey(i), Coords: to, Set: set}))
}

func (v *vehicles) patchState() {
	i, to := v.drawMove()
	v.states[i] = uint16(v.rng.IntN(vehicleStates))
	set := engine.Attrs{{Name: "state", Value: stateName(v.states[i])}}
	check(v.stored.PatchByKey(v.ctx, engine.Patch{Key: vehicleKey(i), Coords: to, Set: set}))
}

// writing times so many writes, until they are on the disk. A round should be long enough for several folds.
func (v *vehicles) writing(n int, write func()) contender {
	return timed(func() {
		for range n {
			write()
		}
		check(v.db.Sync())
	})
}

// slowestOf makes so many writes, and returns the seconds that the slowest took.
func slowestOf(n int, write func()) float64 { return slowestCall(n, func(int) { write() }) }

// planarMetres is the distance of two places of the patch, to within planarError.
func planarMetres(a, b [2]float64) float64 {
	const metresInDegree = 6_371_008.8 * math.Pi / 180
	return math.Hypot(a[0]-b[0], a[1]-b[1]) * metresInDegree
}

const planarError = 1e-4

// verifyNearest compares some hits with a scan of the vehicles that pass a test.
func (v *vehicles) verifyNearest(hits []engine.Hit, at [2]float64, k int, passes func(i int) bool) {
	var ours, theirs []float64
	for _, hit := range hits {
		ours = append(ours, hit.Distance)
	}
	for i, p := range v.places {
		distance := planarMetres(p, at)
		isNearer := len(theirs) < k || distance < theirs[k-1]
		if isNearer && passes(i) {
			theirs = append(theirs, distance)
			slices.Sort(theirs)
			theirs = theirs[:min(k, len(theirs))]
		}
	}
	agree(ours, theirs, planarError)
}

// verify checks the nearest vehicles to a few places, and the file.
func (v *vehicles) verify() {
	const k = 5
	for range 5 {
		at := place(v.session.rng)
		hits := must(v.stored.Nearest(nil, at[:], engine.NearestOptions{K: k}))
		v.verifyNearest(hits, at, k, func(int) bool { return true })
	}
	check(v.db.Check(v.ctx))
}

// writesInRound gives a collection of 100,000 three folds.
const writesInRound = 100_000

// moveAgainstBunt runs one side after the other. If both were open at once, each would pay for the
// collector's passes over the other's memory.
func moveAgainstBunt(s *session) result {
	v := s.storeVehicles(100_000)
	twin := &vehicles{session: s, rng: testkit.Rand(3), places: slices.Clone(v.places)}
	v.rng = testkit.Rand(3)

	n := s.size(writesInRound)
	ours := s.timeAlone(n, v.writing(n, v.move))
	slowest := slowestOf(n, v.move)
	v.verify()
	v.close()

	return result{Ours: ours, Slowest: slowest, Theirs: twin.timeBuntMoves(n)}
}

// timeAlone is race for one side.
func (s *session) timeAlone(operations int, side contender) float64 {
	return s.race(operations, side, func() time.Duration { return 0 }).Ours
}

// timeBuntMoves stores the vehicles in buntdb, and returns the time of a move there. buntdb is spared the
// attributes: its values are bare points.
func (v *vehicles) timeBuntMoves(n int) float64 {
	bunt := must(buntdb.Open(v.newPath()))
	defer bunt.Close()
	check(bunt.CreateSpatialIndex("places", "*", buntdb.IndexRect))
	set := func(tx *buntdb.Tx, i int, at []float64) error {
		_, _, err := tx.Set(vehicleKey(i), buntdb.Point(at...), nil)
		return err
	}
	check(bunt.Update(func(tx *buntdb.Tx) error {
		for i := range v.places {
			check(set(tx, i, v.places[i][:]))
		}
		return nil
	}))

	took := v.timeAlone(n, repeated(n, func() {
		i, to := v.drawMove()
		check(bunt.Update(func(tx *buntdb.Tx) error { return set(tx, i, to) }))
	}))

	// A slow side runs fewer rounds, so each is held to a scan after its own moves.
	at := place(v.session.rng)
	check(bunt.View(func(tx *buntdb.Tx) error {
		return tx.Nearby("places", buntdb.Point(at[:]...), func(_, value string, _ float64) bool {
			found, _ := buntdb.IndexRect(value)
			hit := engine.Hit{Distance: planarMetres([2]float64(found), at)}
			v.verifyNearest([]engine.Hit{hit}, at, 1, func(int) bool { return true })
			return false
		})
	}))
	return took
}

func moveAmong(size int) func(*session) result {
	return func(s *session) result {
		large, small := s.storeVehicles(size), s.storeVehicles(100_000)
		// The list holds at most a sixteenth of a large collection, so a round has two folds or more.
		n := s.size(max(writesInRound, size/8))
		large.writing(n/2, large.move)() // fills the list, as a slow side's first round counts

		smallRound := s.size(writesInRound)
		outcome := s.race(n, large.writing(n, large.move), small.writing(smallRound, small.move))
		outcome.Theirs *= float64(n) / float64(smallRound)
		outcome.Slowest = slowestOf(n, large.move)
		large.verify()
		return outcome
	}
}

func patchAgainstMove(s *session) result {
	patched, moved := s.storeVehicles(100_000), s.storeVehicles(100_000)
	n := s.size(writesInRound)
	outcome := s.race(n, patched.writing(n, patched.patchTime), moved.writing(n, moved.move))
	outcome.Slowest = slowestOf(n, patched.patchTime)
	patched.verify()
	return outcome
}

func percentile(sorted []time.Duration, percent float64) float64 {
	return sorted[int(float64(len(sorted)-1)*percent/100)].Seconds()
}

func nearestAmongChanges(s *session) result {
	const k, verified = 5, 20
	v := s.storeVehicles(million)
	times := make([]time.Duration, s.size(200_000))
	var hits []engine.Hit
	for i := range times {
		v.patchState()
		at := place(s.rng)
		state := uint16(s.rng.IntN(vehicleStates))
		filter := engine.Filter{Where: engine.Attrs{{Name: "state", Value: stateName(state)}}}

		start := time.Now()
		hits = must(v.stored.Nearest(hits[:0], at[:], engine.NearestOptions{K: k, Filter: &filter}))
		times[i] = time.Since(start)
		if i%(len(times)/verified) == 0 {
			v.verifyNearest(hits, at, k, func(i int) bool { return v.states[i] == state })
		}
	}

	slices.Sort(times)
	return result{
		Ours:    percentile(times, 99),
		Theirs:  percentile(times, 50),
		Slowest: percentile(times, 100),
		Note:    "99.9% within " + cost(percentile(times, 99.9), ""),
	}
}

func slowestPatch(s *session) result {
	v := s.storeVehicles(million)
	times := make([]time.Duration, s.size(million))
	for i := range times {
		start := time.Now()
		v.patchState()
		times[i] = time.Since(start)
	}
	v.verify()

	slices.Sort(times)
	built := s.storeVehicles(million)
	outcome := s.race(1, func() time.Duration { return times[len(times)-1] },
		timed(func() { check(built.stored.Build(s.ctx, engine.BuildOptions{})) }))
	outcome.Note = fmt.Sprintf("median %s, 99.9%% within %s, 99.99%% within %s",
		cost(percentile(times, 50), ""), cost(percentile(times, 99.9), ""), cost(percentile(times, 99.99), ""))
	return outcome
}
