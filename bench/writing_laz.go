package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

func init() {
	register(
		row{"export-laz", "export 1M LiDAR points as LAZ, two cores", "LASzip from a LAS file, one core", 1, lazTime},
		row{"export-laz-size", "the size of that file", "LASzip", 1 / 1.05, lazSize},
	)
}

func lazTime(s *session) result {
	outcome, _ := s.raceLAZ()
	return outcome
}

func lazSize(s *session) result {
	_, sizes := s.raceLAZ()
	return sizes
}

// raceLAZ has both sides write the same points. LASzip then reads both files, and must find
// the same fields in them.
func (s *session) raceLAZ() (times, sizes result) {
	condaPeer("lib/liblaszip.so")
	count := s.size(million)
	plain := s.writeRepeatedScan(count)
	path := s.newPath()
	db := must(engine.Open(path, nil))
	must(formats.Load(s.ctx, db, collectionName, formats.Options{}, plain))
	check(db.Close())
	c := s.open(path, 2)

	ourFile, theirFile := s.newPath(), s.newPath()
	export := func() {
		file := must(os.Create(ourFile))
		_, err := formats.WriteOptions{Format: "laz", Threads: 2}.Export(s.ctx, file, c)
		check(errors.Join(err, file.Close()))
	}
	theirs := s.startPeer("laszip.cpp", plain, theirFile, ourFile)
	times = s.race(1, timed(export), theirs.run)
	half := len(theirs.answers) / 2
	agree(theirs.answers[half:], theirs.answers[:half], 0)
	agree(theirs.answers[:1], []float64{float64(count)}, 0)
	times.Note = fmt.Sprint(count, " points of a real scan, repeated")

	bytesAPoint := func(path string) float64 { return float64(must(os.Stat(path)).Size()) / float64(count) }
	return times, result{Ours: bytesAPoint(ourFile), Theirs: bytesAPoint(theirFile), Unit: "bytes a point"}
}

// writeRepeatedScan writes as LAS count points of a real scan, whose copies lie side by side and
// follow each other in time. It returns the file's path.
func (s *session) writeRepeatedScan(count int) string {
	const stripWidth, stripSeconds = 5000, 16
	reader := must(formats.Open(realPath("scans/autzen-12.las"), formats.Options{}))
	defer reader.Close()
	var scan []engine.Record
	for record, err := range reader.Records() {
		scan = append(scan, must(record, err))
	}

	// point returns the scan's point i, or beyond its end that of a copy.
	point := func(i int) engine.Record {
		original, strip := scan[i%len(scan)], float64(i/len(scan))
		record := engine.Record{ID: uint64(i), Coords: slices.Clone(original.Coords), Attrs: slices.Clone(original.Attrs)}
		x := strconv.FormatFloat(record.Coords[0]+strip*stripWidth, 'f', 2, 64)
		record.Coords[0] = must(strconv.ParseFloat(x, 64))
		at := slices.IndexFunc(record.Attrs, func(a engine.Attr) bool { return a.Name == "gps_time" })
		seconds := must(strconv.ParseFloat(record.Attrs[at].Value, 64)) + strip*stripSeconds
		record.Attrs[at].Value = strconv.FormatFloat(seconds, 'f', -1, 64)
		return record
	}

	points := func(yield func(engine.Record, error) bool) {
		for i := range count {
			if !yield(point(i), nil) {
				return
			}
		}
	}
	path := s.newPath()
	options := formats.WriteOptions{Format: "las", CRS: reader.Report().CRSDefinition}
	must(options.WriteFile(path, reader.Schema(), points))
	return path
}
