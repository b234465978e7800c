package storage

import (
	"context"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// scanChunkBytes is about how much a scan reads in one bbolt commit. It bounds the scan's memory, and
// how long the scan needs the writer to hold that commit.
const scanChunkBytes = 4 << 20

// blockScan lists the blocks that a version has on a segment. It works in short reads, so writers go on.
type blockScan struct {
	store *Store
	// version is stored and pinned. Blocks that were written after it are left out.
	version *Version
	// after, if set, is the id of a block. The scan starts with the next one.
	after block.ID
	// dead blocks are left out too.
	dead map[block.ID]bool
	// withValues makes the scan read and verify each block.
	withValues bool
	// progress, if set, counts the bytes that the scan passes.
	progress *progress.Counter
}

// newScan returns a scan of exactly the blocks of a stored and pinned version, without values. Sweeps
// cannot mislead it: a block that the version has freed is either in the list read here or already gone.
// If that list is damaged, newScan returns the error with a scan that takes some garbage for blocks in use.
func (s *Store) newScan(version *Version) (blockScan, error) {
	freed, err := s.readGarbage(version)
	dead, _ := freed.Split(versionList{version}.forGarbage())
	return blockScan{store: s, version: version, dead: dead}, err
}

// eachBlock hands use a segment's blocks in order, under no lock.
func (s blockScan) eachBlock(ctx context.Context, seg segment.ID, use func(segment.Block) error) error {
	return s.eachChunk(ctx, seg, func(chunk []segment.Block) error {
		for _, b := range chunk {
			if err := use(b); err != nil {
				return err
			}
		}
		return nil
	})
}

// eachChunk is eachBlock for as many blocks at a time as one read gives.
func (s blockScan) eachChunk(ctx context.Context, seg segment.ID, use func([]segment.Block) error) error {
	var from []byte
	if s.after != 0 {
		from = segment.BlockKey(s.after + 1)
	}
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		var chunk scanChunk
		var chunkErr error
		readErr := s.store.readPages(s.version, func(snapshot pages.Snapshot) error {
			chunk, chunkErr = s.readChunk(snapshot, seg, from)
			return chunkErr
		})
		if readErr != nil && !errors.Is(readErr, chunkErr) {
			return readErr // the chunk is from a run that did not count
		}
		// A report of progress waits for the application, so it is made outside the read.
		for _, size := range chunk.itemSizes {
			s.progress.Add(size)
		}

		// The blocks before some damage are still of use to a recovery.
		if readErr == nil || len(chunk.blocks) > 0 {
			if err := use(chunk.blocks); err != nil {
				return err
			}
		}
		if readErr != nil || chunk.next == nil {
			return readErr
		}
		from = chunk.next
	}
}

// scanChunk is what one read of a scan gives.
type scanChunk struct {
	blocks []segment.Block
	// itemSizes has the stored size of every item that the read passed, wanted or not.
	itemSizes []int
	// next is the key to go on from, or nil at the end of the segment.
	next []byte
}

// readChunk reads from a key on. With an error, it returns what precedes the damage.
func (s blockScan) readChunk(snapshot pages.Snapshot, seg segment.ID, from []byte) (scanChunk, error) {
	bucket, err := snapshot.FindBucket(seg.Name())
	if err != nil {
		return scanChunk{}, err
	}
	var chunk scanChunk
	passedBytes := 0
	err = snapshot.Walk(bucket, from, func(item pages.Item) error {
		if passedBytes >= scanChunkBytes {
			chunk.next = slices.Clone(item.Key)
			return pages.ErrStop
		}
		size := item.Len() + segment.EntryOverhead
		passedBytes += size
		chunk.itemSizes = append(chunk.itemSizes, size)

		b, ok, err := s.readItem(seg, item)
		if ok {
			chunk.blocks = append(chunk.blocks, b)
		}
		return err
	})
	return chunk, err
}

// readItem returns the block in an item of a segment, unless the scan leaves the item out or it is damaged.
func (s blockScan) readItem(seg segment.ID, item pages.Item) (segment.Block, bool, error) {
	id, err := segment.BlockID(item)
	if err != nil {
		return segment.Block{}, false, err
	}
	if segment.IsSpacer(item) || s.leavesOut(id) {
		return segment.Block{}, false, nil
	}
	b := segment.Block{Segment: seg, ID: id, Size: item.Len()}
	if !s.withValues {
		return b, true, nil
	}

	b.Value, err = item.Value(nil)
	if err != nil {
		return segment.Block{}, false, err
	}
	if _, err := segment.VerifyValue(seg.CollectionID, id, b.Value); err != nil {
		return segment.Block{}, false, err
	}
	return b, true, nil
}

// leavesOut reports whether a block on one of the version's segments is no part of the version.
func (s blockScan) leavesOut(id block.ID) bool { return s.dead[id] || id.Serial() > s.version.serial }
