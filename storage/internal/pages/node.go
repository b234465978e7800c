package pages

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
)

// A node starts with a header: its own page number, and then these fields.
const (
	nodeFlagsAt     = 8  // uint16
	nodeCountAt     = 10 // uint16, the number of entries
	nodeOverflowAt  = 12 // uint32, the number of further pages
	nodeHeaderBytes = 16
)

// The flags of a node.
const (
	branchFlag   = 0x01
	leafFlag     = 0x02
	freelistFlag = 0x10
)

// After the header comes one element for each entry, and then the keys and values that they locate. An
// element gives the offset of its key from itself. A value follows its key.
const (
	elementBytes = 16

	leafFlagsAt      = 0 // all four are uint32
	leafKeyOffsetAt  = 4
	leafKeyBytesAt   = 8
	leafValueBytesAt = 12

	branchKeyOffsetAt = 0 // uint32
	branchKeyBytesAt  = 4 // uint32
	branchChildAt     = 8 // uint64

	// bucketEntryFlag marks an entry of a leaf whose value is a bucket.
	bucketEntryFlag = 0x01
)

// These are bbolt's own limits.
const (
	maxKeyBytes   = 32768
	maxValueBytes = 1<<31 - 2
)

// headBuffer holds the first pages of a node.
type headBuffer [maxAheadPages * Size]byte

var headPool = sync.Pool{New: func() any { return new(headBuffer) }}

// node is a run of pages, or the leaf of an inline bucket.
type node struct {
	file  io.ReaderAt
	page  uint64 // the first one, or zero for an inline node
	flags uint16
	count int
	size  int64
	// head is what is held in memory: the first pages, or all of an inline node.
	head []byte
	// pooled is the storage of head, or nil if the node owns it.
	pooled *headBuffer
}

// element locates one entry of a node, and is known to lie inside the node.
type element struct {
	keyAt      int64
	keyBytes   int
	valueBytes int    // in a leaf
	isBucket   bool   // in a leaf
	child      uint64 // in a branch
}

func (e element) valueAt() int64 { return e.keyAt + int64(e.keyBytes) }
func (e element) end() int64     { return e.valueAt() + int64(e.valueBytes) }

func outsideFileError(page uint64) error {
	return block.Corruptf("a link leads to page %d, outside the file", page)
}

// readNode returns the node that starts at a page. The caller releases it.
func (s Snapshot) readNode(page uint64) (*node, error) { return s.readNodeAhead(page, 1) }

// readNodeAhead is readNode for a node that is guessed to take some pages, which it reads at once.
func (s Snapshot) readNodeAhead(page, aheadPages uint64) (*node, error) {
	if page < headerPages || page >= s.Pages {
		return nil, outsideFileError(page)
	}
	n := &node{file: s.File, page: page, pooled: headPool.Get().(*headBuffer)}
	n.head = n.pooled[:min(aheadPages, s.Pages-page)*Size]
	if err := n.readAt(n.head, 0); err != nil {
		return nil, err
	}

	pages := 1 + uint64(native.Uint32(n.head[nodeOverflowAt:]))
	if native.Uint64(n.head) != page || pages > s.Pages-page {
		return nil, n.damaged("has a broken header")
	}
	n.flags = native.Uint16(n.head[nodeFlagsAt:])
	n.count = int(native.Uint16(n.head[nodeCountAt:]))
	n.size = int64(pages) * Size
	n.head = n.head[:min(int64(len(n.head)), n.size)]
	return n, nil
}

func inlineNode(body []byte) (*node, error) {
	if len(body) < nodeHeaderBytes || native.Uint16(body[nodeFlagsAt:]) != leafFlag {
		return nil, block.Corruptf("a small bucket has a broken header")
	}
	count := int(native.Uint16(body[nodeCountAt:]))
	return &node{flags: leafFlag, count: count, size: int64(len(body)), head: body}, nil
}

// release ends the life of n and of all bytes that it returned.
func (n *node) release() {
	if n.pooled != nil {
		headPool.Put(n.pooled)
	}
}

func (n *node) isInline() bool { return n.page == 0 }
func (n *node) isLeaf() bool   { return n.flags == leafFlag }
func (n *node) extent() Extent { return Extent{first: n.page, pages: uint64(n.size / Size)} }

// damaged returns an error whose sentence has n as its subject.
func (n *node) damaged(how string) error {
	if n.isInline() {
		return block.Corruptf("a small bucket %s", how)
	}
	return block.Corruptf("page %d %s", n.page, how)
}

func (n *node) readAt(dst []byte, at int64) error {
	_, err := n.file.ReadAt(dst, int64(n.page)*Size+at)
	if errors.Is(err, io.EOF) {
		return block.Corruptf("the file is cut short at page %d", n.page)
	}
	return err
}

// bytes returns a range that lies inside n, without a copy if it is in the head.
func (n *node) bytes(at int64, length int) ([]byte, error) {
	end := at + int64(length)
	if end <= int64(len(n.head)) {
		return n.head[at:end], nil
	}
	return n.copyTo(nil, at, length)
}

// copyTo returns a copy of a range that lies inside n, in the storage of buf if it fits.
func (n *node) copyTo(buf []byte, at int64, length int) ([]byte, error) {
	buf = slices.Grow(buf[:0], length)[:length]
	if at+int64(length) <= int64(len(n.head)) {
		copy(buf, n.head[at:])
		return buf, nil
	}
	return buf, n.readAt(buf, at)
}

// element decodes and verifies element i. bbolt splits a node long before its elements fill a page, so
// they all lie in the head.
func (n *node) element(i int) (element, error) {
	at := nodeHeaderBytes + int64(i)*elementBytes
	if at+elementBytes > int64(len(n.head)) {
		return element{}, n.damaged("counts more entries than it holds")
	}

	raw := n.head[at : at+elementBytes]
	var flags, keyOffset, keyBytes, valueBytes uint32
	var child uint64
	if n.isLeaf() {
		flags = native.Uint32(raw[leafFlagsAt:])
		keyOffset = native.Uint32(raw[leafKeyOffsetAt:])
		keyBytes = native.Uint32(raw[leafKeyBytesAt:])
		valueBytes = native.Uint32(raw[leafValueBytesAt:])
	} else {
		keyOffset = native.Uint32(raw[branchKeyOffsetAt:])
		keyBytes = native.Uint32(raw[branchKeyBytesAt:])
		child = native.Uint64(raw[branchChildAt:])
	}
	withinLimits := keyBytes > 0 && keyBytes <= maxKeyBytes && valueBytes <= maxValueBytes
	if flags > bucketEntryFlag || !withinLimits {
		return element{}, n.damaged("has a broken entry")
	}

	e := element{
		keyAt:      at + int64(keyOffset),
		keyBytes:   int(keyBytes),
		valueBytes: int(valueBytes),
		isBucket:   flags == bucketEntryFlag,
		child:      child,
	}
	if e.end() > n.size {
		return element{}, n.damaged("has an entry that runs past its end")
	}
	return e, nil
}

// entry returns element i and its key.
func (n *node) entry(i int) (element, []byte, error) {
	e, err := n.element(i)
	if err != nil {
		return element{}, nil, err
	}
	key, err := n.bytes(e.keyAt, e.keyBytes)
	return e, key, err
}

// floor returns the index of the last key that is not above key, or -1.
func (n *node) floor(key []byte) (int, error) {
	low, high := 0, n.count
	for low < high {
		middle := (low + high) / 2
		_, middleKey, err := n.entry(middle)
		if err != nil {
			return 0, err
		}
		switch bytes.Compare(middleKey, key) {
		case 0:
			return middle, nil
		case -1:
			low = middle + 1
		default:
			high = middle
		}
	}
	return low - 1, nil
}

// checkLayout requires the entries to follow each other without a gap and to end in the node's last page,
// as bbolt writes them. That exposes a wrong count.
func (n *node) checkLayout() error {
	end := nodeHeaderBytes + int64(n.count)*elementBytes
	for i := range n.count {
		e, err := n.element(i)
		if err != nil {
			return err
		}
		if e.keyAt != end {
			return n.damaged("has an entry out of place")
		}
		end = e.end()
	}

	maxUnused := int64(Size - 1)
	if n.isInline() {
		maxUnused = 0
	}
	if n.size-end > maxUnused {
		return n.damaged("is longer than its entries")
	}
	return nil
}

// orderedEntries returns all the elements and their keys, once it has verified their layout and order.
func (n *node) orderedEntries() ([]element, [][]byte, error) {
	if err := n.checkLayout(); err != nil {
		return nil, nil, err
	}
	elements := make([]element, n.count)
	keys := make([][]byte, n.count)
	for i := range n.count {
		var err error
		elements[i], keys[i], err = n.entry(i)
		if err != nil {
			return nil, nil, err
		}
		if i > 0 && bytes.Compare(keys[i-1], keys[i]) >= 0 {
			return nil, nil, n.damaged("has keys out of order")
		}
	}
	return elements, keys, nil
}
