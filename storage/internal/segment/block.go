package segment

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/checksum"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

const keyBytes = 8

// EntryOverhead is what bbolt spends on a block beside its value: the key, and 16 bytes that locate it.
const EntryOverhead = keyBytes + 16

// Block is a block in its stored form. Where a Block only names a block, it has no Size and no Value.
type Block struct {
	Segment ID
	ID      block.ID
	// Size is the length of the value, even if that has not been read.
	Size int
	// Value is the data followed by its checksum.
	Value []byte
}

// NewBlock takes ownership of data, and appends its checksum.
func NewBlock(s ID, id block.ID, data []byte) Block {
	value := checksum.Append(checksumKey(s.CollectionID, id), data)
	return Block{Segment: s, ID: id, Size: len(value), Value: value}
}

// Data returns the value without its checksum.
func (b Block) Data() []byte { return b.Value[:b.Size-checksum.Size] }

// StoredBytes returns the space that the block takes in a leaf.
func (b Block) StoredBytes() int { return b.Size + EntryOverhead }

// VerifyValue returns the data in a block's stored value, if its checksum holds.
func VerifyValue(collectionID uint64, id block.ID, value []byte) ([]byte, error) {
	data, ok := checksum.Verify(checksumKey(collectionID, id), value)
	if !ok {
		return nil, block.Corruptf("%s fails its checksum", DescribeBlock(id))
	}
	return data, nil
}

// checksumKey is what a block's checksum covers beside its data, so that a block cannot pass for another
// one, even of another collection.
func checksumKey(collectionID uint64, id block.ID) []byte {
	key := make([]byte, 0, 8+keyBytes)
	key = binary.BigEndian.AppendUint64(key, collectionID)
	return binary.BigEndian.AppendUint64(key, uint64(id))
}

// BlockKey returns a block's key in its segment. Keys sort as ids do.
func BlockKey(id block.ID) []byte {
	return binary.BigEndian.AppendUint64(make([]byte, 0, keyBytes), uint64(id))
}

// keyAbove returns the least key on a segment whose serial number is above serial.
func (s ID) keyAbove(serial uint64) []byte { return BlockKey(block.NewID(s.Kind, serial+1)) }

// BlockID returns the id in the key of a segment's item, which may be a spacer.
func BlockID(item pages.Item) (block.ID, error) {
	if len(item.Key) != keyBytes || item.IsBucket() {
		return 0, block.Corruptf("entry %.20x is not a block", item.Key)
	}
	return block.ID(binary.BigEndian.Uint64(item.Key)), nil
}

// DescribeBlock names a block in an error.
func DescribeBlock(id block.ID) string {
	if !ValidKind(id.Kind()) {
		return fmt.Sprintf("block %d", id)
	}
	return fmt.Sprintf("block %d (%s)", id, kindNames[id.Kind()])
}

// fingerprint mixes the bits of an id, so that different sets of ids are unlikely to have the same sum.
func fingerprint(id block.ID) uint64 {
	const multiplier = 0x9e3779b97f4a7c15 // 2⁶⁴ divided by the golden ratio
	return bits.RotateLeft64(uint64(id)*multiplier, 32) * multiplier
}
