package storage

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Usage says how the file's bytes are spent.
type Usage struct {
	Format int
	// Used of the File's bytes hold the last commit. The others wait to be used again.
	File, Used int64
	// Pinned says that an earlier version is in use, which a compaction would keep too.
	Pinned bool
}

// Usage reads the header of every page in use.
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
	scan, err := s.scanOf(version, false)
	if err != nil {
		return Usage{}, err
	}
	const headersAndFreelist = 3 * pages.Size
	used := int64(headersAndFreelist)
	err = s.view(func(snapshot pages.Snapshot) error {
		add := func(bucket pages.Bucket, visit func(pages.Item) error) error {
			extents, err := snapshot.Survey(bucket, nil, visit)
			for _, extent := range extents {
				used += extent.Bytes()
			}
			return err
		}
		return add(snapshot.Top(), func(item pages.Item) error {
			on, isSegment := parseSegment(item.Key)
			if isSegment && !version.has(on) {
				return nil
			}
			bucket, err := item.Bucket()
			if err != nil {
				return err
			}
			return add(bucket, func(item pages.Item) error {
				if id, err := blockIDOf(item); isSegment && err == nil && (scan.dead[id] || id.Serial() > version.serial) {
					used -= int64(item.Len())
				}
				return ctx.Err()
			})
		})
	})
	if err != nil {
		return Usage{}, fmt.Errorf("%s: %w", s.path, err)
	}
	return Usage{Format: version.Format(), File: info.Size(), Used: min(used, info.Size()), Pinned: s.needed()[0].number < version.number}, nil
}
