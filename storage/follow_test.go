package storage

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
	"github.com/geodb-go/geodb/storage/internal/locks"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Marks belong to a handle and not to a process, so a follower in the test's own process is like any other.
func openFollower(t testing.TB, path string) *Store {
	t.Helper()
	s, err := Open(path, newCache(), Options{Follow: true})
	ok(t, err)
	t.Cleanup(func() { ok(t, s.Close()) })
	return s
}

func wantRefresh(t *testing.T, follower *Store, want bool) {
	t.Helper()
	if moved := must(follower.Refresh()); moved != want {
		t.Fatalf("Refresh reported %v", moved)
	}
}

// compactBesideFollower skips the test where an open file cannot be replaced, as under Wine.
func compactBesideFollower(t *testing.T, s *Store) {
	t.Helper()
	err := s.Compact(t.Context())
	if isWindows && errors.Is(err, dberr.ErrLocked) {
		ok(t, s.Check(t.Context()))
		t.Skip(err)
	}
	ok(t, err)
}

func TestAFollowerKeepsJustItsVersionUnderWritersThatComeAndGo(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 200)
	want.change(t, s, rng, "dropped", 0, 100)
	ok(t, s.Close())
	size := fileSize(path)
	first := want.clone()
	follower := openFollower(t, path)

	for session := range 10 {
		s = openUnsynced(t, path)
		if session == 3 {
			tx := must(s.Begin(t.Context()))
			ok(t, tx.Drop("dropped"))
			must(tx.Commit())
			delete(want, "dropped")
		}
		for range 8 {
			want.change(t, s, rng, "a", 50, 50)
		}
		if readers := s.CountFollowers(); readers != 1 {
			t.Errorf("the writer counts %d readers", readers)
		}
		ok(t, s.Close())
	}
	if grown := fileSize(path); grown > 4*size {
		t.Errorf("replacing every block twenty times grew the file from %d to %d bytes", size, grown)
	}
	first.verify(t, follower, follower.Current())
	ok(t, follower.Check(t.Context()))

	wantRefresh(t, follower, true)
	wantRefresh(t, follower, false)
	want.verify(t, follower, follower.Current())
	s = openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 200)
	if len(s.writer.retired) > 0 {
		t.Errorf("segments are left once the follower has moved on: %v", s.writer.retired)
	}
	wantOnlyFiles(t, filepath.Dir(path), filepath.Base(path))
}

func TestAFollowerFollowsACompactionAndKeepsItsPins(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 50)
	follower := openFollower(t, path)
	pinned, release := follower.Pin()
	first := want.clone()

	want.change(t, s, rng, "a", 50, 50)
	compactBesideFollower(t, s)
	want.change(t, s, rng, "a", 10, 10)
	wantRefresh(t, follower, true)
	second := want.clone()
	for range 10 {
		want.change(t, s, rng, "a", 50, 50)
	}
	first.verify(t, follower, pinned)
	second.verify(t, follower, follower.Current())

	release()
	if _, err := pinned.file.handle.Stat(); err == nil {
		t.Error("the old file is still open")
	}
	backup := tempPath(t)
	ok(t, follower.Backup(t.Context(), backup))
	copied := openAt(t, backup)
	second.verify(t, copied, copied.Current())
	second.change(t, copied, rng, "a", 5, 5)
	second.verify(t, copied, copied.Current())
}

func TestAFollowerSeesNoCommitBeforeItsSync(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	var afterHeader func()
	s := openHooked(t, path, hooks.Hooks{
		Intercept: faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
			n, err := write(data, offset)
			if offset < 2*pages.Size && afterHeader != nil {
				afterHeader()
			}
			return n, err
		}),
	})
	want.change(t, s, rng, "a", 0, 5)
	durable := want.clone()

	var follower *Store
	afterHeader = func() {
		follower = openFollower(t, path)
		wantRefresh(t, follower, false)
		durable.verify(t, follower, follower.Current())
	}
	want.change(t, s, rng, "a", 2, 2)
	wantRefresh(t, follower, true)
	want.verify(t, follower, follower.Current())
}

func TestAFollowerSyncsOnlyForAWriterThatDied(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	wantSyncs := func(path string, count int) {
		t.Helper()
		syncs := 0
		follower := must(Open(path, newCache(), Options{Follow: true, Hooks: hooks.Hooks{Synced: func(string) { syncs++ }}}))
		want.verify(t, follower, follower.Current())
		ok(t, follower.Close())
		if syncs != count {
			t.Errorf("the follower made %d syncs, want %d", syncs, count)
		}
	}

	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 5)
	wantSyncs(path, 0)
	crashed := tempPath(t)
	ok(t, os.WriteFile(crashed, must(os.ReadFile(path)), 0o600))
	wantSyncs(crashed, 1)
	ok(t, s.Close())
	wantSyncs(path, 0)
}

// The writer commits between any two leaves of a walk, so only a hold lets the walk end. With a small map, it
// must also drop that hold, or it would wait for the walk that is waiting for it.
func TestALongReadEndsBesideAWriterThatItNeverBlocks(t *testing.T) {
	t.Parallel()
	for _, follows := range []bool{false, true} {
		path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
		s := openHooked(t, path, hooks.Hooks{InitialMapBytes: 1, Intercept: faults.NoSyncs})
		want.change(t, s, rng, "a", 0, 60)
		reader := s
		if follows {
			reader = openFollower(t, path)
		}

		runs := 0
		ok(t, reader.file.Load().read(func(snapshot pages.Snapshot, header pages.Header) error {
			runs++
			if runs > 10 {
				t.Fatal("the read starves")
			}
			if runs == 2 {
				want.change(t, s, rng, "b", 0, 500)
			}
			for range 12 {
				want.change(t, s, rng, "a", 5, 5)
			}
			a := newAuditor()
			if err := a.start(snapshot, header, fullAudit); err != nil {
				return err
			}
			err := a.accountForAll(t.Context())
			return errors.Join(err, errors.Join(a.report.harmless...))
		}))
		if runs < 3 {
			t.Errorf("the read ran %d times, so it was not overtaken twice", runs)
		}

		want.change(t, s, rng, "a", 1, 1)
		if holds := s.file.Load().own.holds; len(holds) > 0 {
			t.Errorf("%d holds outlive the read", len(holds))
		}
		ok(t, s.Check(t.Context()))
	}
}

func TestConcurrentFollowersReadWholeVersions(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openHooked(t, path, hooks.Hooks{InitialMapBytes: 1, SpillBytes: 64 << 10, Intercept: faults.NoSyncs})
	var history sync.Map
	commit := func() {
		tx := must(s.Begin(t.Context()))
		want.free(tx, rng, "a", rng.IntN(30))
		ok(t, want.write(tx, rng, "a", rng.IntN(30), 6000))
		history.Store(tx.next.number+1, want.clone())
		must(tx.Commit())
	}
	commit()

	var rounds atomic.Int64
	var readers sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	shared := openFollower(t, path)
	for _, follower := range []*Store{shared, shared, openFollower(t, path)} {
		readers.Go(func() {
			defer stop()
			for ctx.Err() == nil {
				must(follower.Refresh())
				version, release := follower.Pin()
				found, _ := history.Load(version.number)
				found.(contents).verify(t, follower, version)
				ok(t, follower.Check(t.Context()))
				release()
				rounds.Add(1)
			}
		})
	}
	for i := 1; ctx.Err() == nil && (i < 80 || rounds.Load() < 20); i++ {
		commit()
		if i%30 == 0 && !isWindows {
			ok(t, s.Compact(t.Context()))
		}
	}
	stop()
	readers.Wait()
}

func TestRefreshKeepsTheHeadersOfUnchangedCollections(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	appendToLog := func(name string) {
		tx := must(s.Begin(t.Context()))
		entry, _ := tx.Entry(name)
		must(tx.Writer(entry.CollectionID).Sink.Write(block.Pending, make([]byte, 2*pages.Size)))
		must(tx.Commit())
	}
	for _, name := range []string{"appended", "still"} {
		want.change(t, s, rng, name, 0, 3)
		appendToLog(name)
	}
	follower := openFollower(t, path)
	before := follower.Current()

	appendToLog("appended")
	wantRefresh(t, follower, true)
	for name, wantShared := range map[string]bool{"appended": false, "still": true} {
		old, _ := before.Entry(name)
		now, _ := follower.Current().Entry(name)
		if shared := old.header == now.header; shared != wantShared {
			t.Errorf("%s: the header is shared: %v", name, shared)
		}
	}
}

// Such a writer reaches the file through a file system whose locks it does not trust.
func TestAFollowerNoticesAWriterThatSeesNoPins(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	ok(t, s.file.Load().announcer.close())
	s.file.Load().announcer = &announcer{}
	want.change(t, s, rng, "a", 0, 50)
	follower := openFollower(t, path)
	want.verify(t, follower, follower.Current())

	first := want.clone()
	for range 4 {
		want.change(t, s, rng, "a", 50, 50)
	}
	wantError(t, follower.Backup(t.Context(), tempPath(t)), errors.ErrUnsupported, "does not see them")
	wantError(t, first.read(t, follower, follower.Current()), errors.ErrUnsupported, "does not see them")
	wantRefresh(t, follower, true)
	want.verify(t, follower, follower.Current())
}

func TestNoOtherOpenSlipsInWhileAWriterReopensItsFile(t *testing.T) {
	t.Parallel()
	if !locks.AreOnFile {
		t.Skip("needs marks on the file itself")
	}
	path := tempPath(t)
	s := openUnsynced(t, path)
	ok(t, s.reopenFile(s.file.Load(), func() error {
		for _, readOnly := range []bool{false, true} {
			_, err := Open(path, newCache(), Options{ReadOnly: readOnly})
			wantError(t, err, dberr.ErrLocked, "")
		}
		return nil
	}))
	contents{}.change(t, s, rand.New(rand.NewPCG(1, 1)), "a", 0, 3)
}

func TestAFollowerWritesNothingAndFailsCleanlyAfterClose(t *testing.T) {
	t.Parallel()
	path := tempPath(t)
	_, err := Open(path, newCache(), Options{Follow: true})
	wantError(t, err, os.ErrNotExist, path)

	want := contents{}
	want.change(t, openUnsynced(t, path), rand.New(rand.NewPCG(1, 1)), "a", 0, 3)
	follower := openFollower(t, path)
	_, err = follower.Begin(t.Context())
	wantError(t, err, dberr.ErrReadOnly, "")
	version, release := follower.Pin()
	ok(t, follower.Close())
	wantError(t, want.read(t, follower, version), dberr.ErrClosed, "")
	release()
	wantError(t, follower.Check(t.Context()), dberr.ErrClosed, "")
	_, err = follower.Refresh()
	wantError(t, err, dberr.ErrClosed, "")
}

func TestAnOpenWaitsAsLongAsItIsToldAndNoLonger(t *testing.T) {
	t.Parallel()
	path := tempPath(t)
	openAt(t, path)

	const short = 20 * time.Millisecond
	start := time.Now()
	_, err := Open(path, newCache(), Options{LockTimeout: short})
	wantError(t, err, dberr.ErrLocked, path)
	if waited := time.Since(start); waited < short {
		t.Errorf("the open gave up after %v", waited)
	}

	ctx, cancel := context.WithTimeout(t.Context(), short)
	defer cancel()
	_, err = OpenContext(ctx, path, newCache(), Options{LockTimeout: time.Hour})
	wantError(t, err, context.DeadlineExceeded, path)
}

func TestAFollowerTellsADamagedSpareHeaderFromOneThatIsBeingWritten(t *testing.T) {
	t.Parallel()
	path := tempPath(t)
	rng := rand.New(rand.NewPCG(1, 1))
	want := contents{}
	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 3)
	follower := openFollower(t, path)
	ok(t, follower.Check(t.Context()))

	spare := (s.file.Load().lastHeader().Commit + 1) % 2
	handle := must(os.OpenFile(path, os.O_RDWR, 0))
	must(handle.WriteAt([]byte{0xFF}, int64(spare)*pages.Size+40))
	ok(t, handle.Close())
	wantError(t, follower.Check(t.Context()), block.ErrCorrupt, "spare header")

	finishWriting := func() { want.change(t, s, rng, "a", 0, 1) }
	if must(follower.file.Load().followed.confirmSpareDamage(finishWriting)) {
		t.Error("a header that was being written counts as damage")
	}
	ok(t, follower.Check(t.Context()))
}

func TestAFollowerGoesWhereTheLinksOfItsPathNowLead(t *testing.T) {
	t.Parallel()
	if isWindows {
		t.Skip("making a symbolic link needs a privilege")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	paths := []string{tempPath(t), tempPath(t)}
	wants := []contents{{}, {}}
	for i, path := range paths {
		wants[i].change(t, openUnsynced(t, path), rng, "a", 0, 3+i)
	}

	links := t.TempDir()
	pointAt := func(path string) {
		for name, target := range map[string]string{"file": path, "folder": filepath.Dir(path)} {
			ok(t, os.Symlink(target, filepath.Join(links, "new")))
			ok(t, os.Rename(filepath.Join(links, "new"), filepath.Join(links, name)))
		}
	}
	for _, name := range []string{"file", filepath.Join("folder", filepath.Base(paths[0]))} {
		pointAt(paths[0])
		follower := openFollower(t, filepath.Join(links, name))
		wantRefresh(t, follower, false)

		pointAt(paths[1])
		wantRefresh(t, follower, true)
		wants[1].verify(t, follower, follower.Current())
		wantRefresh(t, follower, false)
	}
}
