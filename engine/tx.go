package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/storage"
)

// Tx is a set of changes, to any collections, that becomes visible and durable
// all at once or not at all. It is for one goroutine at a time.
//
// Writes are buffered, and indexed together at the next query or the commit. A
// write that is refused for its arguments changes nothing and leaves the Tx
// usable. After one that fails part way, the Tx can only roll back.
type Tx struct {
	db     *DB
	ctx    context.Context
	stored *storage.Tx
	drafts map[string]*draft
	// buffered is the size of the drafts' buffers, and reading counts the queries under way.
	buffered int64
	reading  int
	// dropped names the collections that have been removed.
	dropped []string
	// failure is why the Tx is no longer usable.
	failure error
}

// Update runs change in a transaction, and commits if it returns nil. If it
// returns an error or panics, or ctx ends, everything is rolled back and the
// error or panic goes on to the caller.
//
// One change runs at a time, so it must write through tx only: a write through db
// or a live collection would wait for this one to end. Transactions that end while
// another is being stored share the next commit, and each sees those before it.
func (db *DB) Update(ctx context.Context, change func(tx *Tx) error) (err error) {
	stored, err := db.store.Begin(ctx)
	if err != nil {
		return err
	}
	tx := &Tx{db: db, ctx: ctx, stored: stored, drafts: map[string]*draft{}}
	defer func() {
		// Whatever change concluded is void if what it saw was not committed.
		err = cmp.Or(stored.Rollback(), err)
		tx.drafts, tx.failure = nil, endedError("transaction")
	}()
	if err := change(tx); err != nil {
		return err
	}
	return tx.commit()
}

// Collection returns the named collection, which lasts as long as tx.
func (tx *Tx) Collection(name string) (*Collection, error) {
	return (&Collection{db: tx.db, tx: tx, name: name}).opened()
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
	return tx.create(name, schema.settings())
}

func (tx *Tx) create(name string, settings builder.Settings) (*Collection, error) {
	if err := cmp.Or(tx.usable(), checkName(name), inCollection(name, schemaOf(&settings).Validate())); err != nil {
		return nil, err
	}
	space, err := tx.stored.Create(name)
	if err != nil {
		return nil, err
	}
	empty, err := builder.New(tx.db.store.Reader(space), settings)
	if err != nil {
		return nil, tx.fail(err)
	}
	tx.newDraft(name, space, empty).changed = true
	return tx.Collection(name)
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
		tx.buffered -= d.counted
	}
	delete(tx.drafts, name)
	tx.db.pending.note(name, nil)
	tx.dropped = append(tx.dropped, name)
	return nil
}

func (tx *Tx) usable() error {
	if tx.db.closed.Load() {
		return ErrClosed
	}
	return cmp.Or(tx.failure, tx.ctx.Err())
}

// fail makes sure that a change left half done is never committed.
func (tx *Tx) fail(err error) error {
	tx.failure = cmp.Or(tx.failure, err)
	return err
}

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
	version, err := tx.db.versionOf(tx.db.store.Current(), entry)
	if err != nil {
		return nil, err
	}
	return tx.newDraft(name, entry.Space, version), nil
}

func (tx *Tx) commit() error {
	if err := tx.usable(); err != nil {
		return err
	}
	changed, nodes := tx.dropped != nil, 0
	names := make([]string, 0, 4)
	for name := range tx.drafts {
		names = append(names, name)
	}
	slices.Sort(names)
	for _, name := range names {
		d := tx.drafts[name]
		if err := d.finish(); err != nil {
			return inCollection(name, err)
		}
		changed, nodes = changed || d.changed, nodes+d.job.NodesRebuilt
	}
	if !changed {
		return nil
	}
	if _, err := tx.stored.Commit(); err != nil {
		return err
	}
	tx.db.bytesWritten.Add(tx.stored.BytesWritten())
	tx.db.nodesRebuilt.Add(int64(nodes))
	for _, name := range tx.dropped {
		tx.db.refits.forget(name)
	}
	for name, d := range tx.drafts {
		if d.changed {
			tx.db.noteCommit(name, d.version)
		}
	}
	for name, d := range tx.drafts {
		if d.changed && d.version.Owes() {
			tx.db.refits.keepPace(tx.ctx, name, d.version)
		}
	}
	return nil
}
