package segment

import (
	"errors"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Each function of this file is given the file as it was before the bbolt transaction, and plans its work
// from that. So the transaction must not have changed the segments yet. All of them pass over a block or a
// segment that is already gone.

// Delete deletes blocks, except those on damaged segments, where bbolt must not go.
func Delete(tx *bolt.Tx, before pages.Snapshot, blocks []Block, damaged map[ID]error) error {
	bySegment := map[ID][]block.ID{}
	for _, b := range blocks {
		if damaged[b.Segment] == nil {
			bySegment[b.Segment] = append(bySegment[b.Segment], b.ID)
		}
	}
	for s, ids := range bySegment {
		if err := deleteIDs(tx, before, s, ids); err != nil {
			return err
		}
	}
	return nil
}

// Trim deletes the first blocks whose serial number is above serial, until they come to maxBytes. It returns
// their stored size, and whether none is left above serial. If serial is zero and no block is left, the
// segment goes too.
func Trim(tx *bolt.Tx, before pages.Snapshot, s ID, serial uint64, maxBytes int) (int, bool, error) {
	listed, err := listAbove(before, s, serial, maxBytes)
	if err != nil {
		return 0, false, err
	}
	if listed.complete && serial == 0 {
		err = deleteBucket(tx, s)
	} else {
		err = deleteIDs(tx, before, s, listed.ids)
	}
	return listed.bytes, listed.complete, err
}

// listing is a run of a segment's keys.
type listing struct {
	ids      []block.ID
	bytes    int
	complete bool // the run reaches the end of the segment
}

func listAbove(snapshot pages.Snapshot, s ID, serial uint64, maxBytes int) (listing, error) {
	listed := listing{complete: true}
	bucket, err := snapshot.FindBucket(s.Name())
	if errors.Is(err, pages.ErrNoBucket) {
		return listed, nil
	}
	if err != nil {
		return listing{}, err
	}

	err = snapshot.Walk(bucket, s.keyAbove(serial), func(item pages.Item) error {
		if listed.bytes >= maxBytes {
			listed.complete = false
			return pages.ErrStop
		}
		id, err := BlockID(item)
		if err != nil {
			return err
		}
		listed.ids = append(listed.ids, id)
		listed.bytes += item.Len() + EntryOverhead
		return nil
	})
	return listed, err
}

func deleteBucket(tx *bolt.Tx, s ID) error {
	name := s.Name()
	if tx.Bucket(name) == nil {
		return nil
	}
	return tx.DeleteBucket(name)
}

// deleteIDs deletes blocks of one segment, a leaf at a time. It sorts ids.
func deleteIDs(tx *bolt.Tx, before pages.Snapshot, s ID, ids []block.ID) error {
	name := s.Name()
	bucket := tx.Bucket(name)
	if bucket == nil {
		return nil
	}
	oldBucket, err := before.FindBucket(name)
	if err != nil {
		return err
	}

	slices.Sort(ids)
	for len(ids) > 0 {
		plan, err := planLeaf(before, oldBucket, ids)
		if err != nil {
			return err
		}
		if err := plan.apply(bucket); err != nil {
			return err
		}
		// If the first block was already gone, it may lie beyond the leaf.
		inLeaf, _ := slices.BinarySearch(ids, plan.lastID+1)
		ids = ids[max(inLeaf, 1):]
	}
	return nil
}

// leafPlan is what deleting some blocks does to one leaf.
type leafPlan struct {
	removed      []block.ID // the deleted blocks, and all the leaf's spacers
	fingerprints uint64     // the sum over the deleted blocks
	keptBlocks   int
	keptBytes    int
	lastID       block.ID // of the leaf's entries
}

// planLeaf plans the deletion of sorted ids from the leaf where the first of them belongs.
func planLeaf(snapshot pages.Snapshot, bucket pages.Bucket, ids []block.ID) (leafPlan, error) {
	var plan leafPlan
	addItem := func(item pages.Item) error {
		id, err := BlockID(item)
		if err != nil {
			return err
		}
		plan.lastID = id
		_, isDeleted := slices.BinarySearch(ids, id)
		switch {
		case IsSpacer(item):
			plan.removed = append(plan.removed, id)
		case isDeleted:
			plan.removed = append(plan.removed, id)
			plan.fingerprints += fingerprint(id)
		default:
			plan.keptBlocks++
			plan.keptBytes += item.Len()
		}
		return nil
	}
	err := snapshot.Floor(bucket, BlockKey(ids[0]), func(first pages.Item) error {
		return first.WalkLeaf(addItem)
	})
	return plan, err
}

func (p leafPlan) apply(bucket *bolt.Bucket) error {
	removed := p.removed
	leavesOneLargeBlock := p.keptBlocks == 1 && p.keptBytes > pages.Size/2
	if leavesOneLargeBlock && len(removed) > 0 {
		if err := putSpacer(bucket, removed[0]); err != nil {
			return err
		}
		removed = removed[1:]
	}
	for _, id := range removed {
		if err := bucket.Delete(BlockKey(id)); err != nil {
			return err
		}
	}
	return bucket.SetSequence(bucket.Sequence() - p.fingerprints)
}
