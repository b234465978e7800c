package main

import (
	"math"
	"os"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	const load = "durable load of 1M uniform 3-D points, all indexes, two cores"
	register(
		row{"load-sqlite", load, "SQLite R\\*Tree", 20, loadAgainstSQLite},
		row{"load-nanoflann", load, "nanoflann's build in memory", 0.5, loadAgainstNanoflann},
		row{"open", "open to first answer, a small box among 1M points", "SQLite R\\*Tree", 0.5, openToAnswer},
		row{"size", "file of 1M 3-D points with all indexes, a point", "SQLite R\\*Tree, in float32", 1, fileSize},
	)
}

// smallBox returns the corners of a box that holds about ten of the points. They
// are exact in float32, which is what SQLite keeps.
func smallBox(points *geom.Rows) *geom.Rows {
	far := float64(float32(0.25 + math.Cbrt(80/float64(points.Len()))))
	return &geom.Rows{Stride: 3, IDs: []uint64{0, 1}, Values: []float64{0.25, 0.25, 0.25, far, far, far}}
}

func (s *session) sqlite(mode string, points *geom.Rows) *peer {
	return s.startPeer("sqlite.cpp", mode, s.newPath(), s.share(points), s.share(smallBox(points)))
}

func idsInBox(c *engine.Collection, box *geom.Rows) (ids []float64) {
	for _, record := range must(c.InBox(nil, box.Row(0), box.Row(1), nil)) {
		ids = append(ids, float64(record.ID))
	}
	return ids
}

// raceLoad returns the last database that it loaded too.
func (s *session) raceLoad(points *geom.Rows, theirs *peer) (result, *engine.Collection) {
	var path string
	load := timed(func() { path = s.store(pointSchema(points), points) })
	outcome := s.race(1, func() time.Duration {
		if path != "" {
			check(os.Remove(path))
		}
		return load()
	}, theirs.run)
	return outcome, s.open(path, 1)
}

func loadAgainstSQLite(s *session) result {
	points := s.draw(testkit.Cube, million, 3)
	theirs := s.sqlite("load", points)
	outcome, c := s.raceLoad(points, theirs)
	agree(idsInBox(c, smallBox(points)), theirs.answers, 0)
	return outcome
}

func loadAgainstNanoflann(s *session) result {
	points, queries := s.draw(testkit.Cube, million, 3), s.draw(testkit.Cube, 100_000, 3)
	theirs := s.nanoflann("build", points, queries, engine.NearestOptions{})
	outcome, c := s.raceLoad(points, theirs)
	answers := make([]float64, queries.Len())
	askNearest(c, queries, engine.NearestOptions{}, answers)
	agree(answers, theirs.answers, 0)
	return outcome
}

func openToAnswer(s *session) result {
	points := s.draw(testkit.Cube, million, 3)
	path, box, theirs := s.store(pointSchema(points), points), smallBox(points), s.sqlite("open", points)
	var ids []float64
	outcome := s.race(1, func() time.Duration {
		start := time.Now()
		db := must(engine.Open(path, &engine.Options{ReadOnly: true}))
		defer db.Close()
		ids = idsInBox(must(db.Collection(collectionName)), box)
		return time.Since(start)
	}, theirs.run)
	agree(ids, theirs.answers, 0)
	return outcome
}

// fileSize counts geodb's whole file, but only the pages that SQLite uses.
func fileSize(s *session) result {
	points := s.draw(testkit.Cube, million, 3)
	file, theirs := must(os.Stat(s.store(pointSchema(points), points))), s.sqlite("size", points)
	theirs.run()
	n := float64(points.Len())
	return result{Ours: float64(file.Size()) / n, Theirs: theirs.answers[0] / n, Unit: "bytes"}
}
