package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const unfiltered, sameBox = "the same with no filter", "a box with as many hits"
	register(
		row{"where-10", "10 nearest, 1M uniform 3-D, with `n>=N` that passes 10%, N changing with each query", unfiltered, 0.1, filteredNearest(atLeast(0.1))},
		row{"where-1", "the same, passing 1%", unfiltered, 0.1, filteredNearest(atLeast(0.01))},
		row{"where-0.1", "the same, passing 0.1%", unfiltered, 0.1, filteredNearest(atLeast(0.001))},
		row{"where-text", "the same with `class=C` that passes 0.1%, C changing among 1,000", unfiltered, 0.2, filteredNearest(anyClass)},
		row{"where-none", "the same with a class that no record has", unfiltered, 0.1, filteredNearest(noClass)},
		row{"box", "stream a box of 1,000 hits, 1M uniform 2-D", "Boost's packed R-tree", 1, streamBoxes},
		row{"count", "count a box of 100,000, 1M uniform 2-D", "streaming them by `Scan`", 20, countBoxes(2, streamed)},
		row{"count-3d", "the same in 3-D", "streaming them by `Scan`", 20, countBoxes(3, streamed)},
		row{"count-3d-list", "the same", "listing them by `InBox`", 20, countBoxes(3, listed)},
		row{"crop-frustum", "stream 100,000 of 1M 3-D points in 6 slanted halfspaces", sameBox, 1. / 3, crop(3, 0.1, slantedCube)},
		row{"crop-frustum-small", "the same for 1,000", sameBox, 1. / 3, crop(3, 0.001, slantedCube)},
		row{"crop-polytope", "100,000 in a stored polytope of 1,000 halfspaces", sameBox, 1. / 3, crop(3, 0.1, roundPolytope(1000))},
		row{"crop-polytope-large", "the same of 100,000 halfspaces", sameBox, 1. / 3, crop(3, 0.1, roundPolytope(100_000))},
		row{"crop-hull", "100,000 in the hull of 10,000 stored points of a ball", sameBox, 1. / 3, crop(3, 0.1, roundHull)},
		row{"crop-polygon", "100,000 of 1M 2-D points in a wavy polygon of 1,000 vertices", sameBox, 1. / 3, crop(2, 0.1, wavyPolygon)},
		row{"crop-polygon-small", "the same for 1,000", sameBox, 1. / 3, crop(2, 0.001, wavyPolygon)},
		row{"crop-prism", "100,000 of 1M 3-D points over that polygon", sameBox, 1. / 3, crop(3, 0.1, wavyPolygon)},
		row{"measure-by", "`Groups` and `Measure` of 1,000 objects of 1,000 points, their records shuffled", "1,000 stored collections", 0.5, measureGroups},
		row{"range-memory", "400,000 keyed points in order of distance, within 16 MiB", "the default budget", 0.5, rangeInLittleMemory},
	)
}

// storeLabelled is store for points that label completes as records.
func (s *session) storeLabelled(points *geom.Rows, label func(r *engine.Record)) string {
	path := s.newPath()
	db := must(engine.Open(path, nil))
	check(db.Update(s.ctx, func(tx *engine.Tx) error {
		c := must(tx.Create(collectionName, pointSchema(points)))
		for i := range points.Len() {
			r := engine.Record{ID: uint64(i), Coords: points.Row(i)}
			label(&r)
			check(c.Put(s.ctx, r))
		}
		return nil
	}))
	check(db.Close())
	return path
}

// A chooser draws a condition on n, which is uniform below a million, or on class, and the same test of n.
type chooser func(s *session) (engine.Condition, func(n int) bool)

func classOf(n int) string { return "c" + strconv.Itoa(n%1000) }

func atLeast(share float64) chooser {
	return func(s *session) (engine.Condition, func(int) bool) {
		least := million - int(million*share*(0.9+0.2*s.rng.Float64()))
		return engine.Condition{Name: "n", Op: ">=", Values: []string{strconv.Itoa(least)}}, func(n int) bool { return n >= least }
	}
}

func anyClass(s *session) (engine.Condition, func(int) bool) {
	class := s.rng.IntN(1000)
	return engine.Condition{Name: "class", Op: "=", Values: []string{classOf(class)}}, func(n int) bool { return n%1000 == class }
}

func noClass(*session) (engine.Condition, func(int) bool) {
	return engine.Condition{Name: "class", Op: "=", Values: []string{"c500x"}}, func(int) bool { return false }
}

// filteredNearest leaves attributes out of the hits, as reading them would be most of the unfiltered query.
func filteredNearest(choose chooser) func(*session) result {
	return func(s *session) result {
		points, queries, options := s.draw(testkit.Cube, million, 3), s.draw(testkit.Cube, 20_000, 3), engine.NearestOptions{K: 10, NoAttrs: true}
		numbers := make([]int, points.Len())
		c := s.open(s.storeLabelled(points, func(r *engine.Record) {
			n := s.rng.IntN(million)
			numbers[r.ID], r.Attrs = n, engine.Attrs{{Name: "n", Value: strconv.Itoa(n)}, {Name: "class", Value: classOf(n)}}
		}), 1)
		conditions, tests := make([]engine.Condition, queries.Len()), make([]func(int) bool, queries.Len())
		for i := range conditions {
			conditions[i], tests[i] = choose(s)
		}
		var hits []engine.Hit
		ask := func(i int) {
			hits = must(must(c.Select(engine.Selection{Conditions: conditions[i : i+1]})).Nearest(hits[:0], queries.Row(i), options))
		}
		first := timed(func() { ask(0); ask(1); ask(2) })()
		outcome := s.raceCalls(queries.Len(), ask, timed(func() { askNearest(c, queries, options, make([]float64, queries.Len())) }))
		for i := range min(10, queries.Len()) {
			ours, theirs, gap := []float64{0}, []float64{0}, make([]float64, 3)
			for id, n := range numbers {
				if tests[i](n) {
					geom.Sub(gap, points.Row(id), queries.Row(i))
					theirs = append(theirs, geom.Norm(gap))
				}
			}
			ask(i)
			for _, hit := range hits {
				ours = append(ours, hit.Distance)
			}
			slices.Sort(theirs)
			agree(ours, theirs[:min(len(theirs), options.K+1)], 0)
		}
		outcome.Note = "the first three queries take " + cost(first.Seconds(), "")
		return outcome
	}
}

// drawBoxes returns boxes within the cube that each hold a share of it.
func (s *session) drawBoxes(n, dim int, share float64) (boxes [][2][]float64) {
	side := 2 * math.Pow(share, 1/float64(dim))
	for range n {
		lo, hi := make([]float64, dim), make([]float64, dim)
		for j := range lo {
			lo[j] = (2-side)*s.rng.Float64() - 1
			hi[j] = lo[j] + side
		}
		boxes = append(boxes, [2][]float64{lo, hi})
	}
	return boxes
}

// cornersOf returns the low and the high corner of each box, as a peer reads them.
func cornersOf(boxes [][2][]float64) *geom.Rows {
	corners := new(geom.Rows)
	for _, box := range boxes {
		corners.Values = append(corners.Values, slices.Concat(box[:]...)...)
	}
	return corners
}

func within(c *engine.Collection, region engine.Region) *engine.Collection {
	return must(c.Select(engine.Selection{Regions: []engine.Region{region}}))
}

// stream returns the count of hits and the sum of their ids.
func (s *session) stream(c *engine.Collection, region engine.Region) (count int, sum uint64) {
	for hit, err := range within(c, region).Scan(s.ctx, engine.ScanOptions{}) {
		check(err)
		count, sum = count+1, sum+hit.ID
	}
	return count, sum
}

func streamBoxes(s *session) result {
	points, boxes := s.draw(testkit.Cube, million, 2), s.drawBoxes(s.size(5000), 2, 0.001)
	c := s.collect(points)
	theirs := s.startPeer("boost.cpp", "points", s.share(points), s.share(cornersOf(boxes)))
	ours := make([]float64, len(boxes))
	outcome := s.race(len(boxes), timed(func() {
		for i, box := range boxes {
			_, sum := s.stream(c, engine.InBox(box[0], box[1]))
			ours[i] = float64(sum)
		}
	}), theirs.run)
	agree(ours, theirs.answers, 0)
	return outcome
}

// A lister returns a way to count the hits of a box by going through them.
type lister func(s *session, c *engine.Collection) func(lo, hi []float64) int

func streamed(s *session, c *engine.Collection) func(lo, hi []float64) int {
	return func(lo, hi []float64) int {
		count, _ := s.stream(c, engine.InBox(lo, hi))
		return count
	}
}

func listed(_ *session, c *engine.Collection) func(lo, hi []float64) int {
	var found []engine.Record
	return func(lo, hi []float64) int {
		found = must(c.InBox(found[:0], lo, hi, nil))
		return len(found)
	}
}

func countBoxes(dim int, how lister) func(*session) result {
	return func(s *session) result {
		c, boxes := s.collect(s.draw(testkit.Cube, million, dim)), s.drawBoxes(50, dim, 0.1)
		ours, theirs, list := make([]float64, len(boxes)), make([]float64, len(boxes)), how(s, c)
		outcome := s.race(len(boxes), timed(func() {
			for i, box := range boxes {
				ours[i] = float64(must(within(c, engine.InBox(box[0], box[1])).Len()))
			}
		}), timed(func() {
			for i, box := range boxes {
				theirs[i] = float64(list(box[0], box[1]))
			}
		}))
		agree(ours, theirs, 0)
		return outcome
	}
}

func measureGroups(s *session) result {
	const eps, each = 0.01, 1000
	objects := s.size(1000)
	points, order := testkit.Cube.Points(s.rng, objects*each, 3), s.rng.Perm(objects*each)
	apart := must(engine.Open(s.newPath(), &engine.Options{Threads: 1}))
	s.cleanup(func() { apart.Close() })
	members := make([][]engine.Record, objects)
	for object := range members {
		place := testkit.Placement{Squeeze: 0.2 + 0.8*s.rng.Float64(), Size: 1, Offset: 100, Turn: true}.Draw(s.rng, 3)
		for _, i := range order[object*each:][:each] {
			copy(points.Row(i), place.Point(points.Row(i)))
			members[object] = append(members[object], engine.Record{ID: uint64(i), Coords: points.Row(i)})
		}
	}
	objectOf, stored := make([]int, points.Len()), make([]*engine.Collection, objects)
	check(apart.Update(s.ctx, func(tx *engine.Tx) error {
		for object, records := range members {
			check(must(tx.Create(strconv.Itoa(object), pointSchema(points))).Put(s.ctx, records...))
		}
		return nil
	}))
	for object, records := range members {
		stored[object] = must(apart.Collection(strconv.Itoa(object)))
		for _, r := range records {
			objectOf[r.ID] = object
		}
	}
	scan := s.open(s.storeLabelled(points, func(r *engine.Record) {
		r.Attrs = engine.Attrs{{Name: "object", Value: strconv.Itoa(objectOf[r.ID])}}
	}), 1)
	var ours, theirs []float64
	outcome := s.race(objects, timed(func() {
		ours = ours[:0]
		for group, err := range scan.Groups(s.ctx, "object") {
			check(err)
			ours = append(ours, must(group.View.Measure(s.ctx, eps)).Ball.Radius)
		}
	}), timed(func() {
		theirs = theirs[:0]
		for _, c := range stored {
			theirs = append(theirs, must(c.Measure(s.ctx, eps)).Ball.Radius)
		}
	}))
	agree(ours, theirs, eps)
	outcome.Note = "grouping alone takes " + cost(timed(func() {
		for group, err := range scan.Groups(s.ctx, "object") {
			check(err)
			must(group.View.Extreme(nil, points.Row(0), 0))
		}
	})().Seconds()/float64(objects), "")
	return outcome
}

func rangeInLittleMemory(s *session) result {
	path := s.storeLabelled(s.draw(testkit.Cube, 400_000, 3), func(r *engine.Record) { r.Key = fmt.Sprint("point-", r.ID) })
	var orders [2][]float64
	within := func(side int, memory int64) contender {
		return timed(func() {
			db := must(engine.Open(path, &engine.Options{ReadOnly: true, MemoryBytes: memory}))
			defer db.Close()
			orders[side] = orders[side][:0]
			for hit, err := range must(db.Collection(collectionName)).Scan(s.ctx, engine.ScanOptions{From: make([]float64, 3)}) {
				check(err)
				orders[side] = append(orders[side], float64(hit.ID))
			}
		})
	}
	outcome := s.race(1, within(0, 16<<20), within(1, 0))
	agree(orders[0], orders[1], 0)
	outcome.Note = "each from a cold cache"
	return outcome
}
