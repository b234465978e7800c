package ann

import (
	"context"

	"github.com/geodb-go/geodb/internal/block"
)

// A patched tree is stored as it is, from the bottom up: each leaf that has edits, and each inner page once
// all its children are stored. That can stop after any leaf, and go on later from the tree that it returned.

func isStored(ref *block.Ref[page]) bool { return ref.ID().Kind() == block.TreePages }

// IsStored reports whether all the pages of t are stored.
func (t *Tree) IsStored() bool { return t.Len() == 0 || isStored(t.root.ref) }

// PatchedLeaves estimates how many leaves StoreLeaves has to write for a tree that Patch has made.
func (t *Tree) PatchedLeaves() int { return min(t.patches.edits, t.usualLeaves()) }

// usualLeaves estimates the count of leaves. Those that have been split are less full than a build leaves them.
func (t *Tree) usualLeaves() int { return t.Len()/(leafRows*3/4) + 1 }

// StoreLeaves writes up to so many of the leaves that Patch has left in memory, and the pages above them that
// are then complete. It returns a tree with the same rows, and frees nothing: see FreeReplaced.
func (t *Tree) StoreLeaves(ctx context.Context, w *block.Writer, leaves int) (*Tree, error) {
	if t.IsStored() {
		return t, nil
	}
	s := storer{ctx: ctx, tree: t, writer: w, memory: block.Transient(w.Reader), leaves: leaves}
	root, err := s.store(t.root, t.height)
	if err != nil {
		return nil, err
	}
	return t.withRoot(root, t.height), nil
}

// storer is one call of StoreLeaves.
type storer struct {
	ctx  context.Context
	tree *Tree
	// writer takes the finished pages, and memory those that still have children to store.
	writer, memory *block.Writer
	// leaves is how many more may be stored.
	leaves int
}

func (s *storer) store(b branch, height int) (branch, error) {
	if s.leaves == 0 || isStored(b.ref) {
		return b, nil
	}
	if height == 0 {
		return s.storeLeaf(b)
	}
	p, err := s.tree.load(b.ref, height, b.count)
	if err != nil {
		return branch{}, err
	}

	writer := s.writer
	var children [fanout]branch
	for lane := range p.lanes() {
		children[lane], err = s.store(p.branch(lane), height-1)
		if err != nil {
			return branch{}, err
		}
		if !isStored(children[lane].ref) {
			writer = s.memory
		}
	}
	return s.put(writer, newInner(s.tree.width, height, p.misfits, children[:p.lanes()]))
}

func (s *storer) storeLeaf(b branch) (branch, error) {
	if err := s.ctx.Err(); err != nil {
		return branch{}, err
	}
	s.leaves--

	edited := asEdited(b.ref)
	if edited == nil {
		leaf, err := s.tree.load(b.ref, 0, b.count)
		if err != nil {
			return branch{}, err
		}
		return s.put(s.writer, leaf)
	}

	leaf, err := edited.toStore(s.tree.reader)
	if err != nil {
		return branch{}, err
	}
	wasCached := edited.history.isCached()
	stored, err := s.put(s.writer, leaf)
	// A fold writes most leaves. In a large tree, those that nobody searches would flush the cache.
	if err == nil && !wasCached {
		s.writer.Cache.Forget(stored.ref.ID())
	}
	return stored, err
}

func (s *storer) put(w *block.Writer, p *page) (branch, error) {
	ref, err := block.Put(w, s.tree.codec, p)
	if err != nil {
		return branch{}, err
	}
	return p.asBranch(ref), nil
}

// FreeReplaced frees the pages of a stored tree that t, which Patch has made from it, no longer needs once
// it is stored. It reads no leaf.
func (t *Tree) FreeReplaced(w *block.Writer, stored *Tree) error {
	kept := map[block.ID]bool{}
	err := t.eachPage(func(ref *block.Ref[page]) (descend bool) {
		if isStored(ref) {
			kept[ref.ID()] = true
		}
		return !isStored(ref)
	})
	if err != nil {
		return err
	}
	return stored.eachPage(func(ref *block.Ref[page]) (descend bool) {
		if kept[ref.ID()] {
			return false
		}
		w.Sink.Free(ref.ID())
		return true
	})
}

// eachPage shows visit the handle of the root, and those of the children of each page for which it returns true.
func (t *Tree) eachPage(visit func(*block.Ref[page]) (descend bool)) error {
	if t.Len() == 0 {
		return nil
	}
	return t.eachPageUnder(t.root.ref, t.height, t.root.count, visit)
}

func (t *Tree) eachPageUnder(ref *block.Ref[page], height, count int, visit func(*block.Ref[page]) bool) error {
	descend := visit(ref)
	if !descend || height == 0 {
		return nil
	}
	p, err := t.load(ref, height, count)
	if err != nil {
		return err
	}
	for lane := range p.lanes() {
		if err := t.eachPageUnder(p.children[lane], height-1, p.counts[lane], visit); err != nil {
			return err
		}
	}
	return nil
}
