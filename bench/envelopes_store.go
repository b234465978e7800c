package main

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
)

// These rows show what the sorted rows add to a load and to a build.

// releaseWithoutSortedRows is the last release that had none.
const releaseWithoutSortedRows = "7822248"

func init() {
	const release = "release " + releaseWithoutSortedRows
	for _, set := range envelopeSets {
		register(
			row{"envelope-load-" + set.name, "a default load, all cores, " + set.work, release, 0.5, storeAgainstRelease(set.draw, "load")},
			row{"envelope-build-" + set.name, "`build` after that load", release, 1, storeAgainstRelease(set.draw, "build")},
		)
	}
}

// storeAgainstRelease does what peers/release_store.go.txt does. The step is "load" or "build".
func storeAgainstRelease(draw func(*session) *geom.Rows, step string) func(*session) result {
	return func(s *session) result {
		points := draw(s)
		program := s.buildAgainstRelease(releaseWithoutSortedRows, "release_store.go.txt")
		theirs := s.startProgram(exec.CommandContext(s.ctx, program, fmt.Sprint(points.Stride), s.share(points), s.newPath(), step))

		var width float64
		ours := func() time.Duration {
			start := time.Now()
			path := s.store(pointSchema(points), points)
			took := time.Since(start)

			db := must(engine.Open(path, nil))
			c := must(db.Collection(collectionName))
			if step == "build" {
				took = timed(func() { check(c.Build(s.ctx, engine.BuildOptions{})) })()
			}

			width = must(c.Width(slices.Repeat([]float64{1}, points.Stride), 0)).Width
			check(db.Close())
			check(os.Remove(path))
			return took
		}
		outcome := s.race(1, ours, theirs.run)
		agree([]float64{width}, theirs.answers, 0)
		return outcome
	}
}
