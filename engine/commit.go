package engine

import (
	"context"
	"slices"
	"strings"
)

// How a write becomes a commit
//
// A version of a collection is immutable. A transaction makes new versions, which share
// the blocks that did not change, and nobody else sees them until storage replaces the
// catalogue. Rolling back is therefore only a matter of forgetting them. Every write goes
// through DB.Update: a write to a live collection makes a transaction of its own (see
// Collection.write). The stages are these.
//
//  1. Begin. Update waits for storage's txLock, which one transaction holds at a time. The
//     transaction starts from the catalogue of the one before, even if that is not on the
//     disk yet.
//
//  2. Buffer. The first use of a collection starts a draft (Tx.draft). A write checks all its
//     arguments, and only then adds its changes to the draft's buffer.
//
//  3. Index. draft.updateIndexes gives the buffer to package builder, which returns the next
//     version. A small change is only appended to the pending list (builder/pending.go), and a
//     larger one is written to new blocks. This happens at the latest in Tx.commit, and before
//     any query of the draft, except Get and GetByKey of the collection itself. If the buffers
//     outgrow their share of the memory budget before that, draft.keepWithinMemory indexes them,
//     or stores their records unindexed. Every build runs inside draft.advance, which fails the
//     transaction unless the build succeeds. A small write to a large collection does not wait
//     for a full build of an index: it drops the index, and defers the build (builder/deferred.go).
//
//  4. Finish. Tx.commit indexes each draft, and puts each version that changed into the
//     transaction's catalogue. If nothing changed, it stops here.
//
//  5. Store. Tx.store tells the watchers, if there are any (see watch.go), and calls
//     storage.Tx.Commit. That numbers the commit, queues the blocks and the catalogue, releases
//     txLock, and waits until they are on the disk. Transactions that queue meanwhile share one
//     write. Storage then makes the catalogue current with one atomic store, so the next query of
//     each live Collection takes the pinned path and finds it (see read.go). With Options.Relaxed
//     the catalogue becomes current at once, and is written later. storage/commit.go has the details.
//
//  6. Follow up. Tx.afterCommit counts the work, starts background builds for what was
//     deferred, and cancels those that are no longer needed. It may also hold the writer
//     back, so that a build can catch up (see background.go). As txLock has been released,
//     later transactions may already have run.
//
// If Update ends before stage 5, by an error, a panic or for lack of changes, it rolls back,
// which releases txLock. It still waits until the version that it started from is stored, since
// the caller may act on what the transaction has read.
//
// The locks
//
// This package's locks are listed with storage's, and a goroutine that holds one
// takes only later ones:
//
//	backgroundBuilds.turn  The right to work on a background build. It is held until that
//	                       build's own transaction has ended.
//	storage's txLock       The right to make the next version, held from stage 1 into stage 5.
//	                       The user's function runs under it, and may run any query. A Tx and
//	                       its drafts have no lock, as they belong to the holder of this one.
//	subsetCache.mu         The cached rows of one view. It is held while they are selected and
//	                       their tree is built, which reads blocks and calls the user's Match.
//	                       The collections that the view depends on are pinned before it is
//	                       taken, so this package never holds two.
//	backgroundBuilds.mu    The running and the failed builds. A build that ends holds it while it
//	                       pins and decodes the latest version. No holder waits for a build or
//	                       a transaction.
//	expiryLoops.mu         The goroutines that delete expired records. No lock is taken under it.
//	watcherList.mu         Adding and removing watchers. No lock is taken under it.
//	watcher.mu             The queue of one watcher. A version is pinned under it.
//	storage's other locks  In the order that storage/commit.go gives. The decoding in
//	                       DB.versionOf runs under one of them, and takes only the next lock.
//	pendingLists.mu        The sizes of the pending lists. No lock is taken under it.
//
// The user's callbacks can break this order. A write through the DB from inside Update waits for
// the txLock that Update holds, until its context ends. A Match may run under subsetCache.mu, so it can
// deadlock by writing, or by asking its own view about a shape. One deadlock is prevented: Info,
// Backup and Close wait for background builds, which need a txLock that the caller may hold, so
// they give up on a build that has waited a second for it (see backgroundBuilds.await).

// Update runs change in a transaction, and commits if change returns nil. If change
// returns an error or panics, or ctx ends, everything is rolled back, and the
// error or panic goes on to the caller.
//
// One change runs at a time, so change must write through tx only: a write through db
// or a live collection would wait for this transaction to end. Transactions that end while
// another is being stored share the next commit, and each sees the ones before it.
func (db *DB) Update(ctx context.Context, change func(tx *Tx) error) (err error) {
	start := db.clock()
	stored, err := db.store.Begin(ctx)
	if err != nil {
		return err
	}
	tx := &Tx{db: db, ctx: ctx, stored: stored, drafts: map[string]*draft{}, watchers: db.watchers.all()}
	tx.waitTime = db.clock() - start
	defer func() {
		// After a commit there is nothing to roll back. An error here means that the version
		// that change saw was never committed, which voids whatever change concluded.
		if rollbackErr := stored.Rollback(); rollbackErr != nil {
			err = rollbackErr
		}
		tx.drafts = nil
		tx.failure = errTxEnded
		tx.noteTimes()
		db.store.GiveBackSpace(ctx, err)
	}()

	if err := change(tx); err != nil {
		return err
	}
	return tx.commit()
}

func (tx *Tx) commit() error {
	if err := tx.usable(); err != nil {
		return err
	}

	// Going by name makes the file, and the first error, the same in every run.
	drafts := make([]*draft, 0, 4) // a few stay on the stack
	for _, d := range tx.drafts {
		drafts = append(drafts, d)
	}
	slices.SortFunc(drafts, func(a, b *draft) int { return strings.Compare(a.name, b.name) })

	changed := len(tx.dropped) > 0
	for _, d := range drafts {
		if err := d.finish(); err != nil {
			return inCollection(d.name, err)
		}
		changed = changed || d.changed
	}
	if !changed {
		return nil
	}

	start := tx.db.clock()
	err := tx.store()
	tx.commitTime = tx.db.clock() - start
	if err != nil {
		return err
	}
	tx.afterCommit(drafts)
	return nil
}

func (tx *Tx) afterCommit(drafts []*draft) {
	db := tx.db
	db.counts.commits.Add(1)
	db.counts.bytesWritten.Add(tx.stored.BytesWritten())
	for _, d := range drafts {
		db.counts.nodesRebuilt.Add(int64(d.job.NodesRebuilt))
		if d.job.Repaired != nil {
			db.log.Warn("built the indexes anew, as the tree was damaged", "collection", d.name, "error", d.job.Repaired)
		}
		if d.expiryChanged {
			db.restartExpiry(d.name)
		}
	}
	if from, to := tx.stored.Base().Format(), db.store.Current().Format(); from != to {
		db.log.Info("upgraded the file's format", "from", from, "to", to)
	}

	for _, name := range tx.dropped {
		db.builds.cancel(name)
	}
	for _, d := range drafts {
		if !d.changed {
			continue
		}
		if d.version.HasDeferredBuild() {
			db.ensureBuild(d.name)
		} else {
			db.builds.cancel(d.name)
		}
	}

	// The writer waits only once all the builds have started.
	for _, d := range drafts {
		if d.changed && d.version.HasDeferredBuild() {
			db.builds.keepPace(tx.ctx, d.name, d.version)
		}
	}
}
