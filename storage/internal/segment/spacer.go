package segment

import (
	"errors"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// bbolt rewrites a whole leaf to change one entry, and two of its rules count entries, whatever their size.
// With large blocks, both rules make a small commit rewrite blocks that have not changed:
//
//   - bbolt merges a leaf of one entry with its neighbour. Large blocks lie two to a leaf, so deleting one
//     would rewrite three. Delete leaves a spacer in its place instead.
//   - bbolt never splits a leaf of four entries or fewer. So the last leaf could hold four large blocks,
//     which the next commit would write again. PadEnds adds spacers, which let bbolt split that leaf.

// endSpacers is how many spacers follow the last block of a segment. With them, a leaf that has two blocks
// has enough entries to be split.
const endSpacers = 3

// IsSpacer reports whether an item of a segment is a spacer. A block is never empty, as it has a checksum.
func IsSpacer(item pages.Item) bool { return item.Len() == 0 }

func putSpacer(bucket *bolt.Bucket, id block.ID) error { return bucket.Put(BlockKey(id), []byte{}) }

// PadEnds moves the end spacers behind the blocks that Put has just added, on each segment that has gained
// a page or more. before is the file as it was before tx.
func PadEnds(tx *bolt.Tx, before pages.Snapshot, added []Block) error {
	addedBytes := map[ID]int{}
	lastAdded := map[ID]block.ID{}
	for _, b := range added {
		addedBytes[b.Segment] += b.Size
		lastAdded[b.Segment] = b.ID
	}

	for s, last := range lastAdded {
		if addedBytes[s] < pages.Size {
			continue
		}
		if err := moveEndSpacers(tx, before, s, last); err != nil {
			return err
		}
	}
	return nil
}

func moveEndSpacers(tx *bolt.Tx, before pages.Snapshot, s ID, last block.ID) error {
	bucket := tx.Bucket(s.Name())
	// The ids of one kind are eight apart, so no block has one of these keys.
	for id := last + 1; id <= last+endSpacers; id++ {
		if err := putSpacer(bucket, id); err != nil {
			return err
		}
	}

	// The old spacers lie in what was the last leaf.
	oldBucket, err := before.FindBucket(s.Name())
	if errors.Is(err, pages.ErrNoBucket) {
		return nil // the segment is new
	}
	if err != nil {
		return err
	}
	return before.Floor(oldBucket, BlockKey(last), func(oldEnd pages.Item) error {
		return oldEnd.WalkLeaf(func(item pages.Item) error {
			if !IsSpacer(item) {
				return nil
			}
			return bucket.Delete(item.Key)
		})
	})
}
