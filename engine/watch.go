package engine

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sync/atomic"
)

// How changes reach a watcher
//
// A watcher is a queue between the writers and one reader. It is added under storage's txLock, so
// each transaction either ended before the watch began or knows of it from its start.
//
//  1. A transaction notes the ids that it writes to watched collections (watchwrite.go). With no
//     watcher, all that it pays is one atomic load.
//
//  2. Just before it commits, and still under txLock, it adds an item to the queue of each watcher
//     that it concerns. So a queue is in the order of the commits. The item of a small write has
//     copies of the records, before and after. That of a large write only pins the two versions,
//     and leaves the comparison to the reader. The writer never waits: if a queue is over its
//     bound, it is emptied, and its reader gets ErrBehind (watchqueue.go).
//
//  3. When the commit has succeeded or failed, the transaction settles its items. Transactions that
//     share a write to the disk do so in any order, but a reader takes only the first item of its
//     queue, and only once that is settled. It skips the item of a commit that failed.
//
//  4. The reader turns each item into changes (watchread.go). It applies the selection of a view
//     itself, so no writer runs a region's test or a Match.
//
// A view may take a region from another collection. A write to that one can change what is
// selected, so it counts as a large write: the reader lists the view before and after it.

// Change is what one commit did to one record.
type Change struct {
	// Commit numbers the commits of the whole database, so it rises with gaps. It goes on rising
	// after the file is reopened. See [Snapshot.CommitNumber].
	Commit uint64
	// Before is nil if the record is new, or has entered the view. After is nil if the record was
	// deleted, or has left the view. The caller may keep and change both.
	Before, After *Record
	// Last is set on the last change of a commit.
	Last bool
}

// WatchOptions adjust [Collection.Watch].
type WatchOptions struct {
	// Initial first yields every record that is there at the start, as if one commit had added them.
	Initial bool
	// BufferBytes bounds the memory of the changes that wait for the loop. Zero means a sixteenth
	// of the database's memory budget, which is 64 MiB by default.
	BufferBytes int64
}

// watchShare of the memory budget is the default of WatchOptions.BufferBytes.
const watchShare = 16

// Watch returns the changes that later commits make to the collection, in the order of the commits,
// and within a commit in the order of ids. A commit gives one change for each record that it leaves
// different, and a transaction that rolls back gives none.
// A drop deletes every record, and the watch goes on if the name is used again.
//
// The watch begins before Watch returns, which waits for any running transaction, so do not call it
// inside [DB.Update]. One loop may range over the changes. It waits for commits, and its body may write.
// The watch ends with that loop, or with an error that is yielded last: that of ctx, [ErrClosed], or
// [ErrBehind]. A slow loop never holds up a writer, but it gets ErrBehind once the changes that wait
// for it exceed [WatchOptions.BufferBytes], or come from over 1,024 large commits.
//
// On a view, Watch gives the records that enter the selection, change within it and leave it, also
// if that is because a collection that gives it a region has changed. If that collection is dropped, or the
// body that is the region is deleted, the watch ends as a query of the view would fail: with
// [ErrNoCollection] or [ErrNoRecord].
//
// On a collection of a [Snapshot], Watch gives the changes since that snapshot, which may be closed
// once Watch has returned. Those made before the call come together, under the latest commit's number.
//
// Only the writer can watch. A database opened with [Options.Follow] or [Options.ReadOnly] gives [ErrReadOnly].
func (c *Collection) Watch(ctx context.Context, options WatchOptions) (iter.Seq2[Change, error], error) {
	w, err := c.startWatch(ctx, options)
	if err != nil {
		return nil, c.labelError(err)
	}
	stopFollowingCtx := context.AfterFunc(ctx, func() { w.end(ctx.Err()) })

	var used atomic.Bool
	return func(yield func(Change, error) bool) {
		if used.Swap(true) {
			yield(Change{}, c.labelError(errWatchUsed))
			return
		}
		defer stopFollowingCtx()
		defer w.end(errWatchUsed)

		reader := changeReader{watcher: w, ctx: ctx, yield: yield}
		if err := reader.run(); err != nil {
			yield(Change{}, c.labelError(err))
		}
	}, nil
}

var errWatchUsed = reworded(ErrClosed, "the changes of a watch are for one loop")

var errWatchNeedsWriter = reworded(ErrReadOnly,
	"only a database that is open for writing can be watched; a follower learns of commits from Refresh")

// startWatch adds a watcher of c to the database.
func (c *Collection) startWatch(ctx context.Context, options WatchOptions) (*watcher, error) {
	w, err := c.newWatcher(options)
	if err != nil {
		return nil, err
	}
	from, err := c.watchedSnapshot()
	if err != nil {
		return nil, err
	}

	if c.db.options.ReadOnly {
		return nil, errWatchNeedsWriter
	}

	// This transaction writes nothing. It fails if the version that it starts from is never stored.
	err = c.db.Update(ctx, func(tx *Tx) error {
		if err := w.queueStart(tx, from, options.Initial); err != nil {
			return err
		}
		return c.db.watchers.add(w)
	})
	if err != nil {
		w.end(err)
		return nil, err
	}
	return w, nil
}

func (c *Collection) newWatcher(options WatchOptions) (*watcher, error) {
	if options.BufferBytes < 0 {
		return nil, fmt.Errorf("%w: BufferBytes is %d", ErrInvalid, options.BufferBytes)
	}
	w := &watcher{db: c.db, name: c.name, maxBytes: options.BufferBytes, wake: make(chan struct{}, 1)}
	if w.maxBytes == 0 {
		w.maxBytes = c.db.memory / watchShare
	}
	_, w.selection = c.splitView()
	if w.selection != nil && w.selection.thinning != nil {
		return nil, errWatchThinned
	}
	return w, w.addRegionSources(w.selection)
}

// watchedSnapshot returns the snapshot that c belongs to, or nil if c is live.
func (c *Collection) watchedSnapshot() (*Snapshot, error) {
	whole, _ := c.splitView()
	switch source := whole.source.(type) {
	case *liveSource:
		return nil, nil
	case *snapshotSource:
		return source.snapshot, nil
	}
	return nil, fmt.Errorf("%w: a body, or a collection of a transaction, cannot be watched", ErrInvalid)
}

// addRegionSources notes the live collections that a selection, which may be nil, depends on.
func (w *watcher) addRegionSources(s *selection) error {
	if s == nil {
		return nil
	}
	for _, other := range s.others {
		whole, nested := other.splitView()
		if err := w.addRegionSources(nested); err != nil {
			return err
		}

		source := whole.source
		if body, ok := source.(*bodySource); ok {
			source = body.bodies.source
		}
		if _, isFixed := source.(*snapshotSource); isFixed {
			continue
		}
		if !source.live() || other.db != w.db {
			return fmt.Errorf("%w: a watched view can take a region from a snapshot or from a live collection "+
				"of the same database, and %s is neither", ErrInvalid, other.label())
		}
		if !slices.Contains(w.regionSources, other.name) {
			w.regionSources = append(w.regionSources, other.name)
		}
	}
	return nil
}

// queueStart queues the items that bring a reader to the version that tx starts from. It comes from
// a snapshot unless from is nil, and before that from an empty collection if initial is set.
func (w *watcher) queueStart(tx *Tx, from *Snapshot, initial bool) error {
	latest := tx.stored.Base()
	start := latest
	if from != nil {
		// If the snapshot is open after this pin, then its own pin has lasted until this one.
		start = from.stored
		release := w.db.store.PinAgain(start)
		defer release()
		if err := from.usable(); err != nil {
			return err
		}
	}
	if _, exists := start.Entry(w.name); !exists {
		return ErrNoCollection
	}

	if initial {
		w.queue = append(w.queue, &watchItem{after: w.db.snapshotOf(start), commit: start.Number(), settled: true})
	}
	// Even with nothing to catch up on, this item tells the reader the regions to start with.
	catchUp := &watchItem{commit: latest.Number(), settled: true}
	catchUp.before = w.db.snapshotOf(start)
	catchUp.after = w.db.snapshotOf(latest)
	w.queue = append(w.queue, catchUp)
	return nil
}
