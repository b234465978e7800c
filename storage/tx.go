package storage

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

const maxNameBytes = 1024

// Tx is a change that becomes visible all at once, or never. Its methods and
// writers are safe from any goroutine.
type Tx struct {
	store *Store
	ctx   context.Context
	// after is the commit that is to store the version that the Tx started from,
	// or nil if that is stored.
	after *commit

	mu   sync.Mutex
	done bool
	next *Version
	changes
	bytes int64
	spill spillState
}

// Begin starts a transaction, waiting for the one before to end but not for its
// commit. Once ctx is cancelled, the transaction can only be rolled back.
func (s *Store) Begin(ctx context.Context) (*Tx, error) {
	if err := s.takeTurn(ctx); err != nil {
		return nil, err
	}
	for {
		if base, after, ready := s.queue.start(); ready {
			return &Tx{store: s, ctx: ctx, after: after, next: new(*base)}, nil
		}
		if err := s.prepare(ctx); err != nil {
			s.endTurn()
			return nil, err
		}
	}
}

// Entry returns the entry of the named collection, as the transaction has left it.
func (tx *Tx) Entry(name string) (Entry, bool) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return tx.next.Entry(name)
}

// Names returns the names of the collections, in order.
func (tx *Tx) Names() []string {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return tx.next.Names()
}

// Create adds a collection with no header and no blocks, and returns its space.
func (tx *Tx) Create(name string) (space uint64, err error) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if _, exists := tx.next.Entry(name); exists {
		return 0, fmt.Errorf("%w: %q", dberr.ErrExists, name)
	}
	if len(name) > maxNameBytes {
		return 0, fmt.Errorf("a collection's name has %d bytes, and the limit is %d", len(name), maxNameBytes)
	}
	if tx.done {
		return 0, dberr.ErrTxDone
	}
	entry := Entry{Space: tx.store.serial.Add(1), name: name, header: new(header)}
	tx.next.add(entry)
	tx.touch(name)
	return entry.Space, nil
}

func (tx *Tx) setEntry(entry Entry) {
	tx.next.entries = tx.next.entries.With(entry.Space, entry)
	tx.touch(entry.name)
}

func (tx *Tx) existing(name string) (Entry, error) {
	entry, ok := tx.next.Entry(name)
	switch {
	case tx.done:
		return Entry{}, dberr.ErrTxDone
	case !ok:
		return Entry{}, fmt.Errorf("%w: %.*q", dberr.ErrNotFound, maxNameBytes, name)
	}
	return entry, nil
}

// Drop removes a collection with all its blocks, even if they are damaged.
func (tx *Tx) Drop(name string) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	entry, err := tx.existing(name)
	if err == nil {
		tx.next.spaces, tx.next.entries = tx.next.spaces.Without(name), tx.next.entries.Without(entry.Space)
		tx.touch(name)
	}
	return err
}

// SetContents replaces what the catalogue says of a collection.
func (tx *Tx) SetContents(name string, contents Contents) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	entry, err := tx.existing(name)
	if err == nil {
		entry.header = &header{contents: contents}
		tx.setEntry(entry)
	}
	return err
}

// FreeKinds frees every block of the given kinds written so far, without reading
// any, so it works however damaged they are.
func (tx *Tx) FreeKinds(space uint64, kinds ...block.Kind) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	entry, ok := tx.next.entries.Get(space)
	if !ok || tx.done {
		return
	}
	for _, kind := range kinds {
		tx.logs = slices.DeleteFunc(tx.logs, func(l storedBlock) bool { return l.segment == entry.segment(kind) })
		entry.from[kind-1] = 0
	}
	tx.setEntry(entry)
}

// Survey verifies the pages that hold a collection's committed blocks of one kind.
// Damage to a freed block among them loses nothing, but stops writes and copies
// until FreeKinds.
func (tx *Tx) Survey(space uint64, kind block.Kind) error {
	tx.mu.Lock()
	entry, _ := tx.next.entries.Get(space)
	tx.mu.Unlock()
	found := entry.segment(kind)
	if found.from == 0 || !tx.store.durable.Load().has(found) {
		return nil
	}
	return tx.store.view(func(snapshot pages.Snapshot) error {
		_, err := surveySegment(tx.ctx, snapshot, found)
		return err
	})
}

// BytesWritten returns the total length of the blocks written so far.
func (tx *Tx) BytesWritten() int64 {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return tx.bytes
}

// Writer returns a writer of one collection's blocks. Its Reader outlives the transaction.
//
// What is written as block.Pending is added to the collection's log: a commit
// joins its pieces into one block, and only Store.Log reads them.
func (tx *Tx) Writer(space uint64) *block.Writer {
	return &block.Writer{Reader: tx.store.Reader(space), Sink: sink{tx: tx, space: space}}
}

type sink struct {
	tx    *Tx
	space uint64
}

// Write implements block.Sink.
func (s sink) Write(kind block.Kind, data []byte) (block.ID, error) {
	tx := s.tx
	tx.mu.Lock()
	defer tx.mu.Unlock()
	segment, err := tx.segmentFor(s.space, kind)
	if err != nil {
		return 0, err
	}
	id := block.NewID(kind, tx.store.serial.Add(1))
	if tx.bytes += int64(len(data)); kind == block.Pending {
		tx.log(storedBlock{segment: segment, id: id, value: data})
		return id, nil
	}
	value := seal(blockSealKey(s.space, id), data)
	return id, tx.hold(storedBlock{segment: segment, id: id, size: len(value), value: value})
}

func (tx *Tx) segmentFor(space uint64, kind block.Kind) (segment, error) {
	entry, ok := tx.next.entries.Get(space)
	switch {
	case tx.done:
		return segment{}, dberr.ErrTxDone
	case !ok:
		return segment{}, dberr.ErrNotFound
	case !validKind(kind):
		return segment{}, fmt.Errorf("no block is of kind %d", kind)
	}
	if entry.from[kind-1] == 0 {
		entry.from[kind-1] = tx.store.serial.Add(1)
		tx.started = append(tx.started, entry.segment(kind))
		tx.setEntry(entry)
	}
	found := entry.segment(kind)
	return found, cmp.Or(tx.store.damage()[found], tx.ctx.Err())
}

// Free implements block.Sink. A block on a retired segment goes with the segment.
func (s sink) Free(id block.ID) {
	tx := s.tx
	tx.mu.Lock()
	defer tx.mu.Unlock()
	entry, ok := tx.next.entries.Get(s.space)
	if !ok || tx.done || !validKind(id.Kind()) {
		return
	}
	if on := entry.segment(id.Kind()); on.from != 0 && on.from <= id.Serial() {
		tx.freed = append(tx.freed, storedBlock{segment: on, id: id})
	}
}

// Commit makes the transaction durable and then visible. Transactions that end
// while a commit is being written share the next. After an error it has been
// rolled back. In the relaxed mode it is visible at once, and stored later.
func (tx *Tx) Commit() (*Version, error) {
	c, err := tx.enqueue()
	if err == nil {
		err = tx.store.await(c)
	}
	if err != nil {
		return nil, err
	}
	return tx.next, nil
}

func (tx *Tx) enqueue() (c *commit, err error) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.done {
		return nil, dberr.ErrTxDone
	}
	if err = cmp.Or(tx.spill.wait(), tx.ctx.Err()); err == nil {
		tx.next.format, tx.next.number, tx.next.serial = formatVersion, tx.next.number+1, tx.store.serial.Load()
		c, err = tx.store.enqueue(tx)
	}
	tx.end(err == nil)
	return c, err
}

// Rollback abandons the transaction, unless it has ended. Its error says that
// what the transaction saw was never committed.
func (tx *Tx) Rollback() error {
	tx.mu.Lock()
	if !tx.done {
		_ = tx.spill.wait() // whether it worked no longer matters
		tx.end(false)
	}
	tx.mu.Unlock()
	return tx.store.await(tx.after)
}

// end writes nothing, so it cannot fail. The next transaction sweeps up.
func (tx *Tx) end(kept bool) {
	if !kept && len(tx.written) > 0 {
		tx.store.queue.abandon(tx.changes)
	}
	tx.done, tx.changes = true, changes{}
	tx.store.endTurn()
}
