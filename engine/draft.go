package engine

import (
	"context"
	"errors"
	"os"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
)

var errInterrupted = errors.New("a panic interrupted an earlier write in this transaction")

// draft is the uncommitted state of a collection in a transaction: its latest version, and
// the writes that this version does not have yet.
type draft struct {
	tx   *Tx
	name string
	// collectionID is storage's number for the collection's blocks.
	collectionID uint64
	job          builder.Job

	version *builder.Version
	// changed is set if the commit has to store version.
	changed bool
	// expiryChanged is set if version has a new rule of expiry.
	expiryChanged bool

	// buffer holds the writes that are not indexed yet. It may be nil: use changes.
	buffer *records.Changes
	// eps is the tolerance that the next version is to have.
	eps float64
	// countedBytes is the size of buffer when keepWithinMemory last looked.
	countedBytes int64
}

func (tx *Tx) newDraft(name string, collectionID uint64, version *builder.Version) *draft {
	d := &draft{tx: tx, name: name, collectionID: collectionID, version: version, eps: version.Eps}
	d.job = builder.Job{
		Writer:  tx.stored.Writer(collectionID),
		Threads: tx.db.options.Threads,
		Host:    d,
		Memory:  tx.db.memory,
	}
	tx.drafts[name] = d
	return d
}

// FreeKinds implements builder.Host.
func (d *draft) FreeKinds(kinds ...block.Kind) { d.tx.stored.FreeKinds(d.collectionID, kinds...) }

// VerifyPages implements builder.Host.
func (d *draft) VerifyPages(kind block.Kind) error {
	return d.tx.stored.VerifyPages(d.collectionID, kind)
}

// Scratch implements builder.Host.
func (d *draft) Scratch() (*os.File, error) { return d.tx.db.store.Scratch() }

// settings returns the settings that the next version is to have.
func (d *draft) settings() builder.Settings {
	settings := d.version.Settings
	settings.Eps = d.eps
	return settings
}

// editSettings gives the draft a new version that differs only in its settings, and returns those for the caller
// to change. It suits only settings that no index depends on.
func (d *draft) editSettings() *builder.Settings {
	next := *d.version
	d.version = &next
	d.changed = true
	return &next.Settings
}

// changes returns the records as the transaction has left them, ready for more writes.
func (d *draft) changes() *records.Changes {
	if d.buffer == nil {
		d.buffer = d.version.Records.Change()
	}
	return d.buffer
}

// updateIndexes makes a version whose indexes have all the writes so far.
func (d *draft) updateIndexes(ctx context.Context) error {
	hasWrites := d.buffer != nil && d.buffer.Len() > 0
	if !hasWrites && d.eps == d.version.Eps && d.version.Indexed() {
		return nil
	}
	return d.advanceWithProgress(ctx, "indexing", func(ctx context.Context) (*builder.Version, error) {
		return d.job.Apply(ctx, d.version, d.changes(), d.eps)
	})
}

// storeUnindexed stores the buffered records without indexing them, which frees their memory.
func (d *draft) storeUnindexed(ctx context.Context) error {
	return d.advance(func() (*builder.Version, error) {
		return d.job.StoreUnindexed(ctx, d.version, d.changes())
	})
}

// advanceWithProgress is advance for a build that reports its progress.
func (d *draft) advanceWithProgress(
	ctx context.Context, stage string, build func(context.Context) (*builder.Version, error),
) error {
	return d.advance(func() (*builder.Version, error) {
		return resultWithProgress(ctx, d.tx.db, d.name, stage, build)
	})
}

// advance moves on to the version that build makes, which must have taken in the buffer.
// A build that fails or panics may have freed blocks that the old version still uses, so it
// fails the whole transaction.
func (d *draft) advance(build func() (*builder.Version, error)) error {
	tx := d.tx
	d.prepareJob()
	d.noteBuffer()

	tx.failure = errInterrupted // this stays if build panics and the user recovers
	next, err := build()
	tx.failure = err
	if err != nil {
		return err
	}

	d.version = next
	d.changed = true
	d.buffer = nil
	tx.bufferedBytes -= d.countedBytes
	d.countedBytes = 0

	tx.db.pending.note(d.name, next)
	// While no query of this transaction is running, nothing can still read the freed blocks.
	if tx.readers == 0 {
		tx.stored.Reclaim()
	}
	return nil
}

// prepareJob gives the job the limits that may change from one build to the next.
func (d *draft) prepareJob() {
	db := d.tx.db
	// A running query, such as a loop over Records that writes, still reads the present version.
	if d.tx.readers > 0 {
		d.job.KeepVersions()
	}
	d.job.PendingBytes = db.pending.room(d.name)
	d.job.PendingLimit = db.hooks.PendingLimit
	d.job.AlwaysDefer = db.hooks.AlwaysDefer
	d.job.MaxDAGNodes = db.hooks.MaxDAGNodes

	// After a background build has failed, a write does that build, as a write can report the error.
	failedInBackground := d.version.HasDeferredBuild() && db.builds.hasFailed(d.name)
	d.job.MayDefer = !db.options.ForegroundBuilds && !failedInBackground
}

// keepWithinMemory counts the draft's buffer, and empties all the transaction's buffers if
// together they are too large.
func (d *draft) keepWithinMemory(ctx context.Context) error {
	tx := d.tx
	size := d.changes().Bytes()
	tx.bufferedBytes += size - d.countedBytes
	d.countedBytes = size

	limit := d.job.MaxChangeBytes()
	if tx.bufferedBytes <= limit {
		return nil
	}
	for _, other := range tx.drafts {
		if err := other.emptyBuffer(ctx, limit); err != nil {
			return inCollection(other.name, err)
		}
	}
	return nil
}

// emptyBuffer frees the memory of the buffered writes. A collection that has over half of the
// limit to itself is taken to be loading in bulk, and is indexed only once, at the end.
func (d *draft) emptyBuffer(ctx context.Context, limit int64) error {
	switch {
	case d.countedBytes == 0:
		return nil
	case d.countedBytes > limit/2 || !d.version.Indexed():
		return d.storeUnindexed(ctx)
	}
	return d.updateIndexes(ctx)
}

// finish indexes the last writes, and puts the version into the transaction's catalogue.
func (d *draft) finish() error {
	if err := d.updateIndexes(d.tx.ctx); err != nil {
		return err
	}
	if !d.changed {
		return nil
	}
	return d.tx.stored.SetContents(d.name, d.version)
}
