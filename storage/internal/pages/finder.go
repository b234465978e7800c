package pages

import (
	"slices"
	"sync"
)

// These are tuning choices.
const (
	// maxKeptNodes bounds a Finder's memory at about 4 MiB. A branch has some 170 children, so that many
	// branches serve a file of several gigabytes.
	maxKeptNodes = 1024
	// maxAheadPages is the longest leaf that is read in one piece. Most of a longer leaf is other values,
	// and copying those costs more than a second read does.
	maxAheadPages = 8
	// usualLeafPages are read at first of a leaf whose length cannot be guessed.
	usualLeafPages = 4
)

// Finder looks up single keys in one Snapshot, with about one read of the file for each. It keeps the
// branches and the leaves of the top bucket in memory, and reads any other leaf in one piece. Its methods
// are safe from any goroutine.
type Finder struct {
	snapshot Snapshot

	mu   sync.RWMutex
	kept map[uint64]*node // by page
}

// NewFinder returns a Finder that has read nothing yet.
func NewFinder(snapshot Snapshot) *Finder { return &Finder{snapshot: snapshot} }

// Top returns the bucket that holds the others.
func (f *Finder) Top() Bucket { return f.snapshot.Top() }

// Floor does what Snapshot.Floor does.
func (f *Finder) Floor(b Bucket, key []byte, use func(Item) error) error {
	isTop := b.root == f.snapshot.Root
	subtree := b
	aheadPages := uint64(1)
	for depth := 0; ; depth++ {
		n, err := f.treeNode(subtree, depth, aheadPages, isTop)
		if err != nil {
			return err
		}
		if n.isLeaf() {
			defer n.release()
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
		subtree = Bucket{root: link.child}
		aheadPages = n.guessChildPages(i, link)
	}
}

// treeNode is Snapshot.treeNode for a node that may be kept. It keeps every branch, so only a leaf has to
// be released.
func (f *Finder) treeNode(subtree Bucket, depth int, aheadPages uint64, keepLeaf bool) (*node, error) {
	f.mu.RLock()
	n := f.kept[subtree.root]
	f.mu.RUnlock()
	if n != nil {
		return n, n.checkInTree(depth)
	}

	n, err := f.snapshot.treeNode(subtree, depth, aheadPages)
	if err != nil {
		return nil, err
	}
	if n.isInline() || (n.isLeaf() && !keepLeaf) {
		return n, nil
	}
	defer n.release()
	return f.keep(n), nil
}

// keep returns a copy of n that needs no release, and remembers it.
func (f *Finder) keep(n *node) *node {
	copied := *n
	copied.head = slices.Clone(n.head)
	copied.pooled = nil

	f.mu.Lock()
	defer f.mu.Unlock()
	if f.kept == nil || len(f.kept) >= maxKeptNodes {
		f.kept = map[uint64]*node{}
	}
	f.kept[n.page] = &copied
	return &copied
}

// guessChildPages returns how many pages to read at first of child i of a branch. bbolt lays siblings that
// it writes together end to end, so the distance to the next one is mostly the child's length.
func (n *node) guessChildPages(i int, link element) uint64 {
	if i+1 == n.count {
		return usualLeafPages
	}
	next, err := n.element(i + 1)
	if err != nil || next.child <= link.child {
		return usualLeafPages
	}
	distance := next.child - link.child
	if distance > maxAheadPages {
		return usualLeafPages
	}
	return distance
}
