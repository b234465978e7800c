package engine_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

// smallDisk has room for a set number of writes, and is then full.
type smallDisk struct {
	room  atomic.Int64
	hooks hooks.Hooks
}

func newSmallDisk() *smallDisk {
	disk := &smallDisk{hooks: spillEarly()}
	disk.hooks.Intercept = faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
		if disk.room.Add(-1) < 0 {
			return faults.Torn(write, data, offset), syscall.ENOSPC
		}
		return write(data, offset)
	})
	return disk
}

// nextRoom returns the room for the try after one that has failed. Each try repeats the whole act, so without
// -thorough the later writes of a long act are sampled. A short act still fails at every write of its commit.
func nextRoom(room int64) int64 {
	const everyWriteUpTo, stride = 16, 5
	if *thorough || room < everyWriteUpTo {
		return room + 1
	}
	return room + stride
}

// failEachWrite repeats try with room for more writes each time, until it
// succeeds. It calls after once each failure has been reported.
func (d *smallDisk) failEachWrite(t *testing.T, name string, try func() error, after func(what string)) {
	for room := int64(0); ; room = nextRoom(room) {
		d.room.Store(room)
		err, what := try(), fmt.Sprintf("%s with room for %d writes", name, room)
		full := d.room.Swap(1<<40) < 0
		switch {
		case !full && err == nil && room > 0:
			return
		case !full || !errors.Is(err, syscall.ENOSPC):
			t.Fatalf("%s: the disk was full: %v, and the error is %v", what, full, err)
		}
		after(what)
	}
}

func wantFiles(t *testing.T, what, dir string, count int) {
	entries, err := os.ReadDir(dir)
	if require(t, what, err); len(entries) != count {
		t.Fatalf("%s: left the files %v", what, entries)
	}
}

// verifyCopy checks what a process would find that opened the file now.
func (l ledger) verifyCopy(ctx context.Context, path, scratch string) error {
	data, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(scratch, data, 0o600)
	}
	if err != nil {
		return err
	}
	db, err := engine.Open(scratch, nil)
	if err != nil {
		return err
	}
	defer db.Close()
	return l.verify(ctx, db)
}

func TestAFullDiskGivesAnErrorAndHarmsNothing(t *testing.T) {
	t.Parallel()
	disk, dir, ctx := newSmallDisk(), t.TempDir(), t.Context()
	path, scratch := filepath.Join(dir, "full.geodb"), filepath.Join(t.TempDir(), "copy.geodb")
	var db *engine.DB
	disk.failEachWrite(t, "create", func() (err error) {
		db, err = engine.OpenWithHooks(path, &engine.Options{MemoryBytes: ledgerMemory}, disk.hooks)
		return err
	}, func(what string) { wantFiles(t, what, dir, 0) })
	defer db.Close()

	p, failures := wholePlay(), 0
	for i, act := range p[1:] {
		disk.failEachWrite(t, act.name, func() error { return act.run(ctx, db) }, func(what string) {
			require(t, what, errors.Join(p[i].after.ask(db)...))
			if failures++; failures%5 == 0 || *thorough {
				require(t, what+", reopened", p[i].after.verifyCopy(ctx, path, scratch))
			}
			wantFiles(t, what, dir, 1)
		})
		require(t, act.name, act.after.verify(ctx, db))
	}

	backup := filepath.Join(dir, "backup.geodb")
	disk.failEachWrite(t, "backup", func() error { return db.Backup(ctx, backup) }, func(what string) { wantFiles(t, what, dir, 1) })
	require(t, "backup", p.last().verifyCopy(ctx, backup, scratch))
}

func TestCancellingAtAnyWriteIsAllOrNothing(t *testing.T) {
	t.Parallel()
	var countdown atomic.Int64
	var cancel atomic.Pointer[context.CancelFunc]
	testHooks := spillEarly()
	testHooks.Intercept = faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
		if countdown.Add(-1) == 0 {
			(*cancel.Load())()
		}
		return write(data, offset)
	})
	dir, p, cancelled := t.TempDir(), wholePlay(), 0
	db := openHooked(t, filepath.Join(dir, "cancelled.geodb"), testHooks)
	for i, act := range p[1:] {
		for n := int64(1); ; n += 9 {
			ctx, stop := context.WithCancel(t.Context())
			cancel.Store(&stop)
			countdown.Store(n)
			err := act.run(ctx, db)
			if stop(); !errors.Is(err, context.Canceled) {
				require(t, act.name, err)
				break
			}
			cancelled++
			require(t, "cancelled "+act.name, p[i].after.verify(t.Context(), db))
			wantFiles(t, "cancelled "+act.name, dir, 1)
		}
		require(t, act.name, act.after.verify(t.Context(), db))
	}
	if cancelled == 0 {
		t.Error("no act was cancelled")
	}
}
