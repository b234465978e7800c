// Package garbage lists the blocks that have been freed, and says which of them may be deleted.
//
// A freed block stays in the file, because a pinned version may still see it. A version sees the blocks that
// were written before it and freed after it. So two numbers decide: the block's serial number, which says
// when it was written, and the number of the version that freed it.
//
// Each commit adds the blocks that it frees to a stored [List], in batches. The writer's [Collector] mirrors
// that list in memory, and picks from it the blocks for a [Sweep], which deletes them. When to sweep is up
// to package storage.
package garbage

import (
	"encoding/binary"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Version is what this package needs to know of a version of the catalogue. A slice of versions always has
// the oldest first.
type Version struct {
	// Number rises from each version to the next.
	Number uint64
	// Serial is at or above the serial numbers of the version's blocks, and below those of later ones.
	Serial uint64
}

// LastBefore returns the last of the versions whose number is below number. Without one it returns the zero
// Version, which sees no block.
func LastBefore(versions []Version, number uint64) Version {
	for _, v := range slices.Backward(versions) {
		if v.Number < number {
			return v
		}
	}
	return Version{}
}

// maxBatchBlocks is a tuning choice: smaller batches take more entries, and larger ones make a sweep coarser.
const maxBatchBlocks = 64

// batch lists blocks of one segment that one commit has freed.
type batch struct {
	freedBy uint64 // the number of the first version that does not refer to the blocks
	segment segment.ID
	blocks  []block.ID // in order, and at least one
}

// seenBy returns how many of the batch's first blocks the versions see, and the version that sees that many.
// That is the last version before the blocks were freed, as an earlier one sees no more.
func (b batch) seenBy(versions []Version) (seen int, holder Version) {
	holder = LastBefore(versions, b.freedBy)
	for seen < len(b.blocks) && b.blocks[seen].Serial() <= holder.Serial {
		seen++
	}
	return seen, holder
}

// A batch's key is freedBy and then its first block, so a batch that loses its last blocks keeps its key.
const (
	keyFirstBlockAt = 8
	keyBytes        = 16
)

func (b batch) key() []byte {
	key := make([]byte, 0, keyBytes)
	key = binary.BigEndian.AppendUint64(key, b.freedBy)
	return binary.BigEndian.AppendUint64(key, uint64(b.blocks[0]))
}

func (b batch) encode() []byte {
	var out block.Encoder
	out.Uvarint(b.segment.CollectionID)
	out.Uvarint(b.segment.From)
	out.Count(len(b.blocks) - 1)
	for i := 1; i < len(b.blocks); i++ {
		out.Uvarint(b.blocks[i].Serial() - b.blocks[i-1].Serial())
	}
	return out
}

func decodeBatch(key, data []byte) (batch, error) {
	if len(key) != keyBytes {
		return batch{}, block.Corruptf("a key has %d bytes", len(key))
	}
	id := block.ID(binary.BigEndian.Uint64(key[keyFirstBlockAt:]))
	b := batch{freedBy: binary.BigEndian.Uint64(key), blocks: []block.ID{id}}

	in := block.NewDecoder(data)
	b.segment.Kind = id.Kind()
	b.segment.CollectionID = in.Uvarint()
	b.segment.From = in.Uvarint()
	for range in.Count(1) {
		step := in.Uvarint()
		id = block.NewID(id.Kind(), id.Serial()+step)
		b.blocks = append(b.blocks, id)
	}
	return b, in.Finish()
}
