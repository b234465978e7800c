package storage

import (
	"cmp"
	"context"
	"errors"
	"sync"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// unstoredBlocks lets readers find the blocks that are not in the file yet.
type unstoredBlocks struct {
	mu     sync.RWMutex
	blocks map[block.ID]storedBlock
}

func (u *unstoredBlocks) get(space uint64, id block.ID) ([]byte, bool) {
	u.mu.RLock()
	defer u.mu.RUnlock()
	found, ok := u.blocks[id]
	if !ok || found.segment.space != space {
		return nil, false
	}
	return found.value[:found.size-checksumBytes], true
}

func (u *unstoredBlocks) add(b storedBlock) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.blocks == nil {
		u.blocks = map[block.ID]storedBlock{}
	}
	u.blocks[b.id] = b
}

func (u *unstoredBlocks) remove(batch []storedBlock) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, b := range batch {
		delete(u.blocks, b.id)
	}
}

func (u *unstoredBlocks) removeIDs(ids []block.ID) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, id := range ids {
		delete(u.blocks, id)
	}
}

// spillBytes returns how many bytes of blocks go to the file in one bbolt commit, while the
// transaction fills the next batch.
func (s *Store) spillBytes() int { return cmp.Or(s.hooks.SpillBytes, 8<<20) }

// spillState is how a transaction's blocks go to the file ahead of its commit.
type spillState struct {
	running chan error // delivers the outcome of the spill in progress
	err     error
	// The first unseen of the freed blocks are in no version that the transaction still reads.
	unseen int
}

// wait returns once no spill is running, with the error of any that failed.
func (s *spillState) wait() error {
	if s.running != nil {
		s.err, s.running = <-s.running, nil
	}
	return s.err
}

// Reclaim says that nothing will read the blocks that the transaction has both
// written and freed so far, so that their space can be used again.
func (tx *Tx) Reclaim() {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	tx.spill.unseen = len(tx.freed)
}

// hold buffers a block, and spills a full buffer in the background.
func (tx *Tx) hold(b storedBlock) error {
	if tx.spill.err != nil {
		return tx.spill.err
	}
	tx.store.unstored.add(b)
	tx.written, tx.blocks, tx.buffered = append(tx.written, b.id), append(tx.blocks, b), tx.buffered+b.size+entryOverhead
	if tx.buffered < tx.store.spillBytes() {
		return nil
	}
	if tx.dropBuffered(); tx.buffered < tx.store.spillBytes()/2 {
		return nil
	}
	if err := tx.spill.wait(); err != nil {
		return err
	}
	batch, dead, outcome := tx.blocks, tx.takeSpilledDead(), make(chan error, 1)
	tx.blocks, tx.buffered, tx.spilled, tx.spill.running = nil, 0, true, outcome
	go func() { outcome <- tx.store.spill(tx.ctx, tx.after, batch, dead) }()
	return nil
}

// dropBuffered forgets the reclaimed blocks that never reached the file.
func (tx *Tx) dropBuffered() {
	if tx.spill.unseen == 0 {
		return
	}
	kept, freed, gone := cancelOut(tx.blocks, tx.freed[:tx.spill.unseen], 0)
	tx.blocks, tx.freed, tx.spill.unseen = kept, append(freed, tx.freed[tx.spill.unseen:]...), len(freed)
	tx.store.unstored.remove(gone)
	tx.store.forget(gone)
	for _, b := range gone {
		tx.buffered -= b.size + entryOverhead
	}
}

// takeSpilledDead returns the reclaimed blocks in the file, if they are worth a commit.
func (tx *Tx) takeSpilledDead() (dead []storedBlock) {
	var others []storedBlock
	for _, b := range tx.freed[:tx.spill.unseen] {
		if b.id.Serial() > tx.next.serial { // still that of the version before
			dead = append(dead, b)
		} else {
			others = append(others, b)
		}
	}
	if len(dead) < collectBlocks {
		return nil
	}
	tx.freed, tx.spill.unseen = append(others, tx.freed[tx.spill.unseen:]...), len(others)
	return dead
}

// spill deletes and stores blocks of the running transaction, behind all that came before it.
func (s *Store) spill(ctx context.Context, after *commit, batch, dead []storedBlock) error {
	s.startWriting()
	defer s.endWriting()
	if err := cmp.Or(s.flush(), after.failure()); err != nil {
		return err
	}
	if len(dead) > 0 {
		if err := s.survey(ctx); err != nil {
			return err
		}
		err := s.update(func(_ *state, tx *bolt.Tx, before pages.Snapshot) error {
			return deleteAll(tx, before, dead, s.damage())
		})
		if err != nil {
			return err
		}
		s.forget(dead)
	}
	due, err := s.makeRoom(ctx, batch)
	if err == nil {
		err = s.update(func(_ *state, tx *bolt.Tx, before pages.Snapshot) error {
			return errors.Join(due.remove(tx, before, s.damage()), putBlocks(tx, batch))
		})
	}
	if err == nil {
		s.collected(due)
		s.unstored.remove(batch)
	}
	return err
}
