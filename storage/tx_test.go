package storage

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"sync"
	"syscall"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

func boltCommits(s *Store) uint64 { return must(readHeader(s.file.Load().handle)).Commit }

func TestSmallChangesTakeOneCommitEachAndReuseSpace(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 400)
	size, commits := fileSize(path), boltCommits(s)
	const changes = 300
	for range changes {
		want.change(t, s, rng, "a", 8, 8)
	}
	if got := boltCommits(s) - commits; got != changes {
		t.Errorf("%d changes took %d bbolt commits", changes, got)
	}
	if grown := fileSize(path); grown > 2*size {
		t.Errorf("replacing every block six times grew the file from %d to %d bytes", size, grown)
	}
	want.verify(t, s, s.Current())
}

func TestSpaceComesBackAfterAReopen(t *testing.T) {
	t.Parallel()
	testHooks := hooks.Hooks{SpillBytes: 64 << 10, Intercept: faults.NoSyncs}
	const blocks = 2 * maxSweepBlocks
	fill := func(tx *Tx, name string) {
		ok(t, contents{}.write(tx, rand.New(rand.NewPCG(1, 1)), name, blocks, 1000))
	}
	for name, waste := range map[string]func(s *Store){
		"unfinished load": func(s *Store) { fill(must(s.Begin(t.Context())), "old") },
		"dropped collection": func(s *Store) {
			tx := must(s.Begin(t.Context()))
			fill(tx, "old")
			must(tx.Commit())
			s.Pin()
			tx = must(s.Begin(t.Context()))
			ok(t, tx.Drop("old"))
			must(tx.Commit())
		},
		"freed blocks": func(s *Store) {
			old, rng := contents{}, rand.New(rand.NewPCG(1, 1))
			tx := must(s.Begin(t.Context()))
			ok(t, old.write(tx, rng, "old", blocks, 1000))
			must(tx.Commit())
			s.Pin()
			old.change(t, s, rng, "old", blocks, 0)
		},
	} {
		path := tempPath(t)
		s := openHooked(t, path, testHooks)
		waste(s)
		ok(t, s.Close())
		size := fileSize(path)
		s = openHooked(t, path, testHooks)
		tx := must(s.Begin(t.Context()))
		fill(tx, "new")
		must(tx.Commit())
		if grown := fileSize(path); grown > size*5/4 {
			t.Errorf("%s: the file grew from %d to %d bytes", name, size, grown)
		}
		ok(t, s.Check(t.Context()))
	}
}

func TestSerialsOfAnAbandonedLoadAreNotUsedAgain(t *testing.T) {
	t.Parallel()
	testHooks := hooks.Hooks{SpillBytes: 1}
	path, rng := tempPath(t), rand.New(rand.NewPCG(1, 1))
	s, abandoned := openHooked(t, path, testHooks), contents{}
	tx := must(s.Begin(t.Context()))
	ok(t, abandoned.write(tx, rng, "a", 5, 100))
	ok(t, tx.Rollback())
	ok(t, s.Compact(t.Context()))
	ok(t, s.Close())
	collectionID := must(must(openHooked(t, path, testHooks).Begin(t.Context())).Create("a"))
	for id := range abandoned["a"] {
		if collectionID <= id.Serial() {
			t.Errorf("serial %d follows %d", collectionID, id.Serial())
		}
	}
}

func TestCancellingEndsAWaitAndATransaction(t *testing.T) {
	t.Parallel()
	s := openAt(t, tempPath(t))
	ctx, cancel := context.WithCancel(t.Context())
	tx := must(s.Begin(ctx))
	collectionID := must(tx.Create("a"))
	go cancel()
	_, err := s.Begin(ctx)
	wantError(t, err, context.Canceled, "")
	_, err = tx.Writer(collectionID).Sink.Write(block.Records, nil)
	wantError(t, err, context.Canceled, "")
	_, err = tx.Commit()
	wantError(t, err, context.Canceled, "")
	if names := must(s.Begin(t.Context())).Names(); len(names) > 0 {
		t.Errorf("collections are %q", names)
	}
}

func TestACommitOfUnknownOutcomeStopsWrites(t *testing.T) {
	t.Parallel()
	failing := false
	intercept := faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
		n, err := write(data, offset)
		if isHeader := offset < 2*pages.Size; failing && isHeader {
			return n, syscall.EIO
		}
		return n, err
	})
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openHooked(t, path, hooks.Hooks{Intercept: intercept})
	want.change(t, s, rng, "a", 0, 10)
	next, tx := want.clone(), must(s.Begin(t.Context()))
	next.free(tx, rng, "a", 5)
	failing = true
	_, err := tx.Commit()
	wantError(t, err, syscall.EIO, "reopen")
	failing = false
	_, err = must(s.Begin(t.Context())).Commit()
	wantError(t, err, syscall.EIO, "reopen")
	want.verify(t, s, s.Current())
	ok(t, s.Close())
	s = openAt(t, path)
	next.verify(t, s, s.Current())
}

func TestAFileOverwrittenWhileOpenIsNotWrittenTo(t *testing.T) {
	t.Parallel()
	path := tempPath(t)
	s := openAt(t, path)
	other, _ := usedFile(t)
	if os.WriteFile(path, other, 0o600) != nil {
		t.Skip("this system does not let a mapped file be overwritten")
	}
	tx, err := s.Begin(t.Context())
	if err == nil {
		_, err = tx.Commit()
	}
	wantError(t, err, block.ErrCorrupt, "while it was open")
}

func TestReadersBackupsAndChecksRunBesideAWriter(t *testing.T) {
	t.Parallel()
	testHooks := hooks.Hooks{SpillBytes: 30 << 10}
	s, want, rng := openHooked(t, tempPath(t), testHooks), contents{}, rand.New(rand.NewPCG(1, 1))
	var history sync.Map // version number to contents
	history.Store(uint64(0), want.clone())
	wantOf := func(version *Version) contents {
		found, _ := history.Load(version.number)
		return found.(contents)
	}
	ctx, stop := context.WithCancel(t.Context())
	var group sync.WaitGroup
	for _, task := range []func() error{
		func() error { return s.Check(t.Context()) },
		func() error {
			version, release := s.Pin()
			defer release()
			return wantOf(version).read(t, s, version)
		},
		func() error {
			path := tempPath(t)
			if err := s.Backup(t.Context(), path); err != nil {
				return err
			}
			backup := must(Open(path, newCache(), Options{ReadOnly: true}))
			return errors.Join(wantOf(backup.Current()).read(t, backup, backup.Current()), backup.Close())
		},
	} {
		group.Go(func() {
			for ctx.Err() == nil {
				if err := task(); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	defer group.Wait()
	defer stop()
	for i := range 40 {
		tx := must(s.Begin(t.Context()))
		want.free(tx, rng, "a", 15)
		ok(t, want.write(tx, rng, "a", 16, 6000))
		history.Store(tx.next.number+1, want.clone())
		must(tx.Commit())
		if i%10 == 9 {
			ok(t, s.Compact(t.Context()))
		}
	}
}

func TestAReaderInMidBlockDoesNotStopTheWriter(t *testing.T) {
	t.Parallel()
	s, want, rng := openAt(t, tempPath(t)), contents{}, rand.New(rand.NewPCG(1, 1))
	want.change(t, s, rng, "a", 0, 1)
	entry, _ := s.Current().Entry("a")
	for id, data := range want.clone()["a"] {
		ok(t, s.Reader(entry.CollectionID).Source.Read(id, func(got []byte) error {
			want.change(t, s, rng, "a", 1, 100)
			if err := s.Compact(t.Context()); err != nil || string(got) == string(data) {
				return err
			}
			return errors.New("the block changed under its reader")
		}))
	}
}

func TestOneChangeToAClosedFileSeldomAuditsItFully(t *testing.T) {
	t.Parallel()
	path, want, rng := tempPath(t), contents{}, rand.New(rand.NewPCG(1, 1))
	s := openUnsynced(t, path)
	want.change(t, s, rng, "a", 0, 400)
	size, fullAudits := fileSize(path), 0
	const sessions = 100
	for range sessions {
		ok(t, s.Close())
		s = openUnsynced(t, path)
		if want.change(t, s, rng, "a", 4, 4); s.writer.mayDelete {
			fullAudits++
		}
	}
	if grown := fileSize(path); fullAudits > sessions*4/minSweepBlocks || grown > size*3/2 {
		t.Errorf("%d full audits, and the file grew from %d to %d bytes", fullAudits, size, grown)
	}
	want.verify(t, s, s.Current())
}
