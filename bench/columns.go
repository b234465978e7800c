package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"time"

	"github.com/geodb-go/geodb/engine"
)

const (
	// lasPointBytes is the size of a point of the scan in its LAS file.
	lasPointBytes = 34
	// placeBytes is what a place may take, which is half of what it took as rows of text.
	placeBytes = 70
)

func init() {
	register(
		row{"size-las", "bytes a point with all indexes, 1M LAS points with their attributes", "the LAS file", 1,
			storedSize((*session).tiledScan, lasPointBytes)},
		row{"size-places", "the same for 1M places with a key and five attributes", "a budget of 70 bytes", 1,
			storedSize((*session).keyedPlaces, placeBytes)},
		row{"load-las", "`load` of 1M LAS points with their attributes, two cores", "the same with `--no-attrs`", 1 / 1.5, loadLAS},
		row{"export-las", "`export` of those points to LAS", "loading them", 1, exportLAS},
	)
}

func storedSize(makeData func(*session) dataset, limit float64) func(*session) result {
	return func(s *session) result {
		data := makeData(s)
		path := s.storeDataset(data)
		s.checkHolds(path, data)
		size := must(os.Stat(path)).Size()
		return result{Ours: float64(size) / float64(len(data.records)), Theirs: limit, Unit: "bytes"}
	}
}

// checkHolds ends the row unless a database has just the records of a dataset.
func (s *session) checkHolds(path string, data dataset) {
	db := must(engine.Open(path, &engine.Options{ReadOnly: true}))
	defer db.Close()

	count := 0
	for record, err := range must(db.Collection(collectionName)).Records() {
		check(err)
		if count == len(data.records) || !reflect.DeepEqual(record, data.records[count]) {
			check(fmt.Errorf("record %d came back as %v", count, record))
		}
		count++
	}
	if count != len(data.records) {
		check(fmt.Errorf("%d of %d records came back", count, len(data.records)))
	}
}

// loading returns the contender that runs `load` into a new database at path.
func (s *session) loading(geodb, path, input string, flags ...string) contender {
	args := append([]string{"load", path, collectionName, input}, flags...)
	load := timed(func() { s.output(exec.CommandContext(s.ctx, geodb, args...)) })
	return func() time.Duration {
		check(os.RemoveAll(path))
		return load()
	}
}

func loadLAS(s *session) result {
	geodb := s.buildCommand()
	data := s.tiledScan()
	input := s.writeDataset(data, "las")
	path := s.newPath()

	outcome := s.race(1, s.loading(geodb, path, input), s.loading(geodb, s.newPath(), input, "--no-attrs"))
	s.checkHolds(path, data)
	return outcome
}

func exportLAS(s *session) result {
	geodb := s.buildCommand()
	input := s.writeDataset(s.tiledScan(), "las")
	path := s.newPath()
	load := s.loading(geodb, path, input)
	load()

	output := s.newPath() + ".las"
	export := timed(func() { s.output(exec.CommandContext(s.ctx, geodb, "export", path, collectionName, "-o", output)) })
	outcome := s.race(1, export, load)
	if !bytes.Equal(must(os.ReadFile(input)), must(os.ReadFile(output))) {
		check(errors.New("the exported file differs from the one that was loaded"))
	}
	return outcome
}
