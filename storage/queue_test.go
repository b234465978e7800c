package storage

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

// beforeWrite holds a function, or none, to call ahead of each write.
type beforeWrite struct{ atomic.Pointer[func() error] }

func (b *beforeWrite) hooks() hooks.Hooks {
	intercept := faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
		if call := b.Load(); call != nil {
			if err := (*call)(); err != nil {
				return 0, err
			}
		}
		return write(data, offset)
	})
	return hooks.Hooks{Intercept: intercept}
}

func TestConcurrentTransactionsShareACommitAndItsFailure(t *testing.T) {
	t.Parallel()
	const followers = 5
	for _, failure := range []error{nil, syscall.ENOSPC} {
		hook, rng, want := new(beforeWrite), rand.New(rand.NewPCG(1, 1)), contents{}
		s := openHooked(t, tempPath(t), hook.hooks())
		want.change(t, s, rng, "a", 0, 5)
		before, commits := want.clone(), boltCommits(s)
		stalled, resume, outcomes := make(chan struct{}), make(chan struct{}), make(chan error)
		hook.Store(new(func() error {
			hook.Store(nil)
			close(stalled)
			<-resume
			return failure
		}))
		for i := range 1 + followers {
			tx := must(s.Begin(t.Context()))
			want.free(tx, rng, "a", 1)
			ok(t, want.write(tx, rng, fmt.Sprint("n", i), 2, 100))
			go func() {
				_, err := tx.Commit()
				outcomes <- err
			}()
			<-stalled
		}
		reader := must(s.Begin(t.Context()))
		ok(t, want.read(t, s, reader.next))
		before.verify(t, s, s.Current())
		close(resume)
		for range 1 + followers {
			if err := <-outcomes; !errors.Is(err, failure) {
				t.Errorf("a commit gave %v, want %v", err, failure)
			}
		}
		if err := reader.Rollback(); !errors.Is(err, failure) {
			t.Errorf("a transaction that saw them gave %v, want %v", err, failure)
		}
		if failure != nil {
			want = before
		} else if got := boltCommits(s) - commits; got != 2 {
			t.Errorf("they took %d bbolt commits", got)
		}
		want.change(t, s, rng, "a", 1, 1)
		want.verify(t, s, s.Current())
		ok(t, s.Check(t.Context()))
	}
}

func TestRelaxedWritesAreStoredUnasked(t *testing.T) {
	t.Parallel()
	s := must(Open(tempPath(t), newCache(), Options{Relaxed: time.Millisecond}))
	defer s.Close()
	contents{}.change(t, s, rand.New(rand.NewPCG(1, 1)), "a", 0, 5)
	for s.durable.Load() != s.Current() {
		runtime.Gosched()
	}
}

func TestRelaxedWritesOutlastAFullDisk(t *testing.T) {
	t.Parallel()
	hook, path, rng, want := new(beforeWrite), tempPath(t), rand.New(rand.NewPCG(1, 1)), contents{}
	s := must(Open(path, newCache(), Options{Relaxed: time.Hour, Hooks: hook.hooks()}))
	hook.Store(new(func() error { return syscall.ENOSPC }))
	want.change(t, s, rng, "a", 0, 5)
	running := must(s.Begin(t.Context()))
	wantError(t, s.Sync(), syscall.ENOSPC, "")
	want.free(running, rng, "a", 2)
	must(running.Commit())
	_, err := s.Begin(t.Context())
	wantError(t, err, syscall.ENOSPC, "earlier writes")
	ok(t, want.read(t, s, s.Current()))
	hook.Store(nil)
	want.change(t, s, rng, "a", 1, 1)
	stored := want.clone()
	ok(t, s.Sync())

	want.change(t, s, rng, "a", 1, 1)
	hook.Store(new(func() error { return syscall.ENOSPC }))
	wantError(t, s.Close(), syscall.ENOSPC, "")
	s = openAt(t, path)
	stored.verify(t, s, s.Current())
}

func TestCloseReportsARelaxedWriteThatFailsBesideIt(t *testing.T) {
	t.Parallel()
	hook := new(beforeWrite)
	s := must(Open(tempPath(t), newCache(), Options{Relaxed: time.Millisecond, Hooks: hook.hooks()}))
	writing := make(chan struct{})
	hook.Store(new(func() error {
		hook.Store(new(func() error { return syscall.ENOSPC }))
		close(writing)
		for closing := false; !closing; runtime.Gosched() {
			s.queue.mu.Lock()
			closing = s.queue.closed
			s.queue.mu.Unlock()
		}
		return syscall.ENOSPC
	}))
	contents{}.change(t, s, rand.New(rand.NewPCG(1, 1)), "a", 0, 5)
	<-writing
	wantError(t, s.Close(), syscall.ENOSPC, "")
}
