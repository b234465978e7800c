package storage

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// sweep is what a pass over all pages finds without following a link: the copies
// of the catalogue, and of the blocks from which all others can be made again.
type sweep struct {
	snapshot pages.Snapshot
	// Each of the catalogues is a bucket, but the first is all such leaves that are not listed as free.
	catalogues [][]pages.Bucket
	copies     map[block.ID][]sweptCopy
	ids        []block.ID // in order
}

type sweptCopy struct {
	leaf pages.Bucket
	// inUse says that a sealed list of free pages vouches for the leaf.
	inUse bool
}

func sweepFile(ctx context.Context, handle *os.File, header pages.Header) (*sweep, error) {
	info, err := handle.Stat()
	if err != nil {
		return nil, err
	}
	free, _ := pages.ReadFreelist(handle, header) // if it is lost, it is not sealed
	s := &sweep{snapshot: header.Snapshot(handle), catalogues: make([][]pages.Bucket, 1), copies: map[block.ID][]sweptCopy{}}
	var lastLeaf uint64
	err = s.snapshot.Sweep(info.Size(), func(page uint64, leaf pages.Bucket, item pages.Item) error {
		if string(item.Key) == catalogueBucket {
			if bucket, err := item.Bucket(); err == nil {
				s.catalogues = append(s.catalogues, []pages.Bucket{bucket})
			}
		} else if isCatalogueKey(item.Key) {
			if page != lastLeaf && !free.Has(page) {
				s.catalogues[0], lastLeaf = append(s.catalogues[0], leaf), page
			}
		} else if id, err := blockIDOf(item); err == nil && !isSpacer(item) && (id.Kind() == block.Records || id.Kind() == block.Pending) {
			s.copies[id] = append(s.copies[id], sweptCopy{leaf, free.Sealed() && !free.Has(page)})
		}
		return ctx.Err()
	})
	s.ids = slices.Sorted(maps.Keys(s.copies))
	return s, err
}

func isCatalogueKey(key []byte) bool {
	return bytes.HasPrefix(key, []byte(entryPrefix)) || string(key) == stateKey || string(key) == formatKey
}

// read returns a block, or nil if it has no sound copy, or several that differ and none in use.
func (s *sweep) read(space uint64, id block.ID) (data []byte, inUse bool, err error) {
	differ := false
	for _, c := range s.copies[id] {
		var found []byte
		err := s.snapshot.Floor(c.leaf, blockKey(id), func(item pages.Item) error {
			value, err := item.Value(nil)
			if err == nil {
				found, err = unsealBlock(space, id, value)
			}
			return err
		})
		switch {
		case errors.Is(err, block.ErrCorrupt):
		case err != nil || c.inUse:
			return found, c.inUse, err
		default:
			data, differ = found, differ || data != nil && !bytes.Equal(data, found)
		}
	}
	if differ {
		return nil, false, nil
	}
	return data, false, nil
}
