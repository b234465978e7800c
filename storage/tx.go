package storage

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
)

const maxNameBytes = 1024

// Tx is a change that becomes visible all at once, or never. Its methods and writers are safe from any
// goroutine.
type Tx struct {
	store *Store
	ctx   context.Context
	// base is the version that the Tx started from.
	base *Version
	// baseGroup is the group that is to store base, or nil if that version was already stored. If the group
	// fails, so does the Tx.
	baseGroup *txGroup

	mu   sync.Mutex
	done bool
	// next is the version being made. Until Commit, it has the number and serial of the version before.
	next         *Version
	changes      changes
	bytesWritten int64
	spill        spillState
}

// Begin starts a transaction. It waits for the one before to end, but not for that one to reach the disk.
// Once ctx is cancelled, the transaction can only be rolled back.
func (s *Store) Begin(ctx context.Context) (*Tx, error) {
	if err := s.lockTx(ctx); err != nil {
		return nil, err
	}
	for {
		base, baseGroup, ready := s.queue.startingPoint()
		if ready {
			next := *base
			return &Tx{store: s, ctx: ctx, base: base, baseGroup: baseGroup, next: &next}, nil
		}
		if err := s.prepare(ctx); err != nil {
			s.unlockTx()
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

// BytesWritten returns the total length of the blocks written so far.
func (tx *Tx) BytesWritten() int64 {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return tx.bytesWritten
}

// Create adds a collection with no header and no blocks, and returns its id.
func (tx *Tx) Create(name string) (collectionID uint64, err error) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if _, ok := tx.next.Entry(name); ok {
		return 0, fmt.Errorf("%w: %q", dberr.ErrExists, name)
	}
	if len(name) > maxNameBytes {
		return 0, fmt.Errorf("a collection's name has %d bytes, and the limit is %d", len(name), maxNameBytes)
	}
	if tx.done {
		return 0, dberr.ErrTxDone
	}

	collectionID = tx.store.serial.Add(1)
	tx.next.add(Entry{CollectionID: collectionID, name: name, header: new(entryHeader)})
	tx.changes.addName(name)
	return collectionID, nil
}

// Drop removes a collection with all its blocks, even if they are damaged.
func (tx *Tx) Drop(name string) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	entry, err := tx.entryToChange(name)
	if err != nil {
		return err
	}
	tx.next.remove(entry)
	tx.changes.addName(name)
	return nil
}

// SetContents replaces a collection's header.
func (tx *Tx) SetContents(name string, contents Contents) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	entry, err := tx.entryToChange(name)
	if err != nil {
		return err
	}
	entry.header = &entryHeader{contents: contents}
	tx.replaceEntry(entry)
	return nil
}

// FreeKinds frees all of a collection's blocks of the given kinds, by retiring their segments. It reads no
// block, so it works however damaged they are.
func (tx *Tx) FreeKinds(collectionID uint64, kinds ...block.Kind) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	entry, ok := tx.next.entries.Get(collectionID)
	if !ok || tx.done {
		return
	}
	for _, kind := range kinds {
		retired := entry.segment(kind)
		isOnRetired := func(piece logPiece) bool { return piece.segment == retired }
		tx.changes.logs = slices.DeleteFunc(tx.changes.logs, isOnRetired)
		entry.setSegmentFrom(kind, 0)
	}
	tx.replaceEntry(entry)
}

// entryToChange returns the entry of a collection that must exist. The caller holds tx.mu.
func (tx *Tx) entryToChange(name string) (Entry, error) {
	if tx.done {
		return Entry{}, dberr.ErrTxDone
	}
	entry, ok := tx.next.Entry(name)
	if !ok {
		return Entry{}, fmt.Errorf("%w: %.*q", dberr.ErrNotFound, maxNameBytes, name)
	}
	return entry, nil
}

// replaceEntry stores a changed copy of an entry. The caller holds tx.mu.
func (tx *Tx) replaceEntry(entry Entry) {
	tx.next.entries = tx.next.entries.With(entry.CollectionID, entry)
	tx.changes.addName(entry.name)
}

// VerifyPages verifies the pages that hold a collection's stored blocks of one kind. Damage to a freed block
// among them loses nothing, but stops writes and copies until FreeKinds.
func (tx *Tx) VerifyPages(collectionID uint64, kind block.Kind) error {
	tx.mu.Lock()
	seg := tx.next.segmentOf(collectionID, kind)
	tx.mu.Unlock()

	isStored := seg.From != 0 && tx.store.durable.Load().has(seg)
	if !isStored {
		return nil
	}
	return tx.store.verifySegment(tx.ctx, tx.base, seg)
}

// Commit makes the transaction durable and then visible. Transactions that end while a bbolt commit is
// being written share the next one. In the relaxed mode the transaction is visible at once, and stored
// later. After an error it has been rolled back.
func (tx *Tx) Commit() (*Version, error) {
	return tx.commit(func() {})
}

// CommitPinned is Commit, and keeps the blocks of the new version until release is called. A Pin after
// Commit would not do, as it may find a later version.
func (tx *Tx) CommitPinned() (version *Version, release func(), err error) {
	release = func() {}
	version, err = tx.commit(func() { release = tx.store.PinAgain(tx.next) })
	if err != nil {
		release()
		return nil, nil, err
	}
	return version, release, nil
}

// Base returns the version that the transaction started from. Its blocks can be read until the transaction
// ends, but for its logs, which may not be stored yet.
func (tx *Tx) Base() *Version { return tx.base }

// commit calls beforeQueuing once the new version is complete, and before any other transaction can see it.
func (tx *Tx) commit(beforeQueuing func()) (*Version, error) {
	group, err := tx.enqueue(beforeQueuing)
	if err != nil {
		return nil, err
	}
	if err := tx.store.await(group); err != nil {
		return nil, err
	}
	return tx.next, nil
}

// enqueue ends the transaction, and returns the group that is to store it.
func (tx *Tx) enqueue(beforeQueuing func()) (*txGroup, error) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.done {
		return nil, dberr.ErrTxDone
	}
	if err := tx.spill.wait(); err != nil {
		tx.abandon()
		return nil, err
	}
	if err := tx.ctx.Err(); err != nil {
		tx.abandon()
		return nil, err
	}

	tx.next.format = formatVersion
	tx.next.number++
	tx.next.serial = tx.store.serial.Add(1) // a number of its own, for its stamp
	beforeQueuing()
	group, err := tx.store.enqueue(tx)
	if err != nil {
		tx.abandon()
		return nil, err
	}
	tx.end()
	return group, nil
}

// Rollback abandons the transaction, unless it has ended. It then waits until the version that the
// transaction started from is stored, and may itself store it, since the caller may act on what it has
// read. An error says that this version was never committed.
func (tx *Tx) Rollback() error {
	tx.mu.Lock()
	if !tx.done {
		_ = tx.spill.wait() // whether the spill worked no longer matters
		tx.abandon()
	}
	tx.mu.Unlock()
	return tx.store.await(tx.baseGroup)
}

// abandon ends the transaction without a commit. It cannot fail, as it leaves the cleaning up to the next
// Begin. The caller holds tx.mu, and no spill is running.
func (tx *Tx) abandon() {
	if len(tx.changes.writtenIDs) > 0 {
		tx.store.queue.abandon(tx.changes)
	}
	tx.end()
}

// end lets the next transaction begin. The caller holds tx.mu.
func (tx *Tx) end() {
	tx.done = true
	tx.changes = changes{}
	tx.store.unlockTx()
}
