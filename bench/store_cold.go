package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// pointsVariable names a file of bare 3-D points. The program then loads them, or asks
// the database in askVariable for their nearest, prints the time and the outcome, and stops.
const pointsVariable, askVariable = "GEODB_BENCH_POINTS", "GEODB_BENCH_ASK"

func init() {
	register(
		row{"load-cold", "durable load of 1M uniform 3-D points in a new process, two cores", "nanoflann's build in memory", 1, coldLoad},
		row{"nearest-cold", "a new process opens 1M uniform 3-D points and asks 20,000 nearest, one at a time", "nanoflann, built and warm", 1, coldNearest},
	)
	if path := os.Getenv(pointsVariable); path != "" {
		workCold(path, os.Getenv(askVariable))
		os.Exit(0)
	}
}

func workCold(input, database string) {
	s := &session{ctx: context.Background(), dir: filepath.Dir(input), files: os.Getpid()}
	data := must(os.ReadFile(input))
	points := &geom.Rows{Stride: 3, Values: unsafe.Slice((*float64)(unsafe.Pointer(&data[0])), len(data)/8)}
	points.IDs = make([]uint64, len(points.Values)/3)
	for id := range points.IDs {
		points.IDs[id] = uint64(id)
	}
	if database == "" {
		took := timed(func() { database = s.store(pointSchema(points), points) })()
		fmt.Println(int64(took), database)
		return
	}
	answers := make([]float64, points.Len())
	took := timed(func() { askNearest(s.open(database, 1), points, engine.NearestOptions{}, answers) })()
	fmt.Println(int64(took), strings.Trim(fmt.Sprint(answers), "[]"))
}

// inNewProcess runs workCold.
func (s *session) inNewProcess(input, database string) (took time.Duration, outcome string) {
	command := exec.CommandContext(s.ctx, must(os.Executable()))
	command.Env, command.Stderr = append(os.Environ(), pointsVariable+"="+input, askVariable+"="+database), os.Stderr
	nanoseconds, outcome, _ := strings.Cut(strings.TrimSpace(string(must(command.Output()))), " ")
	return time.Duration(must(strconv.ParseInt(nanoseconds, 10, 64))), outcome
}

func coldLoad(s *session) result {
	points, queries := s.draw(testkit.Cube, million, 3), s.draw(testkit.Cube, 100_000, 3)
	theirs, input := s.nanoflann("build", points, queries, engine.NearestOptions{}), s.share(points)
	var path string
	outcome := s.race(1, func() (took time.Duration) {
		if path != "" {
			check(os.Remove(path))
		}
		took, path = s.inNewProcess(input, "")
		return took
	}, theirs.run)
	answers := make([]float64, queries.Len())
	askNearest(s.open(path, 1), queries, engine.NearestOptions{}, answers)
	agree(answers, theirs.answers, 0)
	return outcome
}

func coldNearest(s *session) result {
	points, queries := s.draw(testkit.Cube, million, 3), s.draw(testkit.Cube, 20_000, 3)
	theirs, input, path := s.nanoflann("query", points, queries, engine.NearestOptions{}), s.share(queries), s.store(pointSchema(points), points)
	var printed string
	outcome := s.race(queries.Len(), func() (took time.Duration) {
		took, printed = s.inNewProcess(input, path)
		return took
	}, theirs.run)
	var answers []float64
	for answer := range strings.FieldsSeq(printed) {
		answers = append(answers, must(strconv.ParseFloat(answer, 64)))
	}
	agree(answers, theirs.answers, 0)
	return outcome
}
