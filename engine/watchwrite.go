package engine

import (
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/storage"
)

// These limits make a write large. They are tuning choices: copying records takes the writer's time
// and the queue's memory, while pinning versions keeps space in the file and counts towards maxQueuedPins.
const (
	maxCopiedRecords = 4096
	// copiedShare of the memory budget may go to the copies of one commit: 4 MiB by default.
	copiedShare = 256
	// writtenIDShare of the budget may go to the ids that a transaction writes to one collection.
	// Beyond that the reader has to compare all the records.
	writtenIDShare = 64
)

const (
	idBytes = 8
	// itemBytes is about the memory of an item that has no records and no ids.
	itemBytes = int64(unsafe.Sizeof(watchItem{}) + unsafe.Sizeof(writtenRecords{}))
)

// writtenRecords is what a transaction has written to one watched collection. Its watchers share it,
// and it does not change once they have it.
type writtenRecords struct {
	// ids has each record that was put or deleted, unless rewritten is set.
	ids []uint64
	// rewritten says that any record may differ.
	rewritten bool

	// copied is set if changes has the records that differ, and settings are the collection's.
	copied   bool
	changes  []Change
	settings builder.Settings
	// bytes is the memory of the ids or the changes.
	bytes int64
}

// writtenTo returns the notes on a collection, or nil if no watcher needs any.
func (tx *Tx) writtenTo(name string) *writtenRecords {
	if written, ok := tx.written[name]; ok {
		return written
	}
	needsName := func(w *watcher) bool { return w.name == name || slices.Contains(w.regionSources, name) }
	if !slices.ContainsFunc(tx.watchers, needsName) {
		return nil
	}

	if tx.written == nil {
		tx.written = map[string]*writtenRecords{}
	}
	written := new(writtenRecords)
	tx.written[name] = written
	return written
}

// noteRewritten tells the watchers of a collection that any of its records may differ.
func (tx *Tx) noteRewritten(name string) {
	if written := tx.writtenTo(name); written != nil {
		*written = writtenRecords{rewritten: true}
	}
}

// noteBuffer notes the ids of the buffered writes for the watchers, before a build takes them in.
func (d *draft) noteBuffer() {
	tx := d.tx
	if len(tx.watchers) == 0 || d.buffer == nil || d.buffer.Len() == 0 {
		return
	}
	written := tx.writtenTo(d.name)
	if written == nil || written.rewritten {
		return
	}

	count := len(written.ids) + d.buffer.Len()
	if int64(count)*idBytes > tx.db.memory/writtenIDShare {
		tx.noteRewritten(d.name)
		return
	}
	written.ids = append(written.ids, d.buffer.WrittenIDs()...)
}

// queuedItem is an item that a transaction has yet to settle.
type queuedItem struct {
	watcher *watcher
	item    *watchItem
}

// store commits the transaction's catalogue, and tells the watchers. It is the one point that every
// write passes.
func (tx *Tx) store() (err error) {
	if len(tx.written) == 0 {
		_, err = tx.stored.Commit()
		return err
	}

	queued := tx.queueItems()
	var version *storage.Version
	if slices.ContainsFunc(queued, func(q queuedItem) bool { return q.item.before != nil }) {
		var release func()
		version, release, err = tx.stored.CommitPinned()
		if err == nil {
			defer release()
		}
	} else {
		version, err = tx.stored.Commit()
	}

	for _, q := range queued {
		q.watcher.settle(q.item, version)
	}
	return err
}

// queueItems gives an item to each watcher that the transaction concerns.
func (tx *Tx) queueItems() []queuedItem {
	for name, written := range tx.written {
		if !written.rewritten {
			written.finish(tx, name)
		}
	}

	var queued []queuedItem
	for _, w := range tx.watchers {
		if item := tx.itemFor(w); item != nil {
			w.push(item)
			queued = append(queued, queuedItem{watcher: w, item: item})
		}
	}
	return queued
}

// itemFor returns the item that tells a watcher of the transaction, or nil if it has nothing to tell.
func (tx *Tx) itemFor(w *watcher) *watchItem {
	written := tx.written[w.name]
	regionDiffers := slices.ContainsFunc(w.regionSources, func(name string) bool {
		return tx.written[name].mayDiffer()
	})
	if !regionDiffers && !written.mayDiffer() {
		return nil
	}

	item := &watchItem{bytes: itemBytes}
	if !regionDiffers && !written.rewritten {
		item.written = written
		item.bytes += written.bytes
	}
	if item.written == nil || !written.copied {
		item.before = tx.db.snapshotOf(tx.stored.Base())
		item.pins = 1
	}
	return item
}

// mayDiffer reports whether the write, which may be nil, can have left any record different.
func (w *writtenRecords) mayDiffer() bool {
	return w != nil && (!w.copied || len(w.changes) > 0)
}

// finish puts the ids in order, and replaces them with copies of the records if the write is small.
func (w *writtenRecords) finish(tx *Tx, name string) {
	slices.Sort(w.ids)
	w.ids = slices.Compact(w.ids)
	w.bytes = int64(cap(w.ids)) * idBytes
	if len(w.ids) > maxCopiedRecords {
		return
	}

	// An error must not fail the write. The write counts as large instead, so the reader meets the error.
	before, err := tx.db.versionIn(tx.stored.Base(), name)
	if err != nil {
		return
	}
	after := tx.drafts[name].version
	batch, err := readChanges(before, after, w.ids, tx.db.memory/copiedShare)
	if err != nil || batch.idsRead < len(w.ids) {
		return
	}
	*w = writtenRecords{copied: true, changes: batch.changes, settings: after.Settings, bytes: batch.bytes}
}
