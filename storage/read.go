package storage

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Reader returns a reader of one collection's blocks, including those that the
// open transaction has written.
func (s *Store) Reader(space uint64) *block.Reader {
	return &block.Reader{Source: source{store: s, space: space}, Cache: s.cache}
}

type source struct {
	store *Store
	space uint64
}

var valuePool = sync.Pool{New: func() any { return new([]byte) }}

// Read implements block.Source.
func (s source) Read(id block.ID, use func([]byte) error) error {
	if data, ok := s.store.unstored.get(s.space, id); ok {
		return use(data)
	}
	buffer := valuePool.Get().(*[]byte)
	defer valuePool.Put(buffer)
	found := false
	err := s.store.view(func(snapshot pages.Snapshot) error {
		return findBlock(snapshot, s.space, id, func(item pages.Item) (err error) {
			found = true
			*buffer, err = item.Value(*buffer)
			return err
		})
	})
	if err != nil {
		return fmt.Errorf("%s: %w", describeBlock(id), err)
	}
	if !found {
		return block.Corruptf("%s is missing", describeBlock(id))
	}
	data, err := unsealBlock(s.space, id, *buffer)
	if err != nil {
		return err
	}
	return use(data)
}

// findBlock calls use if the block exists. It lies on the last segment of its
// kind that starts below its serial number.
func findBlock(snapshot pages.Snapshot, space uint64, id block.ID, use func(pages.Item) error) error {
	key := blockKey(id)
	latest := segment{space: space, kind: id.Kind(), from: id.Serial()}
	return snapshot.Floor(snapshot.Top(), latest.name(), func(item pages.Item) error {
		if found, ok := parseSegment(item.Key); !ok || found.space != space || found.kind != id.Kind() {
			return nil
		}
		bucket, err := item.Bucket()
		if err != nil {
			return err
		}
		return snapshot.Floor(bucket, key, func(item pages.Item) error {
			if string(item.Key) != string(key) || isSpacer(item) {
				return nil
			}
			return use(item)
		})
	})
}

// storedBlock is a block with its checksum.
type storedBlock struct {
	segment segment
	id      block.ID
	size    int
	value   []byte // nil in a scan without values
}

// scan lists the blocks on segments in short reads, so that writers can go on.
type scan struct {
	store *Store
	// version is pinned. Blocks written after it are left out.
	version *Version
	// dead blocks are left out too.
	dead map[block.ID]bool
	// values makes the scan read and verify each block.
	values bool
	// read counts the bytes passed, against those of the file.
	read *progress.Counter
}

// scanOf returns a scan of exactly the blocks of a pinned version. Garbage that
// is collected meanwhile is either in the list read here or already gone.
func (s *Store) scanOf(version *Version, values bool) (scan, error) {
	list, err := s.readGarbage()
	dead, _ := list.split(version)
	return scan{store: s, version: version, dead: dead, values: values}, err
}

func (s scan) segment(ctx context.Context, segment segment, use func([]storedBlock) error) error {
	for from, more := []byte(nil), true; more; more = from != nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		var batch []storedBlock
		err := s.store.view(func(snapshot pages.Snapshot) (err error) {
			batch, from, err = s.batch(snapshot, segment, from)
			return err
		})
		// What precedes some damage is still of use to a recovery.
		if err == nil || len(batch) > 0 {
			err = cmp.Or(use(batch), err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// batch returns some blocks, and the key to go on from if there are more.
func (s scan) batch(snapshot pages.Snapshot, segment segment, from []byte) (batch []storedBlock, next []byte, err error) {
	const batchBytes = 4 << 20
	bucket, err := findBucket(snapshot, segment.name())
	if err != nil {
		return nil, nil, err
	}
	total := 0
	err = snapshot.Walk(bucket, from, func(item pages.Item) error {
		if total >= batchBytes {
			next = slices.Clone(item.Key)
			return pages.ErrStop
		}
		total += item.Len() + entryOverhead
		s.read.Add(item.Len() + entryOverhead)
		found, wanted, err := s.take(segment, item)
		if wanted {
			batch = append(batch, found)
		}
		return err
	})
	return batch, next, err
}

func (s scan) take(segment segment, item pages.Item) (found storedBlock, wanted bool, err error) {
	id, err := blockIDOf(item)
	if err != nil || isSpacer(item) || s.dead[id] || id.Serial() > s.version.serial {
		return found, false, err
	}
	found = storedBlock{segment: segment, id: id, size: item.Len()}
	if s.values {
		if found.value, err = item.Value(nil); err == nil {
			_, err = unsealBlock(segment.space, id, found.value)
		}
	}
	return found, err == nil, err
}

// Log hands use the blocks of a collection's log in a stored and pinned version,
// in the order they were written.
func (s *Store) Log(version *Version, space uint64, use func(id block.ID, data []byte) error) error {
	entry, _ := version.entries.Get(space)
	log := entry.segment(block.Pending)
	if log.from == 0 {
		return nil
	}
	err := scan{store: s, version: version, values: true}.segment(context.Background(), log, func(batch []storedBlock) error {
		for _, b := range batch {
			if err := use(b.id, b.value[:b.size-checksumBytes]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("%s: %w", describeSegment(entry.name, log), err)
	}
	return nil
}

// eachBlock visits the blocks of one collection of a stored and pinned version, without their values.
func (s *Store) eachBlock(ctx context.Context, version *Version, space uint64, visit func(storedBlock)) error {
	entry, ok := version.entries.Get(space)
	if !ok {
		return dberr.ErrNotFound
	}
	scan, err := s.scanOf(version, false)
	if err != nil {
		return err
	}
	for _, segment := range entry.segments() {
		err := scan.segment(ctx, segment, func(batch []storedBlock) error {
			for _, found := range batch {
				visit(found)
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("%s: %w", describeSegment(entry.name, segment), err)
		}
	}
	return nil
}

// BlockIDs lists, in order, the blocks that a collection of a pinned version has
// written and not freed.
func (s *Store) BlockIDs(ctx context.Context, version *Version, space uint64) ([]block.ID, error) {
	var ids []block.ID
	err := s.eachBlock(ctx, version, space, func(found storedBlock) { ids = append(ids, found.id) })
	slices.Sort(ids)
	return ids, err
}

// entryOverhead is what bbolt spends on the key and the place of a block.
const entryOverhead = 24

// Bytes returns the stored size of the blocks that BlockIDs lists, with their
// keys and checksums but without the unused ends of pages.
func (s *Store) Bytes(ctx context.Context, version *Version, space uint64) (int64, error) {
	var total int64
	err := s.eachBlock(ctx, version, space, func(found storedBlock) { total += int64(found.size) + entryOverhead })
	return total, err
}
