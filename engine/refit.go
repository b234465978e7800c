package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/geodb-go/geodb/builder"
)

// patience is how long work that can be left undone waits for a transaction to end.
// The one who waits may be inside that transaction.
const patience = 50 * time.Millisecond

// refits builds, in the background, the indexes that small writes have left owed.
type refits struct {
	mu sync.Mutex
	// running has a channel for each collection, which is closed when its attempt ends.
	running map[string]chan struct{}
	// failed collections build in their next write, which can report the error.
	failed map[string]bool
	ctx    context.Context
	stop   context.CancelFunc
	// one runs at a time, to stay within the memory budget.
	one sync.Mutex
	// queued is when that one began to wait for a transaction of its own, or nil.
	queued atomic.Pointer[time.Time]
}

func (r *refits) init() {
	r.running, r.failed = map[string]chan struct{}{}, map[string]bool{}
	r.ctx, r.stop = context.WithCancel(context.Background())
}

func (r *refits) works(name string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return !r.failed[name]
}

// noteCommit starts on what a committed version owes.
func (db *DB) noteCommit(name string, v *builder.Version) {
	r := &db.refits
	r.mu.Lock()
	defer r.mu.Unlock()
	if !v.Owes() {
		delete(r.failed, name)
	} else if r.running[name] == nil {
		db.startRefit(name)
	}
}

// startRefit requires the lock.
func (db *DB) startRefit(name string) {
	r, done := &db.refits, make(chan struct{})
	if r.ctx.Err() != nil {
		return
	}
	r.running[name] = done
	go func() {
		defer close(done)
		err := db.refit(r.ctx, name)
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.running, name)
		if err != nil && !errors.Is(err, ErrNoCollection) {
			r.failed[name] = true
			return
		}
		// An error here means that the collection is gone, or that its next write fails.
		_ = db.inLatest(name, func(*builder.Version, uint64) error {
			db.startRefit(name)
			return nil
		})
	}()
}

// inLatest calls use if the latest version of a collection owes an index.
func (db *DB) inLatest(name string, use func(v *builder.Version, space uint64) error) error {
	stored, release := db.store.Pin()
	defer release()
	entry, ok := stored.Entry(name)
	if !ok {
		return ErrNoCollection
	}
	v, err := db.versionOf(stored, entry)
	if err != nil || !v.Owes() {
		return err
	}
	return use(v, entry.Space)
}

// refit builds what a collection owes, catches up with the writers while that gains
// on them, and leaves only the last few changes to a transaction.
func (db *DB) refit(ctx context.Context, name string) (err error) {
	const rounds = 4
	defer func() {
		// Nobody could catch it here. The next write meets the same fault.
		if fault := recover(); fault != nil {
			err = fmt.Errorf("a build failed: %v", fault)
		}
	}()
	r := &db.refits
	r.one.Lock()
	defer r.one.Unlock()
	threads := db.options.Threads
	if threads == 0 {
		threads = max(1, runtime.GOMAXPROCS(0)-1) // the writers need one
	}
	refit, worked := &builder.Refit{Threads: threads, Memory: db.memory}, true
	for round := 0; round < rounds && worked; round++ {
		worked = false
		err := db.inLatest(name, func(v *builder.Version, space uint64) (err error) {
			worked, err = refit.Follow(ctx, db.store.Reader(space), v)
			return err
		})
		if err != nil {
			return err
		}
	}
	r.queued.Store(new(time.Now()))
	defer r.queued.Store(nil)
	return db.Update(ctx, func(tx *Tx) error {
		r.queued.Store(nil)
		d, err := tx.draft(name)
		if err != nil || !d.version.Owes() {
			return err
		}
		return d.advance(func() (*builder.Version, error) { return d.job.Install(ctx, d.version, refit) })
	})
}

// await waits until some collections, or all if none is named, owe no index. It gives up
// on writers that keep overtaking the work, and on a transaction that stays open.
func (r *refits) await(ctx context.Context, names ...string) {
	const attempts = 3
	if names == nil {
		r.mu.Lock()
		names = slices.Collect(maps.Keys(r.running))
		r.mu.Unlock()
	}
	for _, name := range slices.Repeat(names, attempts) {
		r.mu.Lock()
		done := r.running[name]
		r.mu.Unlock()
		for done != nil {
			select {
			case <-done:
				done = nil
			case <-ctx.Done():
				return
			case <-time.After(patience):
				if since := r.queued.Load(); since != nil && time.Since(*since) > patience {
					return
				}
			}
		}
	}
}

// close finishes what it can, and returns once nothing runs.
func (r *refits) close() {
	r.await(context.Background())
	r.mu.Lock()
	r.stop()
	running := slices.Collect(maps.Values(r.running))
	r.mu.Unlock()
	for _, done := range running {
		<-done
	}
}
