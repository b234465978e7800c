package records

import "github.com/geodb-go/geodb/internal/block"

// btree is one version of a copy-on-write B-tree. A nil root is the empty tree.
type btree[K key] struct {
	reader *block.Reader
	codec  *codec[K]
	root   *block.Ref[page[K]]
}

func openTree[K key](reader *block.Reader, l layout[K], root block.ID) btree[K] {
	t := btree[K]{reader: reader, codec: &codec[K]{l}}
	if root != 0 {
		t.root = block.NewRef[page[K]](root)
	}
	return t
}

// child loads a child of p.
func (t *btree[K]) child(p *page[K], i int) (*page[K], error) {
	child, err := p.children[i].Load(t.reader, t.codec)
	if err != nil {
		return nil, err
	}
	if !p.fits(i, child) {
		return nil, misplaced(p.children[i].ID())
	}
	return child, nil
}

// fits reports whether a page can be child i of p. Heights must fall, so damage cannot make a cycle.
func (p *page[K]) fits(i int, child *page[K]) bool {
	return child.height == p.height-1 && child.keys[0] == p.keys[i]
}

func misplaced(id block.ID) error {
	return block.Corruptf("block %d does not belong where the records refer to it", id)
}

// leafFor returns the only leaf that can hold k, or nil if the tree is empty.
func (t *btree[K]) leafFor(k K) (*page[K], error) {
	if t.root == nil {
		return nil, nil
	}
	p, err := t.root.Load(t.reader, t.codec)
	for err == nil && p.height > 0 {
		p, err = t.child(p, p.childFor(k))
	}
	return p, err
}

func (t *btree[K]) get(k K) (entry Entry, found bool, err error) {
	leaf, err := t.leafFor(k)
	if leaf == nil {
		return Entry{}, false, err
	}
	return t.codec.find(leaf, k)
}

// readMode says how blocks are read.
type readMode bool

const (
	throughCache readMode = true
	// fromFile leaves the cache alone: a scan would flush it, and a check must see the file.
	fromFile readMode = false
)

func read[T any](ref *block.Ref[T], mode readMode, reader *block.Reader, codec block.Codec[T]) (*T, error) {
	if mode == throughCache {
		return ref.Load(reader, codec)
	}
	return ref.ReadStored(reader, codec)
}

// walk is a pass over the pages of a tree in order, each parent before its children.
type walk[K key] struct {
	tree  *btree[K]
	mode  readMode
	visit func(id block.ID, p *page[K]) error
	// The walk passes over the pages whose keys all come before from.
	from K
	// previous is the last leaf that was visited.
	previous *page[K]
}

// walk visits every page as the file has it.
func (t *btree[K]) walk(visit func(id block.ID, p *page[K]) error) error {
	return (&walk[K]{tree: t, mode: fromFile, visit: visit}).run()
}

func (w *walk[K]) run() error {
	t := w.tree
	if t.root == nil {
		return nil
	}
	root, err := read(t.root, w.mode, t.reader, t.codec)
	if err != nil {
		return err
	}
	return w.descend(t.root.ID(), root)
}

func (w *walk[K]) descend(id block.ID, p *page[K]) error {
	if p.height == 0 {
		if w.previous != nil && p.keys[0] <= w.previous.lastKey() {
			return misplaced(id)
		}
		w.previous = p
	}
	if err := w.visit(id, p); err != nil {
		return err
	}

	for i, ref := range p.children {
		if i+1 < len(p.keys) && p.keys[i+1] <= w.from {
			continue
		}
		child, err := read(ref, w.mode, w.tree.reader, w.tree.codec)
		if err != nil {
			return err
		}
		if !p.fits(i, child) {
			return misplaced(ref.ID())
		}
		if err := w.descend(ref.ID(), child); err != nil {
			return err
		}
	}
	return nil
}
