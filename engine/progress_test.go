package engine

import (
	"io"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

// Work that is not counted off shows as a leap from one report to the next.
func TestProgressNeverLeapsOrGoesBack(t *testing.T) {
	t.Parallel()
	ctx, rng := t.Context(), testkit.Rand(1)
	var reports []Progress
	options := Options{MemoryBytes: 8 << 20, Progress: func(p Progress) { reports = append(reports, p) }}
	follow := func(what string, pieces int, work func() error) {
		t.Helper()
		reports = nil
		ok(t, work())
		done, leap, steps := 0, 0, 0
		for _, p := range reports {
			if p.Done < done {
				t.Fatalf("%s went back from %d to %+v", what, done, p)
			}
			leap, steps = max(leap, p.Done-done), steps+min(1, 100*p.Done/p.Total-100*done/p.Total)
			if done = p.Done; done < p.Total {
				continue
			}
			// The size of a small file says little of what it holds.
			if steps < 20 || leap > p.Total/2 && p.Collection != "" {
				t.Errorf("%s showed %d percentages, and leapt by %d of %d", what, steps, leap, p.Total)
			}
			done, leap, steps, pieces = 0, 0, 0, pieces-1
		}
		if pieces != 0 || done != 0 {
			t.Errorf("%s left %d pieces of work unfinished", what, pieces)
		}
	}
	var halfspaces, hulls []Record
	for _, p := range vecsOf(testkit.Sphere.Points(rng, 6000, 3)) {
		halfspaces = append(halfspaces, Record{Coords: vec{p[0], p[1], p[2], 1}})
	}
	for range 20_000 {
		hulls = append(hulls, Record{Body: got(HullBody(2, testkit.Sphere.Points(rng, 3, 2).Values))})
	}
	for name, load := range map[string]struct {
		schema  Schema
		records []Record
	}{
		"points":     {Schema{Dim: 2}, bare(vecsOf(testkit.Sphere.Points(rng, 9000, 2))...)},
		"spilled":    {Schema{Dim: 2}, bare(vecsOf(testkit.Cube.Points(rng, 60000, 2))...)},
		"halfspaces": {Schema{Kind: Halfspaces, Dim: 3}, halfspaces},
		"bodies":     {Schema{Kind: Bodies, Dim: 2}, hulls},
	} {
		path := tempPath(t)
		db := got(Open(path, &options))
		c := got(db.Create(ctx, "c", load.schema))
		follow("loading "+name, 1, func() error { return errOf(c.Add(ctx, load.records...)) })
		follow("building "+name, 1, func() error { return c.Build(ctx, BuildOptions{}) })
		switch name {
		case "points":
			follow("a spanning tree", 1, func() error { return errOf(c.SpanningTree(ctx, 0)) })
		case "spilled":
			follow("a comparison", 1, func() error { return errOf(c.Compare(ctx, c, 0)) })
			follow("compacting", 1, func() error { return db.Compact(ctx) })
			follow("a backup", 1, func() error { return errOf(db.BackupTo(ctx, io.Discard)) })
		}
		follow("checking "+name, 2, func() error { return db.Check(ctx) })
		if ok(t, db.Close()); name == "spilled" {
			follow("recovering", 4, func() error { return errOf(Recover(ctx, path, tempPath(t), &options)) })
		}
	}
}
