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

// Background builds
//
// A small write to a large collection never waits for a full build of an index. It drops
// that index, and defers the build. Queries stay right meanwhile, as they search the tree.
// After the commit, a goroutine makes an attempt at the build:
//
//  1. It waits until no other attempt is at work, as each may use the whole memory budget.
//  2. It builds the index in memory from the latest commit, outside any transaction.
//  3. Writers have gone on meanwhile, and their versions keep the rows that the index has
//     missed. The attempt applies those rows in rounds, each of which should miss fewer than
//     the one before. If it does not, the attempt sets a pace that slows the writers down.
//  4. It applies the last few rows and stores the index, in a transaction of its own.
//
// If the latest version still lacks an index then, another attempt starts. After an error
// none does, and the collection's next write builds the index itself.

// backgroundBuilds keeps track of the attempts of one DB.
type backgroundBuilds struct {
	// mu guards running and failed, which go by the names of collections.
	mu      sync.Mutex
	running map[string]*buildAttempt
	failed  map[string]bool

	// ctx is the parent of each attempt's context. stop cancels it under mu, so that no
	// attempt starts afterwards.
	ctx  context.Context
	stop context.CancelFunc

	// turn holds a token while an attempt is at work.
	turn chan struct{}
	// waitingSince is when that attempt began to wait for its transaction, or nil.
	waitingSince atomic.Pointer[time.Time]
	// patience is how long await lets the attempt wait for its transaction.
	patience time.Duration

	// inMemory counts the goroutines that build an index which is never stored.
	inMemory sync.WaitGroup
}

// buildAttempt is one goroutine's try at the deferred builds of a collection.
type buildAttempt struct {
	done   chan struct{}
	cancel context.CancelFunc
	// pace is nil while the writers may go at full speed.
	pace atomic.Pointer[writerPace]
}

func (b *backgroundBuilds) init() {
	b.running = map[string]*buildAttempt{}
	b.failed = map[string]bool{}
	b.ctx, b.stop = context.WithCancel(context.Background())
	b.turn = make(chan struct{}, 1)
	b.patience = time.Second
}

// hasFailed reports whether the latest attempt for a collection ended with an error.
func (b *backgroundBuilds) hasFailed(name string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.failed[name]
}

// count returns the number of running attempts.
func (b *backgroundBuilds) count() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.running)
}

// attemptFor returns the running attempt for a collection, or nil.
func (b *backgroundBuilds) attemptFor(name string) *buildAttempt {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.running[name]
}

// cancel ends the work for a collection that is gone, or that has all its indexes.
func (b *backgroundBuilds) cancel(name string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.failed, name)
	if attempt := b.running[name]; attempt != nil {
		attempt.cancel()
	}
}

// await waits until the named collections have their deferred indexes. It gives up if writers
// keep overtaking the attempts, and if an attempt cannot get its transaction, because the
// caller may be inside the one that is in the way.
func (b *backgroundBuilds) await(ctx context.Context, names ...string) {
	const maxAttempts = 3
	for range maxAttempts {
		for _, name := range names {
			attempt := b.attemptFor(name)
			if attempt != nil && !b.awaitAttempt(ctx, attempt) {
				return
			}
		}
	}
}

// awaitAll is await for every collection that has an attempt running.
func (b *backgroundBuilds) awaitAll(ctx context.Context) {
	b.mu.Lock()
	names := slices.Collect(maps.Keys(b.running))
	b.mu.Unlock()
	b.await(ctx, names...)
}

// awaitAttempt waits for an attempt to end, and returns false if it gives up.
func (b *backgroundBuilds) awaitAttempt(ctx context.Context, attempt *buildAttempt) bool {
	for {
		select {
		case <-attempt.done:
			return true
		case <-ctx.Done():
			return false
		case <-time.After(b.patience / 4):
			since := b.waitingSince.Load()
			if since != nil && time.Since(*since) > b.patience {
				return false
			}
		}
	}
}

// close lets the attempts finish if they can, cancels the rest, and returns once none runs.
func (b *backgroundBuilds) close() {
	b.awaitAll(context.Background())

	b.mu.Lock()
	b.stop()
	running := slices.Collect(maps.Values(b.running))
	b.mu.Unlock()

	for _, attempt := range running {
		<-attempt.done
	}
	b.inMemory.Wait()
}

// goInMemory starts to build an index that is never stored, unless the DB is closing. Closing cancels the
// build, and waits for it to end.
func (b *backgroundBuilds) goInMemory(build func(context.Context)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.ctx.Err() == nil {
		b.inMemory.Go(func() { build(b.ctx) })
	}
}

// ensureBuild starts an attempt for a collection, unless one is running.
func (db *DB) ensureBuild(name string) {
	db.builds.mu.Lock()
	defer db.builds.mu.Unlock()
	if db.builds.running[name] == nil {
		db.startAttemptLocked(name)
	}
}

// startAttemptLocked starts an attempt, unless the DB is closing. The caller holds builds.mu.
func (db *DB) startAttemptLocked(name string) {
	b := &db.builds
	if b.ctx.Err() != nil {
		return
	}

	ctx, cancel := context.WithCancel(b.ctx)
	attempt := &buildAttempt{done: make(chan struct{}), cancel: cancel}
	b.running[name] = attempt
	go func() {
		defer close(attempt.done)
		defer cancel()
		db.log.Info("a background build has started", "collection", name)
		start := time.Now()
		err := db.runAttempt(ctx, name, attempt)
		db.reportAttempt(ctx, name, time.Since(start), err)
		db.endAttempt(ctx, name, err)
	}()
}

// reportAttempt tells the logger how an attempt ended.
func (db *DB) reportAttempt(ctx context.Context, name string, took time.Duration, err error) {
	switch {
	case err == nil:
		db.log.Info("a background build has finished", "collection", name, "took", took)
	case wasCanceled(ctx, err):
		db.log.Info("a background build is no longer needed", "collection", name, "took", took)
	default:
		db.counts.backgroundFailures.Add(1)
		db.log.Error("a background build failed, so the next write will build the index",
			"collection", name, "error", err)
	}
}

func wasCanceled(ctx context.Context, err error) bool {
	return ctx.Err() != nil || errors.Is(err, ErrNoCollection)
}

// endAttempt notes a failure, or else starts the next attempt if one is needed. It looks at
// the latest version under builds.mu, so a commit that defers a build is never overlooked:
// either this function sees that commit, or the commit's ensureBuild sees no attempt.
func (db *DB) endAttempt(ctx context.Context, name string, err error) {
	b := &db.builds
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.running, name)

	if err != nil && !wasCanceled(ctx, err) {
		b.failed[name] = true
		return
	}
	// An error here means that the collection is gone, or that its next write fails too.
	_ = db.ifDeferred(name, func(*builder.Version, uint64) error {
		db.startAttemptLocked(name)
		return nil
	})
}

// ifDeferred calls use with the latest version of a collection, pinned, if that version has
// a deferred build.
func (db *DB) ifDeferred(name string, use func(v *builder.Version, collectionID uint64) error) error {
	stored, release := db.store.Pin()
	defer release()

	entry, ok := stored.Entry(name)
	if !ok {
		return ErrNoCollection
	}
	v, err := db.versionOf(stored, entry)
	if err != nil {
		return err
	}
	if !v.HasDeferredBuild() {
		return nil
	}
	return use(v, entry.CollectionID)
}

// runAttempt takes the four steps that the comment at the top of this file lists.
func (db *DB) runAttempt(ctx context.Context, name string, attempt *buildAttempt) (err error) {
	defer func() {
		// No caller could catch a panic on this goroutine. The next write meets the same fault.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a build failed: %v", cause)
		}
	}()

	select {
	case db.builds.turn <- struct{}{}:
		defer func() { <-db.builds.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}

	threads := db.options.Threads
	if threads == 0 {
		threads = max(1, runtime.GOMAXPROCS(0)-1) // the writers need one
	}
	build := &builder.BackgroundBuild{Threads: threads, Memory: db.memory}
	if err := db.catchUp(ctx, name, build, attempt); err != nil {
		return err
	}
	return db.install(ctx, name, build)
}

// install stores the indexes of a build, in a transaction of its own.
func (db *DB) install(ctx context.Context, name string, build *builder.BackgroundBuild) error {
	db.builds.waitingSince.Store(new(time.Now()))
	defer db.builds.waitingSince.Store(nil)

	return db.Update(ctx, func(tx *Tx) error {
		db.builds.waitingSince.Store(nil)
		d, err := tx.draft(name)
		if err != nil {
			return err
		}
		if !d.version.HasDeferredBuild() {
			return nil
		}
		return d.advance(func() (*builder.Version, error) {
			return d.job.Install(ctx, d.version, build)
		})
	})
}
