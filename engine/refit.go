package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/geodb-go/geodb/builder"
)

// refits builds, in the background, the indexes that small writes have left owed.
type refits struct {
	mu      sync.Mutex
	running map[string]*attempt
	// failed collections build in their next write, which can report the error.
	failed map[string]bool
	ctx    context.Context
	stop   context.CancelFunc
	// turn is held by the one attempt that works, to stay within the memory budget.
	turn chan struct{}
	// queued is when that one began to wait for a transaction of its own, or nil.
	queued atomic.Pointer[time.Time]
	// patience is how long await lets it wait so. The caller may be inside the transaction that is in its way.
	patience time.Duration
}

// attempt is one try at what a collection owes.
type attempt struct {
	done   chan struct{}
	cancel context.CancelFunc
	pace   atomic.Pointer[pace]
}

// pace holds back writers whom an attempt could not catch: from start on, when the
// collection had missed so many rows, each further one takes perRow.
type pace struct {
	start  time.Time
	missed int
	perRow time.Duration
}

func (r *refits) init() {
	r.running, r.failed = map[string]*attempt{}, map[string]bool{}
	r.turn, r.patience = make(chan struct{}, 1), time.Second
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
	if !v.Owes() {
		r.forget(name)
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.running[name] == nil {
		db.startRefit(name)
	}
}

// keepPace makes the writer of v wait, if a refit has set a pace.
func (r *refits) keepPace(ctx context.Context, name string, v *builder.Version) {
	r.mu.Lock()
	a := r.running[name]
	r.mu.Unlock()
	if a == nil {
		return
	}
	if p := a.pace.Load(); p != nil {
		select {
		case <-time.After(time.Until(p.start.Add(time.Duration(v.Missed()-p.missed) * p.perRow))):
		case <-a.done:
		case <-ctx.Done():
		}
	}
}

// forget ends the work for a collection that is gone, or owes nothing.
func (r *refits) forget(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.failed, name)
	if a := r.running[name]; a != nil {
		a.cancel()
	}
}

// startRefit requires the lock.
func (db *DB) startRefit(name string) {
	r := &db.refits
	if r.ctx.Err() != nil {
		return
	}
	ctx, cancel := context.WithCancel(r.ctx)
	a := &attempt{done: make(chan struct{}), cancel: cancel}
	r.running[name] = a
	go func() {
		defer close(a.done)
		defer cancel()
		err := db.refit(ctx, name, a)
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.running, name)
		if err != nil && ctx.Err() == nil && !errors.Is(err, ErrNoCollection) {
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

// refit builds what a collection owes, and leaves only the last few changes to a transaction.
func (db *DB) refit(ctx context.Context, name string, a *attempt) (err error) {
	defer func() {
		// Nobody could catch it here. The next write meets the same fault.
		if fault := recover(); fault != nil {
			err = fmt.Errorf("a build failed: %v", fault)
		}
	}()
	r := &db.refits
	select {
	case r.turn <- struct{}{}:
		defer func() { <-r.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	threads := db.options.Threads
	if threads == 0 {
		threads = max(1, runtime.GOMAXPROCS(0)-1) // the writers need one
	}
	refit := &builder.Refit{Threads: threads, Memory: db.memory}
	if err := db.catchUp(ctx, name, refit, a); err != nil {
		return err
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

// catchUp follows the writers in rounds, until one has missed only a few rows. Each round
// should miss a quarter as many as the one before; where it does not, they are slowed.
func (db *DB) catchUp(ctx context.Context, name string, refit *builder.Refit, a *attempt) error {
	const rounds, few = 8, 128
	// The rows that a version keeps for the refit must stay well within their share of the budget.
	const memoryPerRow = 32 << 10
	defer a.pace.Store(nil)
	var last pace
	wanted := int(min(db.memory/memoryPerRow, math.MaxInt32))
	for round, behind := 0, true; round < rounds && behind; round++ {
		behind = false
		err := db.inLatest(name, func(v *builder.Version, space uint64) error {
			now := pace{time.Now(), v.Missed(), last.perRow}
			switch missed := now.missed - last.missed; {
			case round == 0:
				wanted = max(few, min(wanted, v.Tree.Len()/8))
			case missed <= few:
				return refit.Follow(ctx, db.store.Reader(space), v)
			case missed > wanted:
				now.perRow = max(now.perRow, now.start.Sub(last.start)/time.Duration(wanted))
				a.pace.Store(&now)
				fallthrough
			default:
				wanted = max(few, min(wanted, missed)/4)
			}
			last, behind = now, true
			return refit.Follow(ctx, db.store.Reader(space), v)
		})
		if err != nil {
			return err
		}
	}
	return nil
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
		a := r.running[name]
		r.mu.Unlock()
		for a != nil {
			select {
			case <-a.done:
				a = nil
			case <-ctx.Done():
				return
			case <-time.After(r.patience / 4):
				if since := r.queued.Load(); since != nil && time.Since(*since) > r.patience {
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
	for _, a := range running {
		<-a.done
	}
}
