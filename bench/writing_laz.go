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
	c := s.open(s.storeRepeatedScan(count), 2)
	export := func(path, format string) {
		file := must(os.Create(path))
		options := formats.WriteOptions{Format: format, CRS: c.CRSDefinition(), Threads: 2}
		_, err := options.Write(file, c.Schema(), c.Records())
		check(errors.Join(err, file.Close()))
	}
	plain, ourFile, theirFile := s.newPath(), s.newPath(), s.newPath()
	export(plain, "las")

	theirs := s.startPeer("laszip.cpp", plain, theirFile, ourFile)
	times = s.race(1, timed(func() { export(ourFile, "laz") }), theirs.run)
	half := len(theirs.answers) / 2
	agree(theirs.answers[half:], theirs.answers[:half], 0)
	agree(theirs.answers[:1], []float64{float64(count)}, 0)
	times.Note = fmt.Sprint(count, " points of a real scan, repeated")

	bytesAPoint := func(path string) float64 { return float64(must(os.Stat(path)).Size()) / float64(count) }
	return times, result{Ours: bytesAPoint(ourFile), Theirs: bytesAPoint(theirFile), Unit: "bytes a point"}
}

// storeRepeatedScan stores count points of a real scan, whose copies lie side by side and follow
// each other in time. It returns the database's path.
func (s *session) storeRepeatedScan(count int) string {
	const stripWidth, stripSeconds, batchRecords = 5000, 16, 4096
	reader := must(formats.Open(realPath("scans/autzen-12.las"), formats.Options{}))
	defer reader.Close()
	var scan []engine.Record
	for record, err := range reader.Records() {
		scan = append(scan, must(record, err))
	}

	// point returns the scan's point i, or beyond its end that of a copy.
	point := func(i int) engine.Record {
		original, strip := scan[i%len(scan)], float64(i/len(scan))
		record := engine.Record{Coords: slices.Clone(original.Coords), Attrs: slices.Clone(original.Attrs)}
		x := strconv.FormatFloat(record.Coords[0]+strip*stripWidth, 'f', 2, 64)
		record.Coords[0] = must(strconv.ParseFloat(x, 64))
		at := slices.IndexFunc(record.Attrs, func(a engine.Attr) bool { return a.Name == "gps_time" })
		seconds := must(strconv.ParseFloat(record.Attrs[at].Value, 64)) + strip*stripSeconds
		record.Attrs[at].Value = strconv.FormatFloat(seconds, 'f', -1, 64)
		return record
	}

	path := s.newPath()
	db := must(engine.Open(path, nil))
	defer db.Close()
	check(db.Update(s.ctx, func(tx *engine.Tx) error {
		c := must(tx.Create(collectionName, reader.Schema()))
		var batch []engine.Record
		for i := range count {
			batch = append(batch, point(i))
			if len(batch) == batchRecords || i == count-1 {
				must(c.Add(s.ctx, batch...))
				batch = batch[:0]
			}
		}
		return c.DefineCRS(s.ctx, reader.Report().CRS, reader.Report().CRSDefinition)
	}))
	return path
}
