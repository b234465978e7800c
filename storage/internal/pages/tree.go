package pages

import (
	"bytes"
	"io"

	"github.com/geodb-go/geodb/internal/block"
)

// maxDepth is beyond any real tree: with two children or more to a branch, it would take 2⁴⁸ pages.
const maxDepth = 48

// The value of a bucket's entry is its root page and its sequence number. If the root is zero, the
// bucket's leaf follows inline.
const (
	bucketSequenceAt  = 8
	bucketHeaderBytes = 16
)

// ErrNoBucket is the damage that FindBucket reports if the top bucket lacks a name.
var ErrNoBucket = block.Corruptf("its bucket is missing")

// Snapshot is the file as of one commit. The caller makes sure that no later commit has reused the pages
// that it reads. Root and Pages are as in a Header.
type Snapshot struct {
	File  io.ReaderAt
	Root  uint64
	Pages uint64
}

// Bucket locates one tree of keys.
type Bucket struct {
	// Sequence is a number that bbolt keeps for its user, beside the link to the tree.
	Sequence uint64

	root   uint64 // zero for an inline bucket
	inline []byte
}

func (b Bucket) isInline() bool { return b.root == 0 }

// Top returns the bucket that holds the others.
func (s Snapshot) Top() Bucket { return Bucket{root: s.Root} }

// FindBucket returns the bucket of the given name, which must exist.
func (s Snapshot) FindBucket(name []byte) (Bucket, error) {
	var bucket Bucket
	found := false
	err := s.Floor(s.Top(), name, func(item Item) (err error) {
		found = bytes.Equal(item.Key, name)
		if found {
			bucket, err = item.Bucket()
		}
		return err
	})
	if err == nil && !found {
		return Bucket{}, ErrNoBucket
	}
	return bucket, err
}

// Floor calls use with the last item whose key is not above key, if there is one.
func (s Snapshot) Floor(b Bucket, key []byte, use func(Item) error) error {
	return s.floor(b, 0, key, use)
}

func (s Snapshot) floor(subtree Bucket, depth int, key []byte, use func(Item) error) error {
	n, err := s.treeNode(subtree, depth, 1)
	if err != nil {
		return err
	}
	defer n.release()
	if n.isLeaf() {
		return n.useFloor(key, use)
	}

	i, err := n.floor(key)
	if err != nil || i < 0 {
		return err
	}
	link, err := n.element(i)
	if err != nil {
		return err
	}
	return s.floor(Bucket{root: link.child}, depth+1, key, use)
}

// useFloor calls use with the last item of a leaf whose key is not above key, if there is one.
func (n *node) useFloor(key []byte, use func(Item) error) error {
	i, err := n.floor(key)
	if err != nil || i < 0 {
		return err
	}
	e, floorKey, err := n.entry(i)
	if err != nil {
		return err
	}
	return use(Item{Key: floorKey, node: n, element: e})
}

// treeNode returns the root of a subtree that lies at the given depth of its bucket, with up to aheadPages
// of it in memory. The node is a leaf or a branch, and the caller releases it.
func (s Snapshot) treeNode(subtree Bucket, depth int, aheadPages uint64) (*node, error) {
	if depth == 0 && subtree.isInline() {
		return inlineNode(subtree.inline)
	}
	n, err := s.readNodeAhead(subtree.root, aheadPages)
	if err != nil {
		return nil, err
	}
	if err := n.checkInTree(depth); err != nil {
		return nil, err
	}
	return n, nil
}

// checkInTree fails unless n can lie at the given depth of a bucket.
func (n *node) checkInTree(depth int) error {
	if depth > maxDepth {
		return n.damaged("is part of a cycle")
	}
	isTreeNode := n.isLeaf() || n.flags == branchFlag
	mayBeEmpty := n.isLeaf() && depth == 0
	if !isTreeNode || (n.count == 0 && !mayBeEmpty) {
		return n.damaged("is not part of a tree")
	}
	return nil
}

// Item is one entry of a bucket. It is valid only until the function that it was handed to returns.
type Item struct {
	Key []byte

	node    *node
	element element
}

// Len returns the length of the value.
func (it Item) Len() int { return it.element.valueBytes }

// IsBucket reports whether the entry holds a bucket and not a value.
func (it Item) IsBucket() bool { return it.element.isBucket }

// Value returns a copy of the value, in the storage of buf if it fits.
func (it Item) Value(buf []byte) ([]byte, error) {
	if it.IsBucket() {
		return nil, it.node.damaged("has a bucket in place of a value")
	}
	return it.node.copyTo(buf, it.element.valueAt(), it.Len())
}

// Bucket returns the bucket that the entry holds.
func (it Item) Bucket() (Bucket, error) {
	if !it.IsBucket() || it.Len() < bucketHeaderBytes || it.Len() > Size {
		return Bucket{}, it.node.damaged("has a value in place of a bucket")
	}
	value, err := it.node.copyTo(nil, it.element.valueAt(), it.Len())
	if err != nil {
		return Bucket{}, err
	}

	bucket := Bucket{
		Sequence: native.Uint64(value[bucketSequenceAt:]),
		root:     native.Uint64(value),
		inline:   value[bucketHeaderBytes:],
	}
	if !bucket.isInline() && len(bucket.inline) > 0 {
		return Bucket{}, it.node.damaged("has a bucket with two bodies")
	}
	return bucket, nil
}

// WalkLeaf calls visit with every item of the leaf that holds this item, in order.
func (it Item) WalkLeaf(visit func(Item) error) error {
	for i := range it.node.count {
		e, key, err := it.node.entry(i)
		if err != nil {
			return err
		}
		if err := visit(Item{Key: key, node: it.node, element: e}); err != nil {
			return err
		}
	}
	return nil
}
