package engine

import (
	"context"
	"time"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/storage"
)

// Tx is a set of changes, to any collections, that becomes visible and durable
// all at once or not at all. It is for one goroutine at a time.
//
// Writes are buffered, and indexed together at the next query or at the commit. A
// write that is refused for its arguments changes nothing and leaves the Tx
// usable. After a write that fails part way, the Tx can only roll back.
type Tx struct {
	db     *DB
	ctx    context.Context
	stored *storage.Tx

	// drafts holds each collection that the transaction has used, by name.
	drafts map[string]*draft
	// dropped names the collections that it has removed.
	dropped []string
	// bufferedBytes is the sum of the drafts' countedBytes.
	bufferedBytes int64
	// readers counts the versions of its drafts that queries have pinned.
	readers int
	// watchers are those that the DB had at the start, and written has notes for them, by collection.
	watchers []*watcher
	written  map[string]*writtenRecords
	// waitTime is how long the Tx waited for its turn, and commitTime how long to be stored.
	waitTime, commitTime time.Duration
	// failure is why the Tx is no longer usable.
	failure error
}

// Collection returns the named collection, which lasts as long as tx.
func (tx *Tx) Collection(name string) (*Collection, error) {
	return tx.db.openCollection(name, &txSource{tx: tx, name: name})
}

// Collections returns the names of the collections, in order.
func (tx *Tx) Collections() ([]string, error) {
	if err := tx.usable(); err != nil {
		return nil, err
	}
	return tx.stored.Names(), nil
}

// Create adds an empty collection and returns it. A name is UTF-8 text with no
// control characters.
func (tx *Tx) Create(name string, schema Schema) (*Collection, error) {
	if _, err := tx.create(name, schema.settings()); err != nil {
		return nil, err
	}
	return tx.Collection(name)
}

// create adds an empty collection, and returns its draft.
func (tx *Tx) create(name string, settings builder.Settings) (*draft, error) {
	if err := tx.usable(); err != nil {
		return nil, err
	}
	if err := checkName(name); err != nil {
		return nil, err
	}
	if err := schemaOf(&settings).Validate(); err != nil {
		return nil, inCollection(name, err)
	}

	collectionID, err := tx.stored.Create(name)
	if err != nil {
		return nil, err
	}
	empty, err := builder.New(tx.db.store.Reader(collectionID), settings)
	if err != nil {
		return nil, tx.fail(err)
	}
	d := tx.newDraft(name, collectionID, empty)
	d.changed = true
	tx.noteRewritten(name)
	return d, nil
}

// Drop removes a collection with all its records, even if it is damaged.
func (tx *Tx) Drop(name string) error {
	if err := tx.usable(); err != nil {
		return err
	}
	if err := tx.stored.Drop(name); err != nil {
		return err
	}

	if d, ok := tx.drafts[name]; ok {
		tx.bufferedBytes -= d.countedBytes
		delete(tx.drafts, name)
	}
	tx.db.pending.note(name, nil)
	tx.dropped = append(tx.dropped, name)
	tx.noteRewritten(name)
	return nil
}

// usable returns an error if tx can only roll back, or has ended.
func (tx *Tx) usable() error {
	if tx.db.closed.Load() {
		return ErrClosed
	}
	if tx.failure != nil {
		return tx.failure
	}
	return tx.ctx.Err()
}

// fail makes sure that a change left half done is never committed. It returns err.
func (tx *Tx) fail(err error) error {
	if tx.failure == nil {
		tx.failure = err
	}
	return err
}

// draft returns the draft of the named collection, and starts one at the first use.
func (tx *Tx) draft(name string) (*draft, error) {
	if err := tx.usable(); err != nil {
		return nil, err
	}
	if d, ok := tx.drafts[name]; ok {
		return d, nil
	}

	entry, ok := tx.stored.Entry(name)
	if !ok {
		return nil, ErrNoCollection
	}
	// versionOf needs a commit only to read the pending list of an entry that it has yet to decode.
	// An entry that a queued transaction has set is decoded already, and any other is in Current.
	version, err := tx.db.versionOf(tx.db.store.Current(), entry)
	if err != nil {
		return nil, err
	}
	return tx.newDraft(name, entry.CollectionID, version), nil
}
