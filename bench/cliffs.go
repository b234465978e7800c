package main

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

var (
	cliffRows = flag.Int("cliff-rows", 100_000, "points of each shape in the cliffs group")
	cliffDim  = flag.Int("cliff-dim", 3, "their dimension, from 2 to 8")
	cliffWork = flag.String("cliff-work", "", "run only the kinds of work that match this `regexp`")
)

// A shape may cost steepest times what a round set does, and ten times the points
// growthLimit times as much.
const steepest, growthLimit = 5, 13

// rareClouds are arrangements of outliers that must be answered rightly, but may be slow.
var rareClouds = []string{"strays", "opposite-strays", "much-no-data"}

func init() {
	for _, cloud := range testkit.Clouds {
		if slices.Contains(rareClouds, cloud.Name) {
			continue
		}
		register(row{"cliffs-" + cloud.Name, "the steepest of every query and change on the shape", "the same on a round set", 1.0 / steepest,
			func(s *session) result { return s.survey(cloud) }})
	}
}

// cliffEps is the tolerance of the group.
func cliffEps(dim int) float64 {
	if dim > 4 {
		return 0.01
	}
	return 0.001
}

// survey tries all the work on a shape, on a tenth of it, and on round sets. It lists each
// on standard error, and returns the steepest.
func (s *session) survey(cloud testkit.Cloud) (worst result) {
	n, dim, wanted := max(s.size(*cliffRows), 500), *cliffDim, must(regexp.Compile(*cliffWork))
	eps := cliffEps(dim)
	ours, tenth := s.newSite(cloud.Points, n, dim, eps), s.newSite(cloud.Points, n/10, dim, eps)
	// Work on the hull grows with its vertices, so the round set is the dearer of two.
	ball, sphere := s.newSite(testkit.Ball.Points, n, dim, eps), s.newSite(testkit.Sphere.Points, n, dim, eps)
	var steep, fast []string
	for _, w := range works {
		if !wanted.MatchString(w.name) {
			continue
		}
		cost, onBall, onSphere := w.cost(ours), w.cost(ball), w.cost(sphere)
		round, growth := max(onBall, onSphere), cost/w.cost(tenth)
		fmt.Fprintf(os.Stderr, "%-14s %-16s %9s %7.1f × ball %7.1f × sphere %6.1f × a tenth\n",
			cloud.Name, w.name, costText(cost), cost/onBall, cost/onSphere, growth)
		if cost > steepest*round {
			steep = append(steep, w.name)
		}
		if growth > growthLimit {
			fast = append(fast, w.name)
		}
		if worst.Ours == 0 || cost/round > worst.Ours/worst.Theirs {
			worst = result{Ours: cost, Theirs: round, Note: w.name}
		}
	}
	if steep != nil {
		worst.Note += "; too steep: " + strings.Join(steep, ", ")
	}
	if fast != nil {
		worst.Note += "; grows too fast: " + strings.Join(fast, ", ")
	}
	return worst
}

func costText(seconds float64) string { return cost(seconds, "") }

// site is a collection on one thread, and the stream of points that it is the start of.
type site struct {
	*session
	c      *engine.Collection
	stream *geom.Rows
	n      int
	eps    float64
	// oldest is the least id, once a window slides.
	oldest int
	// Queries go along dirs, and start at inner points or at any near the records, or
	// just beyond the hull.
	dirs, inner, near, beyond [][]float64
}

// windowSteps is long enough to hold the batches in which a window is paid for.
const windowSteps = 2048

func (s *session) newSite(points func(*rand.Rand, int, int) *geom.Rows, n, dim int, eps float64) *site {
	const queries = 256
	t := &site{session: s, stream: points(s.rng, n+s.size(windowSteps), dim), n: n, eps: eps}
	t.c = t.load(t.stream, n)
	for range queries {
		inner, near := make([]float64, dim), slices.Clone(t.stream.Row(s.rng.IntN(n)))
		for range 4 {
			geom.AddScaled(inner, 0.25, t.stream.Row(s.rng.IntN(n/2)))
		}
		dir := testkit.Direction(s.rng, dim)
		way := slices.Clone(near)
		geom.Sub(way, way, inner)
		geom.AddScaled(near, geom.Norm(way)/4, dir)
		if must(t.c.Contains(inner, 0)).Inside {
			t.inner = append(t.inner, inner)
		}
		beyond := must(t.c.Extreme(nil, dir, eps)).Point
		geom.AddScaled(beyond, geom.Norm(way)+0.1, dir)
		t.dirs, t.near, t.beyond = append(t.dirs, dir), append(t.near, near), append(t.beyond, beyond)
	}
	return t
}

// load stores the first n of some points, in a database whose commits do not wait for the disk.
func (t *site) load(points *geom.Rows, n int) *engine.Collection {
	return t.loadAs(engine.Schema{Dim: points.Stride, Eps: t.eps}, points, n)
}

func (t *site) loadAs(schema engine.Schema, rows *geom.Rows, n int) *engine.Collection {
	db := must(engine.Open(t.newPath(), &engine.Options{Threads: 1, Relaxed: time.Second}))
	t.cleanup(func() { db.Close() })
	batch := make([]engine.Record, n)
	for i := range batch {
		batch[i] = engine.Record{ID: uint64(i), Coords: rows.Row(i)}
	}
	c := must(db.Create(t.ctx, "c", schema))
	check(c.Put(t.ctx, batch...))
	check(db.Sync())
	return c
}

// slide adds the next point of the stream and deletes the oldest, in a commit each.
func (t *site) slide() {
	check(t.c.Put(t.ctx, engine.Record{ID: uint64(t.oldest + t.n), Coords: t.stream.Row(t.oldest + t.n)}))
	must(t.c.Delete(t.ctx, uint64(t.oldest)))
	t.oldest++
}

// cpuOf returns the processor time of one of count runs of work.
func cpuOf(count int, work func(i int)) float64 {
	runtime.GC()
	start := cpuTime()
	for i := range count {
		work(i)
	}
	return (cpuTime() - start).Seconds() / float64(count)
}

// cpuOfQueries is the mean of a warm pass over count queries, whose costs may differ widely.
// An index lays its leaves out in the course of the first pass, which ends after a second.
func cpuOfQueries(count int, ask func(i int)) float64 {
	if *tiny {
		count = 1
	}
	for i, start := 0, cpuTime(); i < count; i++ {
		if ask(i); cpuTime()-start > time.Second {
			count = i + 1
		}
	}
	return cpuOfQuery(func(int) {
		for i := range count {
			ask(i)
		}
	}) / float64(count)
}

// cpuOfQuery is cpuOf for as many runs as take a little while. Quick work gets the least
// of three such times.
func cpuOfQuery(work func(i int)) float64 {
	const while = 20 * time.Millisecond
	least := math.Inf(1)
	for count, times := 1, 0; times < 3; {
		start := cpuTime()
		for i := range count {
			work(i)
		}
		took := cpuTime() - start
		if took < while && !*tiny {
			count *= 4
			continue
		}
		if least, times = min(least, took.Seconds()/float64(count)), times+1; *tiny || count == 1 && took > 5*while {
			break
		}
	}
	return least
}
