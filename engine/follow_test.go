package engine

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/testkit"
)

func follower(t *testing.T, path string) *DB {
	db := got(Open(path, &Options{Follow: true}))
	t.Cleanup(func() { ok(t, db.Close()) })
	return db
}

func TestAFollowerStaysAtOneCommitUntilItRefreshes(t *testing.T) {
	t.Parallel()
	ctx, path, rng := t.Context(), tempPath(t), testkit.Rand(1)
	db := got(Open(path, nil))
	defer db.Close()
	written := got(db.Create(ctx, "c", Schema{Dim: 2}))
	want := vecsOf(testkit.Ball.Points(rng, 2000, 2))
	got(written.Add(ctx, bare(want...)...))

	reader := follower(t, path)
	followed := got(reader.Collection("c"))
	wantAt := func(c *Collection, id int, at vec) {
		t.Helper()
		wantHits(t, got(c.Nearest(nil, at, NearestOptions{K: 1})), 0, []uint64{uint64(id)}, 0)
	}
	first := slices.Clone(want)
	snapshot := got(reader.Snapshot())
	defer snapshot.Close()

	for round := range 30 {
		id := rng.IntN(len(want))
		before := want[id]
		want[id] = vec{rng.Float64(), rng.Float64()}
		ok(t, written.Move(ctx, uint64(id), want[id]))
		wantAt(followed, id, before)

		if !got(reader.Refresh()) || got(reader.Refresh()) {
			t.Fatalf("round %d: Refresh did not move just once", round)
		}
		wantAt(followed, id, want[id])
		wantAt(got(snapshot.Collection("c")), id, first[id])
	}

	ok(t, reader.Check(ctx))
	wantErr(t, "a write", followed.Move(ctx, 0, vec{0, 0}), ErrReadOnly)
	wantRefusal(t, errOf(followed.Watch(ctx, WatchOptions{})), ErrReadOnly, "Refresh")
	wantRefusal(t, errOf(Open(path, &Options{ReadOnly: true})), ErrLocked, "set Follow")
	wantRefusal(t, errOf(Open(path, nil)), ErrLocked, "another writer or a read-only open")
	wantRefusal(t, errOf(Recover(ctx, path, path+".recovered", nil)), ErrLocked, "a writer has the file open")
	if readers := db.Stats().Followers; readers != 1 || got(db.Refresh()) {
		t.Errorf("the writer counts %d readers, or has moved", readers)
	}
}

func wantRefusal(t *testing.T, err, kind error, hint string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), hint) {
		t.Errorf("the error is %v, want %q with the hint %q", err, kind, hint)
	}
}

// A writer of an earlier release would ignore a follower's pins.
func TestAFileOfAnOldFormatIsFollowedOnlyAfterItsUpgrade(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"format1", "format2"} {
		path := fixtureCopy(t, format)
		before := got(os.ReadFile(path))
		reader := follower(t, path)
		got(got(reader.Collection("cloud")).Get(0))
		wantRefusal(t, errOf(Open(path, nil)), ErrLocked, "even a follower")
		if got(reader.Refresh()) || !bytes.Equal(before, got(os.ReadFile(path))) {
			t.Error("the follower has moved, or changed the file")
		}
		ok(t, reader.Close())

		db := got(Open(path, nil))
		_, err := Open(path, &Options{Follow: true})
		if wantErr(t, "a follower", err, ErrLocked); !strings.Contains(err.Error(), "format 1 or 2") {
			t.Errorf("the refusal is %q", err)
		}
		got(got(db.Collection("cloud")).Delete(t.Context(), 0))
		reader = follower(t, path)
		wantErr(t, "a deleted record", errOf(got(reader.Collection("cloud")).Get(0)), ErrNoRecord)
		ok(t, db.Close())
	}
}

func TestOpenContextStopsWaitingWhenItsContextEnds(t *testing.T) {
	t.Parallel()
	path := tempPath(t)
	db := got(Open(path, nil))
	defer db.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	wantErr(t, "OpenContext", errOf(OpenContext(ctx, path, &Options{LockTimeout: time.Hour})), context.Canceled)
}

// If a lock were held during the reports, this test would hang.
func TestAReportOfProgressMayReadCompactAndClose(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	works := map[string]func(*DB) error{
		"backup": func(db *DB) error { return db.Backup(ctx, tempPath(t)) },
		"check":  func(db *DB) error { return db.Check(ctx) },
	}
	for name, work := range works {
		for _, closes := range []bool{false, true} {
			var midway func()
			report := func(p Progress) {
				if act := midway; act != nil && p.Collection == "" && p.Done > 0 {
					midway = nil
					act()
				}
			}
			db := tempDB(t, &Options{CacheBytes: 1, Progress: report})
			c := got(db.Create(ctx, "c", Schema{Dim: 2}))
			got(c.Add(ctx, bare(vecsOf(testkit.Ball.Points(testkit.Rand(1), 3000, 2))...)...))

			midway = func() {
				ok(t, db.Compact(ctx))
				got(c.Get(7))
				if closes {
					ok(t, db.Close())
				}
			}
			if err := work(db); closes {
				wantErr(t, name, err, ErrClosed)
			} else {
				ok(t, err)
			}
			if midway != nil {
				t.Errorf("%s reported no progress", name)
			}
		}
	}
}

func TestRecoverTakesADamagedEntryFromTheCatalogueBefore(t *testing.T) {
	t.Parallel()
	ctx, path := t.Context(), tempPath(t)
	db := got(Open(path, nil))
	rows := vecsOf(testkit.Ball.Points(testkit.Rand(1), 2000, 2))
	for _, name := range []string{"victim", "other"} {
		got(got(db.Create(ctx, name, Schema{Dim: 2})).Add(ctx, bare(rows...)...))
	}
	ok(t, db.Close())
	file := got(os.ReadFile(path))

	// Each commit leaves a copy of the entry, and damage to all but the last is harmless.
	const key = "/victim"
	damagedLast := false
	for at := 0; bytes.Contains(file[at:], []byte(key)); {
		at += bytes.Index(file[at:], []byte(key)) + len(key)
		damaged := slices.Clone(file)
		damaged[at+20] ^= 1
		ok(t, os.WriteFile(path, damaged, 0o600))

		report := got(Recover(ctx, path, tempPath(t), nil))
		damagedLast = damagedLast || !report.Complete()
		if len(report.Collections) != 2 || report.Collections[0].Count+report.Collections[1].Count != 2*len(rows) {
			t.Errorf("the report is %+v", report)
		}
	}
	if !damagedLast {
		t.Error("no recovery had a doubt")
	}
}
