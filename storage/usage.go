package storage

import (
	"context"
	"fmt"
	"math/bits"

	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Usage says how the file's bytes are spent.
type Usage struct {
	// Format is the number of the file's format.
	Format int
	// File is the length of the file.
	File int64
	// Used is how many of those bytes hold the last commit. The others wait to be used again.
	Used int64
	// Compacted is about the length that a compaction would leave.
	Compacted int64
	// Pinned says that an earlier version is in use, which a compaction would keep too.
	Pinned bool
}

// Usage measures the file. It reads the first page of every node in use.
func (s *Store) Usage(ctx context.Context) (Usage, error) {
	if err := s.Sync(); err != nil {
		return Usage{}, err
	}
	version, release := s.PinStored()
	defer release()
	info, err := s.stat()
	if err != nil {
		return Usage{}, err
	}
	scan, err := s.newScan(version)
	if err != nil {
		return Usage{}, err
	}

	const headersAndFreelist = 3 * pages.Size
	var counter usageCounter
	err = s.readPages(version, func(snapshot pages.Snapshot) error {
		counter = usageCounter{scan: scan, bytes: headersAndFreelist}
		return counter.addAll(ctx, snapshot)
	})
	if err != nil {
		return Usage{}, fmt.Errorf("%s: %w", s.path, err)
	}

	used := min(counter.bytes, info.Size())
	oldestNeeded := s.neededVersions()[0]
	return Usage{
		Format:    version.Format(),
		File:      info.Size(),
		Used:      used,
		Compacted: fileBytesFor(used, isWindows),
		Pinned:    oldestNeeded.number < version.number,
	}, nil
}

// fileBytesFor returns the length of a file whose pages take some bytes. On Windows, bbolt extends a file to
// the size of its map: a power of two up to 1 GiB, and then a multiple of that.
func fileBytesFor(used int64, fillsMap bool) int64 {
	const mapStep = 1 << 30
	switch {
	case !fillsMap:
		return used
	case used < mapStep:
		return 1 << bits.Len64(uint64(used))
	}
	return (used/mapStep + 1) * mapStep
}

// usageCounter adds up the pages of a version's buckets, less the blocks in them that the version lacks.
type usageCounter struct {
	scan  blockScan
	bytes int64
}

func (c *usageCounter) addAll(ctx context.Context, snapshot pages.Snapshot) error {
	return c.addBucket(snapshot, snapshot.Top(), func(bucketItem pages.Item) error {
		seg, isSegment := segment.ParseName(bucketItem.Key)
		if isSegment && !c.scan.version.has(seg) {
			return nil
		}
		bucket, err := bucketItem.Bucket()
		if err != nil {
			return err
		}
		return c.addBucket(snapshot, bucket, func(item pages.Item) error {
			if isSegment {
				c.subtractIfUnused(item)
			}
			return ctx.Err()
		})
	})
}

func (c *usageCounter) addBucket(snapshot pages.Snapshot, b pages.Bucket, visit func(pages.Item) error) error {
	extents, err := snapshot.WalkExtents(b, nil, visit)
	for _, extent := range extents {
		c.bytes += extent.Bytes()
	}
	return err
}

func (c *usageCounter) subtractIfUnused(item pages.Item) {
	id, err := segment.BlockID(item)
	if err == nil && c.scan.leavesOut(id) {
		c.bytes -= int64(item.Len())
	}
}
