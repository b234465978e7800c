package segment

import (
	"bytes"
	"context"
	"math"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// FindBlock calls use with the item of a collection's block, if the block exists. It needs no catalogue: a
// block lies on a segment of its collection and kind that starts below its serial number. That is the last such
// segment, unless a transaction has started a later one and never committed. So the earlier ones are tried too.
func FindBlock(finder *pages.Finder, collectionID uint64, id block.ID, use func(pages.Item) error) error {
	key := BlockKey(id)
	upperBound := ID{CollectionID: collectionID, Kind: id.Kind(), From: id.Serial()}
	for upperBound.From > 0 {
		name := upperBound.Name()
		upperBound.From = 0
		err := finder.Floor(finder.Top(), name, func(segmentItem pages.Item) error {
			s, isSegment := ParseName(segmentItem.Key)
			// In a damaged file the floor may be above the name, and the search must still end.
			isBelow := bytes.Compare(segmentItem.Key, name) <= 0
			if !isSegment || !isBelow || s.CollectionID != collectionID || s.Kind != id.Kind() {
				return nil
			}
			found, err := findIn(finder, segmentItem, key, use)
			if !found && s.From > 0 {
				upperBound.From = s.From - 1
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// findIn calls use with the block that has a key in one segment, and reports whether there is one.
func findIn(finder *pages.Finder, segmentItem pages.Item, key []byte, use func(pages.Item) error) (bool, error) {
	bucket, err := segmentItem.Bucket()
	if err != nil {
		return false, err
	}
	found := false
	err = finder.Floor(bucket, key, func(item pages.Item) error {
		found = bytes.Equal(item.Key, key) && !IsSpacer(item)
		if !found {
			return nil
		}
		return use(item)
	})
	return found, err
}

// Verify checks a segment's pages, and that it holds the blocks it should, without reading their values.
// It returns the pages of a sound segment.
func Verify(ctx context.Context, snapshot pages.Snapshot, s ID) ([]pages.Extent, error) {
	bucket, err := snapshot.FindBucket(s.Name())
	if err != nil {
		return nil, err
	}

	var fingerprints uint64
	extents, err := snapshot.WalkExtents(bucket, nil, func(item pages.Item) error {
		id, err := BlockID(item)
		if err != nil {
			return err
		}
		if !IsSpacer(item) {
			fingerprints += fingerprint(id)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	if fingerprints != bucket.Sequence {
		return nil, block.Corruptf("a block is missing or extra")
	}
	return extents, nil
}

// VerifyEnd checks and returns only the pages that adding a block would touch: the path to the last leaf.
func VerifyEnd(snapshot pages.Snapshot, s ID) ([]pages.Extent, error) {
	bucket, err := snapshot.FindBucket(s.Name())
	if err != nil {
		return nil, err
	}
	beyondAllBlocks := BlockKey(math.MaxUint64)
	return snapshot.WalkExtents(bucket, beyondAllBlocks, func(pages.Item) error {
		return block.Corruptf("an entry is not a block")
	})
}

// LastSerial returns a serial number that is at or above those of all the segment's blocks.
func LastSerial(snapshot pages.Snapshot, s ID) (uint64, error) {
	bucket, err := snapshot.FindBucket(s.Name())
	if err != nil {
		return 0, err
	}
	var last block.ID
	err = snapshot.Floor(bucket, BlockKey(math.MaxUint64), func(item pages.Item) (err error) {
		last, err = BlockID(item)
		return err
	})
	return last.Serial(), err
}
