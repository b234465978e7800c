package storage

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Reader returns a reader of one collection's blocks, including those that the open transaction has written.
func (s *Store) Reader(collectionID uint64) *block.Reader {
	return &block.Reader{Source: source{store: s, collectionID: collectionID}, Cache: s.cache}
}

// ReaderOf is Reader for a collection of one version. A follower needs it, as its versions may come from
// different files.
func (s *Store) ReaderOf(version *Version, collectionID uint64) *block.Reader {
	from := source{store: s, pin: version.followedPin(), collectionID: collectionID}
	return &block.Reader{Source: from, Cache: s.cache}
}

// source reads the blocks of one collection by id.
type source struct {
	store        *Store
	pin          followedPin
	collectionID uint64
}

var valuePool = sync.Pool{New: func() any { return new([]byte) }}

// Read implements block.Source. It copies the block out of the file first, so use runs under no lock.
func (s source) Read(id block.ID, use func([]byte) error) error {
	if data, ok := s.store.unstored.get(s.collectionID, id); ok {
		return use(data)
	}

	value := valuePool.Get().(*[]byte)
	defer valuePool.Put(value)

	var data []byte
	err := s.store.readFile(s.pin.file, func(f *file) (err error) {
		// A block never changes, and its checksum covers its id. So a block that is found is right, even if
		// commits have reused pages on the way to it. Only a failure has to be confirmed by a safer read.
		data, err = s.find(f.latest.Load().finder, id, value)
		if err == nil {
			return nil
		}
		return f.readPinned(s.pin, func(snapshot pages.Snapshot) (err error) {
			data, err = s.find(pages.NewFinder(snapshot), id, value)
			return err
		})
	})
	if err != nil {
		return err
	}
	return use(data)
}

// find reads a block into value, and returns its verified data.
func (s source) find(finder *pages.Finder, id block.ID, value *[]byte) ([]byte, error) {
	found := false
	err := segment.FindBlock(finder, s.collectionID, id, func(item pages.Item) (err error) {
		found = true
		*value, err = item.Value(*value)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", segment.DescribeBlock(id), err)
	}
	if !found {
		return nil, block.Corruptf("%s is missing", segment.DescribeBlock(id))
	}
	return segment.VerifyValue(s.collectionID, id, *value)
}

// ReadLogAfter hands use the blocks of a collection's log in a stored and pinned version, in the order in which
// they were written. It does not read those up to after, which may be zero.
func (s *Store) ReadLogAfter(
	version *Version, collectionID uint64, after block.ID, use func(id block.ID, data []byte) error,
) error {
	entry, _ := version.entries.Get(collectionID)
	log := entry.segment(block.Pending)
	if log.From == 0 {
		return nil
	}
	// A log is only ever retired whole, so the list of garbage has none of its blocks.
	scan := blockScan{store: s, version: version, after: after, withValues: true}
	err := scan.eachBlock(context.Background(), log, func(b segment.Block) error { return use(b.ID, b.Data()) })
	if err != nil {
		return fmt.Errorf("%s: %w", log.Describe(entry.name), err)
	}
	return nil
}

// BlockIDs lists, in order, the blocks that a collection of a stored and pinned version has written and not
// freed.
func (s *Store) BlockIDs(ctx context.Context, version *Version, collectionID uint64) ([]block.ID, error) {
	var ids []block.ID
	err := s.listBlocks(ctx, version, collectionID, func(b segment.Block) { ids = append(ids, b.ID) })
	slices.Sort(ids)
	return ids, err
}

// StoredBytes returns the stored size of the blocks that BlockIDs lists, with their keys and checksums but without
// the unused ends of pages.
func (s *Store) StoredBytes(ctx context.Context, version *Version, collectionID uint64) (int64, error) {
	var total int64
	err := s.listBlocks(ctx, version, collectionID, func(b segment.Block) { total += int64(b.StoredBytes()) })
	return total, err
}

// listBlocks visits the blocks of one collection of a stored and pinned version, without their values.
func (s *Store) listBlocks(ctx context.Context, v *Version, collectionID uint64, visit func(segment.Block)) error {
	entry, ok := v.entries.Get(collectionID)
	if !ok {
		return dberr.ErrNotFound
	}
	scan, err := s.newScan(v)
	if err != nil {
		return err
	}
	for _, seg := range entry.segments() {
		err := scan.eachBlock(ctx, seg, func(b segment.Block) error {
			visit(b)
			return nil
		})
		if err != nil {
			return fmt.Errorf("%s: %w", seg.Describe(entry.name), err)
		}
	}
	return nil
}
