package storage

import (
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// unstoredBlocks lets readers find the blocks that have been written and are not in the file yet. A block
// is removed only once it is in the file or will never be read, so a reader that looks here first cannot
// miss it.
type unstoredBlocks struct {
	mu     sync.RWMutex
	blocks map[block.ID]segment.Block
}

// get returns the data of a collection's block.
func (u *unstoredBlocks) get(collectionID uint64, id block.ID) ([]byte, bool) {
	u.mu.RLock()
	defer u.mu.RUnlock()
	b, ok := u.blocks[id]
	if !ok || b.Segment.CollectionID != collectionID {
		return nil, false
	}
	return b.Data(), true
}

func (u *unstoredBlocks) add(b segment.Block) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.blocks == nil {
		u.blocks = map[block.ID]segment.Block{}
	}
	u.blocks[b.ID] = b
}

func (u *unstoredBlocks) remove(blocks []segment.Block) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, b := range blocks {
		delete(u.blocks, b.ID)
	}
}

func (u *unstoredBlocks) removeIDs(ids []block.ID) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, id := range ids {
		delete(u.blocks, id)
	}
}
