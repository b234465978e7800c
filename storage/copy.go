package storage

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// copySyncBytes is how much a copy writes between syncs. One sync of it all, at the end, could neither
// report its progress nor be cancelled.
const copySyncBytes = 32 << 20

// copyVersions stages a database at path that has the catalogue of the last of the versions, and the blocks
// of them all. The caller keeps those blocks from being deleted meanwhile.
func (s *Store) copyVersions(ctx context.Context, path string, versions versionList) (*stagedFile, error) {
	info, err := s.stat()
	if err != nil {
		return nil, err
	}
	last := versions[len(versions)-1]
	// Garbage that a damaged list leaves out is copied as if it were in use, which loses nothing.
	freed, err := s.readGarbage(last)
	if err != nil && !errors.Is(err, block.ErrCorrupt) {
		return nil, err
	}
	dead, stillSeen := freed.Split(versions.forGarbage())

	start := catalogue{version: last, lastSerial: max(s.serial.Load(), last.serial)}
	staged, err := newStagedFile(path, info.Mode().Perm()|0o600, start, s.options.Hooks)
	if err != nil {
		return nil, err
	}
	c := copier{
		scan: blockScan{store: s, dead: dead, withValues: true, progress: progress.Count(ctx, info.Size())},
		to:   staged,
	}
	if err := c.copyAll(ctx, versions); err != nil {
		return nil, errors.Join(err, staged.discard())
	}
	if err := staged.update(stillSeen.Put); err != nil {
		return nil, errors.Join(err, staged.discard())
	}
	return staged, nil
}

// copier copies segments to a staged file. It buffers them, so that small segments share a bbolt commit.
type copier struct {
	scan blockScan
	to   *stagedFile

	segments      []segment.ID
	blocks        []segment.Block
	bufferedBytes int
	unsyncedBytes int
}

func (c *copier) copyAll(ctx context.Context, versions versionList) error {
	owners := versions.segmentOwners()
	for _, seg := range slices.SortedFunc(maps.Keys(owners), segment.Compare) {
		c.scan.version = versions.lastWith(seg)
		if err := c.copySegment(ctx, seg); err != nil {
			return fmt.Errorf("%s: %w", seg.Describe(owners[seg]), err)
		}
	}
	return c.flush()
}

func (c *copier) copySegment(ctx context.Context, seg segment.ID) error {
	// A scan alone would not notice a block that damage has unlinked.
	if err := c.scan.store.verifySegment(ctx, c.scan.version, seg); err != nil {
		return err
	}
	c.segments = append(c.segments, seg)
	return c.scan.eachChunk(ctx, seg, c.add)
}

func (c *copier) add(blocks []segment.Block) error {
	c.blocks = append(c.blocks, blocks...)
	c.bufferedBytes += storedBytes(blocks)
	if c.bufferedBytes < c.scan.store.spillBytes()/2 {
		return nil
	}
	return c.flush()
}

func (c *copier) flush() error {
	err := c.to.update(func(tx *bolt.Tx) error {
		if err := segment.Create(tx, c.segments); err != nil {
			return err
		}
		return segment.Put(tx, c.blocks)
	})
	if err != nil {
		return err
	}
	c.unsyncedBytes += c.bufferedBytes
	c.segments = nil
	c.blocks = nil
	c.bufferedBytes = 0

	if c.unsyncedBytes < copySyncBytes {
		return nil
	}
	c.unsyncedBytes = 0
	return c.to.file.sync()
}
