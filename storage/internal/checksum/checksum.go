// Package checksum protects the values that storage puts in bbolt, which has no checksums for them.
//
// A value is its data followed by the CRC-32C of a key and the data. Covering the key keeps a sound value
// from passing for another one.
package checksum

import (
	"encoding/binary"
	"hash/crc32"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Size is the length of a checksum.
const Size = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Of returns the checksum of key and data.
func Of(key, data []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, data)
}

// Append appends the checksum of key and data to data.
func Append(key, data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, Of(key, data))
}

// Verify returns the data of a value that Append made, and whether it is intact.
func Verify(key, value []byte) (data []byte, ok bool) {
	end := len(value) - Size
	if end < 0 {
		return nil, false
	}
	data = value[:end]
	if Of(key, data) != binary.LittleEndian.Uint32(value[end:]) {
		return nil, false
	}
	return data, true
}

// Put stores data under key, with its checksum.
func Put(bucket *bolt.Bucket, key, data []byte) error {
	return bucket.Put(key, Append(key, data))
}

// Read returns a verified copy of the data that Put stored as an item of the named bucket.
func Read(bucketName string, item pages.Item) ([]byte, error) {
	value, err := item.Value(nil)
	if err != nil {
		return nil, err
	}
	data, ok := Verify(item.Key, value)
	if !ok {
		return nil, block.Corruptf("entry %.40q of %s fails its checksum", item.Key, bucketName)
	}
	return data, nil
}
