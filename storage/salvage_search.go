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
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// searchResult is what a search of every page finds without following a link: the copies of the catalogue,
// and those of the records and logs, from which all other blocks can be made again.
type searchResult struct {
	snapshot pages.Snapshot
	free     pages.Freelist

	// catalogueBuckets are those that some copy of the top bucket names as the catalogue.
	catalogueBuckets []pages.Bucket
	// catalogueLeaves are the leaves with a key of the catalogue, on pages that are not listed as free.
	// Together they may be a catalogue whose branches are lost.
	catalogueLeaves   []pages.Bucket
	lastCataloguePage uint64

	copies map[block.ID][]blockCopy
	ids    []block.ID // the keys of copies, in order
}

// blockCopy is a place where a block's key was found.
type blockCopy struct {
	leaf pages.Bucket
	// inUse says that the leaf is absent from a sealed list of free pages, and so belongs to the last commit.
	inUse bool
}

func searchFile(ctx context.Context, handle *os.File, header pages.Header) (*searchResult, error) {
	info, err := handle.Stat()
	if err != nil {
		return nil, err
	}
	// A list that cannot be read comes back empty and unsealed, and so vouches for no page.
	free, _ := pages.ReadFreelist(handle, header)

	r := &searchResult{snapshot: header.Snapshot(handle), free: free, copies: map[block.ID][]blockCopy{}}
	err = r.snapshot.SearchLeaves(info.Size(), func(page uint64, leaf pages.Bucket, item pages.Item) error {
		r.addItem(page, leaf, item)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	r.ids = slices.Sorted(maps.Keys(r.copies))
	return r, nil
}

func (r *searchResult) addItem(page uint64, leaf pages.Bucket, item pages.Item) {
	switch {
	case string(item.Key) == catalogueBucket:
		if bucket, err := item.Bucket(); err == nil {
			r.catalogueBuckets = append(r.catalogueBuckets, bucket)
		}
	case isCatalogueKey(item.Key):
		if page != r.lastCataloguePage && !r.free.Has(page) {
			r.catalogueLeaves = append(r.catalogueLeaves, leaf)
			r.lastCataloguePage = page
		}
	default:
		r.addBlock(page, leaf, item)
	}
}

func isCatalogueKey(key []byte) bool {
	return bytes.HasPrefix(key, []byte(entryPrefix)) || string(key) == stateKey || string(key) == formatKey
}

func (r *searchResult) addBlock(page uint64, leaf pages.Bucket, item pages.Item) {
	id, err := segment.BlockID(item)
	if err != nil || segment.IsSpacer(item) {
		return
	}
	if id.Kind() != block.Records && id.Kind() != block.Pending {
		return
	}
	inUse := r.free.Sealed() && !r.free.Has(page)
	r.copies[id] = append(r.copies[id], blockCopy{leaf: leaf, inUse: inUse})
}

// catalogueCandidates returns what may be whole catalogues, each as the parts that it lies in.
func (r *searchResult) catalogueCandidates() [][]pages.Bucket {
	candidates := [][]pages.Bucket{r.catalogueLeaves}
	for _, bucket := range r.catalogueBuckets {
		candidates = append(candidates, []pages.Bucket{bucket})
	}
	return candidates
}

// readBlock returns the data of a collection's block, and whether it comes from a leaf that is known to be
// in use. Without a sound copy in use, it takes any sound copy, provided that all of those agree. Otherwise
// the data is nil.
func (r *searchResult) readBlock(collectionID uint64, id block.ID) (data []byte, inUse bool, err error) {
	copiesDiffer := false
	for _, c := range r.copies[id] {
		found, err := r.readCopy(collectionID, id, c)
		if errors.Is(err, block.ErrCorrupt) {
			continue
		}
		if err != nil {
			return nil, false, err
		}
		if c.inUse {
			return found, true, nil
		}
		if data != nil && !bytes.Equal(data, found) {
			copiesDiffer = true
		}
		data = found
	}
	if copiesDiffer {
		return nil, false, nil
	}
	return data, false, nil
}

func (r *searchResult) readCopy(collectionID uint64, id block.ID, c blockCopy) ([]byte, error) {
	var data []byte
	err := r.snapshot.Floor(c.leaf, segment.BlockKey(id), func(item pages.Item) error {
		value, err := item.Value(nil)
		if err != nil {
			return err
		}
		data, err = segment.VerifyValue(collectionID, id, value)
		return err
	})
	return data, err
}
