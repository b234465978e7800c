package storage

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// diskOf returns hooks under which the files of a folder have a disk of some bytes to themselves.
func diskOf(capacity int64) hooks.Hooks {
	intercept := func(db *bolt.DB) {
		faults.NoSyncs(db)
		faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
			used := offset + int64(len(data))
			for _, entry := range must(os.ReadDir(filepath.Dir(db.Path()))) {
				if info, err := entry.Info(); err == nil && info.Name() != filepath.Base(db.Path()) {
					used += info.Size()
				}
			}
			if used > capacity {
				return 0, syscall.ENOSPC
			}
			return write(data, offset)
		})(db)
	}
	return hooks.Hooks{Intercept: intercept, SpillBytes: 128 << 10}
}

func TestALoadThatFillsTheDiskGivesItsSpaceBack(t *testing.T) {
	t.Parallel()
	const capacity = 4 << 20
	for _, loaded := range []string{"old", "new"} {
		path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
		s := openHooked(t, path, diskOf(capacity))
		want.change(t, s, rng, "old", 0, 100)
		size := fileSize(path)
		first := want.clone()
		follower := openFollower(t, path)
		want.change(t, s, rng, "old", 10, 10)

		tx := must(s.Begin(t.Context()))
		err := want.clone().write(tx, rng, loaded, 2000, 6000)
		wantError(t, err, syscall.ENOSPC, "")
		ok(t, tx.Rollback())
		s.GiveBackSpace(t.Context(), err)

		if now := fileSize(path); now > 2*size {
			t.Errorf("%s: the file had %d bytes, and keeps %d", loaded, size, now)
		}
		want.verify(t, s, s.Current())
		first.verify(t, follower, follower.Current())
		ok(t, s.Check(t.Context()))
		ok(t, follower.Check(t.Context()))
		want.change(t, s, rng, "old", 20, 100)
		ok(t, s.Close())
		s = openAt(t, path)
		want.verify(t, s, s.Current())
		ok(t, s.Check(t.Context()))
	}
}

func TestACompactionFindsSpaceAfterADrop(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	want.change(t, s, rng, "dropped", 0, 900)
	want.change(t, s, rng, "kept", 0, 100)
	tx := must(s.Begin(t.Context()))
	ok(t, tx.Drop("dropped"))
	must(tx.Commit())
	delete(want, "dropped")
	ok(t, s.Close())

	size := must(os.Stat(path)).Size()
	s = openHooked(t, path, diskOf(size+16*pages.Size))
	ok(t, s.Compact(t.Context()))
	if now := fileSize(path); now > size/4 {
		t.Errorf("the file went from %d to %d bytes", size, now)
	}
	want.verify(t, s, s.Current())
	ok(t, s.Check(t.Context()))
}

// A crash can fall after any write of a shrinking, or after either of its own syncs.
func TestAFileIsWholeAtEveryStepOfShrinking(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 150)
	want.change(t, s, rng, "a", 150, 20)
	ok(t, s.Close())

	var states [][]byte
	record := func() { states = append(states, must(os.ReadFile(path))) }
	s = openHooked(t, path, hooks.Hooks{
		Synced: func(string) { record() },
		Intercept: faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
			if isHeader := offset < 2*pages.Size; isHeader {
				record()
			}
			return write(data, offset)
		}),
	})
	ok(t, s.shrinkForCompaction(t.Context()))
	record()
	if before, after := len(states[0]), len(states[len(states)-1]); after > before*3/4 {
		t.Errorf("the file went from %d to %d bytes", before, after)
	}

	crashed := tempPath(t)
	for _, state := range states {
		ok(t, os.WriteFile(crashed, state, 0o600))
		s := openUnsynced(t, crashed)
		ok(t, s.Check(t.Context()))
		later := want.clone()
		later.change(t, s, rng, "a", 2, 20)
		later.verify(t, s, s.Current())
		ok(t, s.Close())
	}
}

// In each round a reader holds a commit for a while, which makes the file grow unless it has free pages.
func TestAFileLevelsOffAcrossRestartsAndLongReads(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	var sizes []int64
	for range 8 {
		s := openUnsynced(t, path)
		want.change(t, s, rng, "a", 20, 20)
		f := s.file.Load()
		held := f.lastHeader().Commit
		ok(t, f.commits.claim(held))
		for range 25 {
			want.change(t, s, rng, "a", 4, 4)
		}
		f.commits.unclaim(held)
		ok(t, s.Close())

		s = openUnsynced(t, path)
		for range 100 {
			want.change(t, s, rng, "a", 8, 8)
		}
		ok(t, s.Close())
		sizes = append(sizes, fileSize(path))
	}
	if early, last := sizes[3], sizes[len(sizes)-1]; last > early+early/8 {
		t.Errorf("the file keeps growing: %v", sizes)
	}
}

// A count of garbage says little of its size.
func TestAFileOfLargeBlocksLevelsOffAcrossRestarts(t *testing.T) {
	t.Parallel()
	const blockBytes, liveBlocks = 300 << 10, 4
	path := tempPath(t)
	var live []block.ID
	for range 30 {
		s := openUnsynced(t, path)
		tx := must(s.Begin(t.Context()))
		entry, exists := tx.Entry("a")
		if !exists {
			entry.CollectionID = must(tx.Create("a"))
		}
		sink := tx.Writer(entry.CollectionID).Sink
		for _, id := range live {
			sink.Free(id)
		}
		live = nil
		for range liveBlocks {
			live = append(live, must(sink.Write(block.Records, make([]byte, blockBytes))))
		}
		must(tx.Commit())
		ok(t, s.Close())
	}
	if size := fileSize(path); size > 2*minSweepBlocks*blockBytes {
		t.Errorf("%d blocks take %d bytes", liveBlocks, size)
	}
}

func TestACompactionOnWindowsIsExpectedToLeaveAWholeMap(t *testing.T) {
	for used, want := range map[int64]int64{5 << 20: 8 << 20, 1<<30 - 1: 1 << 30, 5 << 29: 3 << 30} {
		if got := fileBytesFor(used, true); got != want || fileBytesFor(used, false) != used {
			t.Errorf("%d bytes in use give a file of %d, want %d", used, got, want)
		}
	}
}

func TestAFileThatCannotGrowKeepsTheSystemsError(t *testing.T) {
	for _, errno := range []syscall.Errno{syscall.EFBIG, syscall.ENOSPC, syscall.ENOMEM} {
		cause := &os.PathError{Op: "truncate", Path: "file", Err: errno}
		asBoltWordsIt := errors.New("file resize error: " + cause.Error())
		if err := explainBoltError(asBoltWordsIt); !errors.Is(err, errno) || err.Error() != asBoltWordsIt.Error() {
			t.Errorf("got %v, want it to wrap %d", err, errno)
		}
	}
}

func TestAFileOver2GiBOpensOrNamesTheLimit(t *testing.T) {
	path := tempPath(t)
	ok(t, openAt(t, path).Close())
	ok(t, os.Truncate(path, 1<<31+1<<20))
	for _, readOnly := range []bool{false, true} {
		s, err := Open(path, newCache(), Options{ReadOnly: readOnly})
		if maxFileBytes() == 0 {
			ok(t, err)
			ok(t, s.Close())
		} else {
			wantError(t, err, syscall.EFBIG, "32-bit system a database is limited to 1984 MiB")
		}
	}
	ok(t, openFollower(t, path).Check(t.Context()))
}
