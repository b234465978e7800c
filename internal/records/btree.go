package records

import (
	"slices"

	"github.com/geodb-go/geodb/internal/block"
)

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

// child loads a child of p. Heights must fall, so damage cannot make a cycle.
func (t *btree[K]) child(p *page[K], i int) (*page[K], error) {
	child, err := p.children[i].Load(t.reader, t.codec)
	if err == nil && (child.height != p.height-1 || child.keys[0] != p.keys[i]) {
		return nil, misplaced(p.children[i].ID())
	}
	return child, err
}

func misplaced(id block.ID) error {
	return block.Corruptf("block %d does not belong where the records refer to it", id)
}

func (t *btree[K]) get(k K) (entry Entry, found bool, err error) {
	if t.root == nil {
		return Entry{}, false, nil
	}
	p, err := t.root.Load(t.reader, t.codec)
	for err == nil && p.height > 0 {
		p, err = t.child(p, p.childFor(k))
	}
	if err != nil {
		return Entry{}, false, err
	}
	i, found := slices.BinarySearch(p.keys, k)
	return p.entries.At(i), found, nil
}

// walk is a pass over every stored page in order. It leaves the cache alone:
// a scan would flush it, and a check must see the file.
type walk[K key] struct {
	tree    *btree[K]
	visit   func(id block.ID, p *page[K]) error
	from    K
	last    K
	started bool
}

func (t *btree[K]) walk(visit func(id block.ID, p *page[K]) error) error {
	var least K
	return t.walkFrom(least, visit)
}

// walkFrom passes over the pages whose keys all come before from.
func (t *btree[K]) walkFrom(from K, visit func(id block.ID, p *page[K]) error) error {
	if t.root == nil {
		return nil
	}
	root, err := t.root.ReadStored(t.reader, t.codec)
	if err != nil {
		return err
	}
	return (&walk[K]{tree: t, visit: visit, from: from}).descend(t.root.ID(), root)
}

func (w *walk[K]) descend(id block.ID, p *page[K]) error {
	if p.height == 0 {
		if w.started && p.keys[0] <= w.last {
			return misplaced(id)
		}
		w.last, w.started = p.keys[len(p.keys)-1], true
	}
	if err := w.visit(id, p); err != nil {
		return err
	}
	for i, ref := range p.children {
		if i+1 < len(p.keys) && p.keys[i+1] <= w.from {
			continue
		}
		child, err := ref.ReadStored(w.tree.reader, w.tree.codec)
		if err != nil {
			return err
		}
		if child.height != p.height-1 || child.keys[0] != p.keys[i] {
			return misplaced(ref.ID())
		}
		if err := w.descend(ref.ID(), child); err != nil {
			return err
		}
	}
	return nil
}
