package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/testkit"
)

func init() {
	register(row{
		"nearest-command", "exact nearest, 1M uniform 3-D, 1M queries by `nearest --from` in a new process, its seconds in the engine",
		"nanoflann, built and warm", 4, nearestFromCommand,
	})
}

func nearestFromCommand(s *session) result {
	points, queries := s.draw(testkit.Cube, million, 3), s.draw(testkit.Cube, million, 3)
	program, database := s.buildCommand(), s.store(pointSchema(points), points)
	theirs := s.nanoflann("query", points, queries, engine.NearestOptions{})

	var text []byte
	for i := range queries.Len() {
		q := queries.Row(i)
		text = fmt.Appendf(text, "%v,%v,%v\n", q[0], q[1], q[2])
	}
	file := s.newPath() + ".csv"
	check(os.WriteFile(file, text, 0o600))

	var printed bytes.Buffer
	var whole time.Duration
	outcome := s.race(queries.Len(), func() time.Duration {
		var remarks bytes.Buffer
		printed.Reset()
		command := exec.CommandContext(s.ctx, program, "nearest", database, collectionName, "--from", file,
			"--threads", "1", "--json", "--stats")
		command.Stdout = &printed
		command.Stderr = &remarks
		whole = timed(func() { check(command.Run()) })()

		var stats struct{ Seconds float64 }
		check(json.Unmarshal(remarks.Bytes(), &stats))
		return time.Duration(stats.Seconds * float64(time.Second))
	}, theirs.run)

	var distances []float64
	for line := range bytes.Lines(printed.Bytes()) {
		var answer struct{ Hits []struct{ Distance float64 } }
		check(json.Unmarshal(line, &answer))
		distances = append(distances, answer.Hits[0].Distance)
	}
	agree(distances, theirs.answers, 0)
	outcome.Note = fmt.Sprintf("%.2f s with reading and printing", whole.Seconds())
	return outcome
}
