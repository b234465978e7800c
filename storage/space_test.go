package storage

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// countWrites returns hooks that count the bytes that bbolt writes, and turn its syncs off.
func countWrites(written *atomic.Int64) hooks.Hooks {
	intercept := func(db *bolt.DB) {
		faults.NoSyncs(db)
		faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
			written.Add(int64(len(data)))
			return write(data, offset)
		})(db)
	}
	return hooks.Hooks{Intercept: intercept}
}

func TestAPinKeepsOnlyWhatItSees(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 300)
	size, first := fileSize(path), want.clone()
	pinned, _ := s.Pin()
	for range 100 {
		want.change(t, s, rng, "a", 60, 60)
	}
	if grown := fileSize(path); grown > 4*size {
		t.Errorf("replacing every block twenty times grew the file from %d to %d bytes", size, grown)
	}
	ok(t, s.Compact(t.Context()))
	if compacted := fileSize(path); compacted > size*9/4 {
		t.Errorf("two versions of %d bytes were compacted to %d", size, compacted)
	}
	first.verify(t, s, pinned)
	want.verify(t, s, s.Current())
}

func TestAPinKeepsOnlyWhatItSeesOfADroppedCollection(t *testing.T) {
	t.Parallel()
	for _, compact := range []bool{false, true} {
		path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
		s := openUnsynced(t, path)
		want.change(t, s, rng, "a", 0, 9)
		first := want.clone()
		pinned, release := s.Pin()
		want.change(t, s, rng, "a", 2, 1000)
		size := fileSize(path)
		tx := must(s.Begin(t.Context()))
		ok(t, tx.Drop("a"))
		must(tx.Commit())
		if delete(want, "a"); compact {
			ok(t, s.Compact(t.Context()))
			size /= 10
		} else {
			want.change(t, s, rng, "b", 0, 1000)
		}
		if now := fileSize(path); now > size*5/4 {
			t.Errorf("compact %v: the file has %d bytes, want about %d", compact, now, size)
		}
		ok(t, first.read(t, s, pinned))
		release()
		want.change(t, s, rng, "b", 0, 100)
		if len(s.writer.retired)+len(s.writer.trimmedTo) > 0 {
			t.Errorf("compact %v: segments are left once nothing sees them: %v", compact, s.writer.retired)
		}
		want.verify(t, s, s.Current())
		ok(t, s.Check(t.Context()))
	}
}

func TestATransactionDropsItsOwnGarbage(t *testing.T) {
	t.Parallel()
	testHooks := hooks.Hooks{SpillBytes: 128 << 10, Intercept: faults.NoSyncs}
	for _, live := range []int{10, 300} { // which die in the buffer, and in the file
		path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
		s := openHooked(t, path, testHooks)
		tx := must(s.Begin(t.Context()))
		ok(t, want.write(tx, rng, "a", live, 6000))
		for range 400 {
			want.free(tx, rng, "a", 8)
			ok(t, want.write(tx, rng, "a", 8, 6000))
			tx.Reclaim()
		}
		must(tx.Commit())
		if size := fileSize(path); size > int64(live)*9000+300<<10 {
			t.Errorf("%d blocks take %d bytes", live, size)
		}
		want.verify(t, s, s.Current())
		ok(t, s.Check(t.Context()))
	}
}

func TestASmallCommitWritesLittleWhateverElseTheFileHolds(t *testing.T) {
	t.Parallel()
	for name, fill := range map[string]func(*Store, contents, *rand.Rand){
		"many collections": func(s *Store, want contents, rng *rand.Rand) {
			tx := must(s.Begin(t.Context()))
			for i := range 3000 {
				ok(t, want.write(tx, rng, fmt.Sprint("c", i), 1, 100))
			}
			must(tx.Commit())
		},
		"a large dropped one": func(s *Store, _ contents, _ *rand.Rand) {
			tx := must(s.Begin(t.Context()))
			sink := tx.Writer(must(tx.Create("large"))).Sink
			for range 4000 {
				must(sink.Write(1, make([]byte, 8000)))
			}
			must(tx.Commit())
			tx = must(s.Begin(t.Context()))
			ok(t, tx.Drop("large"))
			must(tx.Commit())
		},
	} {
		const commits = 50
		written, path, want, rng := new(atomic.Int64), tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
		s := openHooked(t, path, countWrites(written))
		fill(s, want, rng)
		written.Store(0)
		for range commits {
			want.change(t, s, rng, "a", 0, 1)
		}
		if each := written.Load() / commits; each > 14*pages.Size {
			t.Errorf("%s: a commit writes %d bytes", name, each)
		}
		written.Store(0)
		var backup bytes.Buffer
		if size := must(s.BackupTo(t.Context(), &backup)); written.Load() > 2*size || size != int64(backup.Len()) {
			t.Errorf("%s: a backup of %d bytes wrote %d, and sent %d", name, size, written.Load(), backup.Len())
		}
		if usage := must(s.Usage(t.Context())); usage.Used < int64(backup.Len())/2 || usage.Used > 2*int64(backup.Len()) {
			t.Errorf("%s: the usage is %+v, and a backup has %d bytes", name, usage, backup.Len())
		}
		wantOnlyFiles(t, strings.TrimSuffix(path, "test.geodb"), "test.geodb")
		path = tempPath(t)
		ok(t, os.WriteFile(path, backup.Bytes(), 0o600))
		s = openAt(t, path)
		ok(t, want.read(t, s, s.Current()))
		ok(t, s.Check(t.Context()))
	}
}

func TestAFailureToMapTheFileAgainHarmsNothing(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("needs a flag that makes mmap fail")
	}
	s, want, rng := openHooked(t, tempPath(t), hooks.Hooks{InitialMapBytes: 1}), contents{}, rand.New(rand.NewPCG(1, 1))
	want.change(t, s, rng, "a", 0, 5)
	const hugePages = 0x40000
	s.file.Load().db.MmapFlags = hugePages
	tx := must(s.Begin(t.Context()))
	ok(t, want.clone().write(tx, rng, "a", 200, 6000))
	if _, err := tx.Commit(); err == nil {
		t.Skip("this system maps files with huge pages")
	}
	want.verify(t, s, s.Current())
	want.change(t, s, rng, "a", 2, 200)
	want.verify(t, s, s.Current())
	ok(t, s.Check(t.Context()))
}

func TestAnUnknownBoltLayoutIsRefusedByName(t *testing.T) {
	t.Parallel()
	path, _ := editFile(t, func(file []byte, _ pages.Header) {
		const layoutAt = 20
		file[layoutAt], file[pages.Size+layoutAt] = 3, 3
	})
	_, err := Open(path, newCache(), Options{})
	wantError(t, err, dberr.ErrNewerFormat, "bbolt layout: version 3")
}

// Small blocks that die leave free pages too scattered for the large ones.
func TestLargeCommitsAmongSmallOnesReuseSpace(t *testing.T) {
	t.Parallel()
	path, rng := tempPath(t), rand.New(rand.NewPCG(1, 1))
	s, live := openUnsynced(t, path), make([]block.ID, 600)
	replace := func(which []int) {
		tx := must(s.Begin(t.Context()))
		entry, exists := tx.Entry("a")
		if !exists {
			entry.CollectionID = must(tx.Create("a"))
		}
		sink := tx.Writer(entry.CollectionID).Sink
		for _, i := range which {
			sink.Free(live[i])
			live[i] = must(sink.Write(block.Kind(1+i%2), make([]byte, []int{8000, 12000, 8000, 1000}[i%4])))
		}
		must(sink.Write(block.Pending, []byte("item")))
		must(tx.Commit())
	}
	replace(rng.Perm(len(live)))
	size := fileSize(path)
	for range 150 {
		replace(rng.Perm(len(live))[:50])
		replace(nil)
	}
	if grown := fileSize(path); grown > 2*size {
		t.Errorf("the file grew from %d to %d bytes", size, grown)
	}
}
