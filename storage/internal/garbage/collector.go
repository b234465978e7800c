package garbage

import (
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Collector picks blocks to delete. Its methods take the needed versions: all those that a reader may be
// using. The zero Collector is empty. A Collector is for one goroutine at a time.
//
// A version that stays pinned can hold many batches. So that not every commit looks at them again, a batch
// that is found to be wholly seen is filed under the version that sees it, until that version is released.
type Collector struct {
	// candidates may have blocks that no version sees.
	candidates List
	// held batches have none, as long as the version that they are filed under is needed.
	held map[Version]List
}

// Add tells the collector of batches that are in the stored list.
func (c *Collector) Add(list List) { c.candidates = append(c.candidates, list...) }

// Release makes candidates of the batches that were held for versions that are no longer needed.
func (c *Collector) Release(needed []Version) {
	for holder, list := range c.held {
		if !slices.Contains(needed, holder) {
			c.Add(list)
			delete(c.held, holder)
		}
	}
}

// CanDelete reports whether at least count blocks can be deleted.
func (c *Collector) CanDelete(needed []Version, count int) bool {
	return c.gather(needed, count) >= count
}

// gather looks at the first candidates until it has found count blocks that can be deleted, and returns how
// many it has found. It files the wholly seen batches on its way as held.
func (c *Collector) gather(needed []Version, count int) int {
	found := 0
	for i := 0; i < len(c.candidates) && found < count; {
		b := c.candidates[i]
		seen, holder := b.seenBy(needed)
		if seen < len(b.blocks) {
			found += len(b.blocks) - seen
			i++
			continue
		}

		if c.held == nil {
			c.held = map[Version]List{}
		}
		c.held[holder] = append(c.held[holder], b)
		// The first candidate fills the gap, which leaves the next one to look at in position i.
		c.candidates[i] = c.candidates[0]
		c.candidates = c.candidates[1:]
	}
	return found
}

// Plan returns a sweep of at least count blocks, or of all that can be deleted. Once the sweep has been
// committed, Finish must be the next call to the collector. A sweep that is not committed needs no call.
func (c *Collector) Plan(needed []Version, count int) Sweep {
	c.gather(needed, count)

	var sweep Sweep
	for _, b := range c.candidates {
		if len(sweep.Blocks) >= count {
			break
		}
		sweep.batches = append(sweep.batches, b)
		seen, _ := b.seenBy(needed)
		for _, id := range b.blocks[seen:] {
			sweep.Blocks = append(sweep.Blocks, segment.Block{Segment: b.segment, ID: id})
		}
		if seen > 0 {
			b.blocks = b.blocks[:seen]
			sweep.remainder = append(sweep.remainder, b)
		}
	}
	return sweep
}

// Finish notes that a sweep has been committed.
func (c *Collector) Finish(sweep Sweep) {
	c.candidates = c.candidates[len(sweep.batches):]
	c.Add(sweep.remainder)
}

// Sweep is a planned deletion of garbage. The zero Sweep deletes nothing.
type Sweep struct {
	// Blocks are those to delete, without their values.
	Blocks []segment.Block

	batches   List // the collector's first candidates, which list the Blocks
	remainder List // what is left of the batches without the Blocks
}

// Apply deletes the blocks, and takes them off the stored list. Its arguments are those of segment.Delete,
// so it must come first in its bbolt transaction.
func (s Sweep) Apply(tx *bolt.Tx, before pages.Snapshot, damaged map[segment.ID]error) error {
	if len(s.batches) == 0 {
		return nil
	}
	bucket := tx.Bucket([]byte(Bucket))
	for _, b := range s.batches {
		if err := bucket.Delete(b.key()); err != nil {
			return err
		}
	}
	if err := s.remainder.Put(tx); err != nil {
		return err
	}
	return segment.Delete(tx, before, s.Blocks, damaged)
}
