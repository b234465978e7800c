// Package block is the meeting point of indexes and storage: immutable byte
// blocks, handles that decode them on demand, and a cache with a byte budget.
// It knows neither geometry nor bbolt.
//
// An index makes blocks with [Put], and reaches them through a [Ref]. The [Writer] that it is given decides
// where the blocks go:
//
//   - The writer of a transaction encodes them into the file.
//   - A [Transient] writer keeps them in their Refs alone. Pending changes are patched into pages that way.
//   - A [Stage] keeps them until a transaction stores them. A background build works that way.
//   - [InMemory] and [NewMemory] serve an index that has no file.
//
// The cache can also hold values that are derived from blocks and stored nowhere. See derived.go.
package block

import (
	"errors"
	"fmt"
	"sync/atomic"
)

// Kind says what a block holds. Storage keeps one bucket for each kind.
type Kind uint8

// The kinds of block. Their numbers are part of the file format.
const (
	Records Kind = iota + 1
	TreePages
	DAGNodes
	DAGLeaves
	Kernels
	// Pending blocks list changes that the records and the tree have not taken in yet.
	Pending
	// Attributes is reserved for indexes of attributes. No release writes such a block yet.
	Attributes
)

const kindBits = 3

// ID names a block for good: no ID is used twice. Zero names no block.
type ID uint64

// NewID returns the ID of the block with the given kind and serial number.
func NewID(kind Kind, serial uint64) ID { return ID(serial<<kindBits | uint64(kind)) }

// lastUnstored is the last serial number that newUnstoredID has used.
var lastUnstored atomic.Uint64

// newUnstoredID returns an ID for a value that is in no file. Its kind is zero, so no stored block has it.
func newUnstoredID() ID { return NewID(0, lastUnstored.Add(1)) }

// Kind returns the kind of the block that id names.
func (id ID) Kind() Kind { return Kind(id & (1<<kindBits - 1)) }

// Serial returns the number that id was made from.
func (id ID) Serial() uint64 { return uint64(id >> kindBits) }

// ErrCorrupt is found by errors.Is in every error about stored damage.
var ErrCorrupt = errors.New("database is damaged")

// Corruptf returns an error that wraps ErrCorrupt and names the damage.
func Corruptf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// Source reads the blocks of one collection, from any goroutine.
type Source interface {
	// Read hands the block's verified bytes to use. They die when it returns.
	Read(id ID, use func(data []byte) error) error
}

// Sink takes the block changes of one collection in one transaction, from any
// goroutine. A written block can be read from the Source at once.
type Sink interface {
	// Write takes ownership of data and returns its new ID.
	Write(kind Kind, data []byte) (ID, error)
	// Free says that the version being written no longer refers to id. Older
	// versions can still read it.
	Free(id ID)
}

// Reader loads blocks through a cache.
type Reader struct {
	Source Source
	Cache  *Cache
}

// Writer stores blocks and leaves their decoded form in the cache.
type Writer struct {
	*Reader
	Sink Sink
}
