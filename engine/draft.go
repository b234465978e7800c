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

// draft is a collection inside a transaction. It is the builder.Host of its job.
type draft struct {
	tx      *Tx
	name    string
	space   uint64
	job     builder.Job
	version *builder.Version
	// buffer holds the writes that version does not have yet, or is nil, and eps is
	// the tolerance that it is to get.
	buffer  *records.Changes
	eps     float64
	changed bool
	// counted is the size of buffer that the transaction knows of.
	counted int64
}

func (tx *Tx) newDraft(name string, space uint64, version *builder.Version) *draft {
	d := &draft{tx: tx, name: name, space: space, version: version, eps: version.Eps}
	d.job = builder.Job{Writer: tx.stored.Writer(space), Threads: tx.db.options.Threads, Host: d, Memory: tx.db.memory}
	tx.drafts[name] = d
	return d
}

func (d *draft) FreeKinds(kinds ...block.Kind) { d.tx.stored.FreeKinds(d.space, kinds...) }
func (d *draft) Survey(kind block.Kind) error  { return d.tx.stored.Survey(d.space, kind) }
func (d *draft) Scratch() (*os.File, error)    { return d.tx.db.store.Scratch() }

// changes returns the records as the transaction has left them, ready for more writes.
func (d *draft) changes() *records.Changes {
	if d.buffer == nil {
		d.buffer = d.version.Records.Change()
	}
	return d.buffer
}

// flush indexes the buffered writes.
func (d *draft) flush(ctx context.Context) error {
	if (d.buffer == nil || d.buffer.Len() == 0) && d.eps == d.version.Eps && d.version.Indexed() {
		return nil
	}
	return d.index(ctx, "indexing", func(ctx context.Context) (*builder.Version, error) {
		return d.job.Apply(ctx, d.version, d.changes(), d.eps)
	})
}

// index is advance with reports of its progress.
func (d *draft) index(ctx context.Context, stage string, build func(context.Context) (*builder.Version, error)) error {
	return d.advance(func() (*builder.Version, error) { return watched(ctx, d.tx.db, d.name, stage, build) })
}

// advance moves on to the version that build makes. Unless build returns one, it
// may have freed blocks that are still in use, so the transaction is lost.
func (d *draft) advance(build func() (*builder.Version, error)) error {
	tx := d.tx
	if tx.reading > 0 {
		d.job.KeepVersions()
	}
	d.job.PendingBytes = tx.db.pending.room(d.name)
	d.job.AlwaysDefer = tx.db.hooks.AlwaysDefer
	d.job.MayOwe = !tx.db.options.ForegroundBuilds && (!d.version.Owes() || tx.db.refits.works(d.name))
	tx.failure = errInterrupted
	next, err := build()
	if tx.failure = err; err != nil {
		return err
	}
	d.version, d.buffer, d.changed = next, nil, true
	tx.buffered, d.counted = tx.buffered-d.counted, 0
	if tx.db.pending.note(d.name, next); tx.reading == 0 {
		tx.stored.Reclaim()
	}
	return nil
}

// keepWithinMemory writes out the transaction's buffers once they are too large. A
// collection that is being loaded is indexed only once, at the end.
func (d *draft) keepWithinMemory(ctx context.Context) error {
	tx, size, limit := d.tx, d.changes().Bytes(), d.job.MaxChangeBytes()
	if tx.buffered, d.counted = tx.buffered+size-d.counted, size; tx.buffered <= limit {
		return nil
	}
	for _, other := range tx.drafts {
		var err error
		if other.counted > limit/2 || other.counted > 0 && !other.version.Indexed() {
			err = other.advance(func() (*builder.Version, error) { return other.job.Shelve(ctx, other.version, other.buffer) })
		} else if other.counted > 0 {
			err = other.flush(ctx)
		}
		if err != nil {
			return inCollection(other.name, err)
		}
	}
	return nil
}

func (d *draft) finish() error {
	if err := d.flush(d.tx.ctx); err != nil || !d.changed {
		return err
	}
	return d.tx.stored.SetContents(d.name, d.version)
}
