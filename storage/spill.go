package storage

import (
	"cmp"
	"context"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// These give the size of a transaction's buffer of blocks. They are tuning choices: a larger buffer takes more
// memory, and a smaller one more bbolt commits, each with its syncs.
const (
	leastSpillBytes = 1 << 20
	mostSpillBytes  = 8 << 20
	// A spill takes three times the buffer: the blocks, bbolt's pages for them, and the next buffer. So with one
	// part in spillShare of the memory budget, spills take under a fifth of that budget.
	spillShare = 16
)

func (s *Store) spillBytes() int {
	share := cmp.Or(s.options.MemoryBytes/spillShare, mostSpillBytes)
	bytes := min(max(share, leastSpillBytes), mostSpillBytes)
	return cmp.Or(s.options.Hooks.SpillBytes, int(bytes))
}

// spillState tracks how a transaction's blocks go to the file ahead of its commit. Tx.mu guards it.
type spillState struct {
	// running delivers the outcome of the spill in progress. It is nil without one.
	running chan error
	// err is that of a spill that has failed, after which the transaction cannot commit.
	err error
	// reclaimed counts the first blocks of changes.freed, those that were freed before the last Reclaim.
	reclaimed int
}

// wait returns once no spill is running, with the error of any that failed.
func (s *spillState) wait() error {
	if s.running != nil {
		s.err = <-s.running
		s.running = nil
	}
	return s.err
}

// Reclaim says that nothing will read the blocks that the transaction has both written and freed so far, so
// that their space can be used again.
func (tx *Tx) Reclaim() {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	tx.spill.reclaimed = len(tx.changes.freed)
}

// buffer keeps a new block for the commit, and spills a full buffer. The caller holds tx.mu.
func (tx *Tx) buffer(b segment.Block) error {
	if tx.spill.err != nil {
		return tx.spill.err
	}
	c := &tx.changes
	tx.store.unstored.add(b)
	c.writtenIDs = append(c.writtenIDs, b.ID)
	c.blocks = append(c.blocks, b)
	c.bufferedBytes += b.StoredBytes()

	limit := tx.store.spillBytes()
	if c.bufferedBytes < limit {
		return nil
	}
	// Unless this frees half of the buffer, it would soon be full again.
	tx.dropReclaimedFromBuffer()
	if c.bufferedBytes < limit/2 {
		return nil
	}
	return tx.startSpill()
}

// startSpill hands the buffer to a goroutine, once the spill before has ended.
func (tx *Tx) startSpill() error {
	if err := tx.spill.wait(); err != nil {
		return err
	}
	blocks := tx.changes.blocks
	dead := tx.takeReclaimedInFile()
	tx.changes.blocks = nil
	tx.changes.bufferedBytes = 0
	tx.changes.spilled = true

	outcome := make(chan error, 1)
	tx.spill.running = outcome
	go func() { outcome <- tx.store.spill(tx.ctx, tx.baseGroup, blocks, dead) }()
	return nil
}

// reclaimedBlocks returns the blocks that were freed before the last Reclaim.
func (tx *Tx) reclaimedBlocks() []segment.Block { return tx.changes.freed[:tx.spill.reclaimed] }

// setReclaimedBlocks replaces those blocks in the list of freed ones.
func (tx *Tx) setReclaimedBlocks(blocks []segment.Block) {
	tx.changes.freed = slices.Concat(blocks, tx.changes.freed[tx.spill.reclaimed:])
	tx.spill.reclaimed = len(blocks)
}

// dropReclaimedFromBuffer forgets the reclaimed blocks that have not reached the file.
func (tx *Tx) dropReclaimedFromBuffer() {
	if tx.spill.reclaimed == 0 {
		return
	}
	kept, stillFreed, cancelled := cancelOut(tx.changes.blocks, tx.reclaimedBlocks(), 0)
	tx.changes.blocks = kept
	tx.changes.bufferedBytes -= storedBytes(cancelled)
	tx.setReclaimedBlocks(stillFreed)
	tx.store.unstored.remove(cancelled)
	tx.store.evict(cancelled)
}

// takeReclaimedInFile removes from the freed blocks, and returns, the reclaimed ones that the transaction
// has itself spilled, if they are worth a bbolt commit. It must follow dropReclaimedFromBuffer.
func (tx *Tx) takeReclaimedInFile() []segment.Block {
	baseSerial := tx.next.serial
	var own, older []segment.Block
	for _, b := range tx.reclaimedBlocks() {
		if b.ID.Serial() > baseSerial {
			own = append(own, b)
		} else {
			older = append(older, b)
		}
	}
	if len(own) < minSweepBlocks {
		return nil
	}
	tx.setReclaimedBlocks(older)
	return own
}

// spill deletes dead blocks of the running transaction from the file, and stores new ones.
func (s *Store) spill(ctx context.Context, baseGroup *txGroup, blocks, dead []segment.Block) error {
	s.lockWrite()
	defer s.unlockWrite()
	// Earlier transactions go first, so that each segment gets its blocks in order.
	if err := s.flush(); err != nil {
		return err
	}
	if err := baseGroup.failure(); err != nil {
		return err
	}
	if err := s.deleteSpilled(ctx, dead); err != nil {
		return err
	}

	sweep, err := s.freePagesFor(ctx, blocks)
	if err != nil {
		return err
	}
	err = s.update(func(tx *bolt.Tx, before pages.Snapshot) error {
		if err := sweep.Apply(tx, before, s.damagedSegments()); err != nil {
			return err
		}
		return segment.Put(tx, blocks)
	})
	if err != nil {
		return err
	}
	s.finishSweep(sweep)
	s.unstored.remove(blocks)
	s.file.Load().releaseMapped()
	return nil
}

// deleteSpilled deletes blocks that no version has ever had, and so no list of garbage either.
func (s *Store) deleteSpilled(ctx context.Context, dead []segment.Block) error {
	if len(dead) == 0 {
		return nil
	}
	if err := s.auditForDeleting(ctx); err != nil {
		return err
	}
	err := s.update(func(tx *bolt.Tx, before pages.Snapshot) error {
		return segment.Delete(tx, before, dead, s.damagedSegments())
	})
	if err != nil {
		return err
	}
	s.evict(dead)
	return nil
}
