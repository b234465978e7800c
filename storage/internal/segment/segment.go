// Package segment stores blocks in bbolt buckets.
//
// A segment is the bucket for one collection's blocks of one kind, from some serial number on. Its keys are
// the blocks' ids, which only ever grow, and its values are the blocks with their checksums. A repair starts
// a new segment, so it never touches a damaged one.
//
// A checksum cannot show that a block is missing, or that a damaged link leads to an old copy of a page. So
// the bucket's sequence number is kept equal to the sum of the fingerprints of its blocks, and [Verify]
// compares the two.
//
// A segment also holds spacers: empty values that stand for nothing, and steer where bbolt splits and merges
// its leaves.
//
// Functions write through bbolt, but read through package pages, which does not trust the file.
package segment

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/checksum"
)

// ID identifies a segment.
type ID struct {
	// CollectionID identifies the collection.
	CollectionID uint64
	Kind         block.Kind
	// From is a serial number below those of all the segment's blocks. Zero stands for no segment.
	From uint64
}

// Offsets in the name of a segment's bucket, which starts with the collection id.
const (
	nameKindAt = 8
	nameFromAt = 9
	nameBytes  = nameFromAt + 8 + checksum.Size
)

// Name returns the name of the segment's bucket. Names sort as Compare does. A name ends in a checksum, so
// that a segment with a damaged name does not pass for one that is no longer needed.
func (s ID) Name() []byte {
	name := make([]byte, 0, nameBytes)
	name = binary.BigEndian.AppendUint64(name, s.CollectionID)
	name = append(name, byte(s.Kind))
	name = binary.BigEndian.AppendUint64(name, s.From)
	return checksum.Append(nil, name)
}

// ParseName returns the segment that a bucket of the given name holds, if it holds one.
func ParseName(name []byte) (ID, bool) {
	_, intact := checksum.Verify(nil, name)
	if !intact || len(name) != nameBytes {
		return ID{}, false
	}
	return ID{
		CollectionID: binary.BigEndian.Uint64(name),
		Kind:         block.Kind(name[nameKindAt]),
		From:         binary.BigEndian.Uint64(name[nameFromAt:]),
	}, true
}

// Compare orders segments by collection, kind and start.
func Compare(a, b ID) int {
	return cmp.Or(cmp.Compare(a.CollectionID, b.CollectionID), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.From, b.From))
}

// Describe names the segment in an error, given the name of its collection.
func (s ID) Describe(collection string) string {
	return fmt.Sprintf("%s of collection %q", kindNames[s.Kind], collection)
}

// KindCount is the number of kinds of block. They are numbered from 1.
const KindCount = int(block.Attributes)

var kindNames = [KindCount + 1]string{
	block.Records:    "records",
	block.TreePages:  "tree pages",
	block.DAGNodes:   "DAG nodes",
	block.DAGLeaves:  "DAG leaves",
	block.Kernels:    "kernels",
	block.Pending:    "pending changes",
	block.Attributes: "attribute indexes",
}

// ValidKind reports whether kind is one that a block can have.
func ValidKind(kind block.Kind) bool { return kind >= block.Records && int(kind) <= KindCount }
