package pages

import (
	"bytes"
	"errors"

	"github.com/geodb-go/geodb/internal/block"
)

// ErrStop ends a Walk without an error, when the visitor returns it.
var ErrStop = errors.New("stop the walk")

// Extent is a run of pages.
type Extent struct{ first, pages uint64 }

// Bytes returns the length of the run.
func (e Extent) Bytes() int64 { return int64(e.pages) * Size }

// End returns the page after the run.
func (e Extent) End() uint64 { return e.first + e.pages }

// Walk calls visit with each item whose key is not below from, in order. It verifies the layout and the
// order of every page on the way.
func (s Snapshot) Walk(b Bucket, from []byte, visit func(Item) error) error {
	_, err := s.WalkExtents(b, from, visit)
	if errors.Is(err, ErrStop) {
		return nil
	}
	return err
}

// WalkExtents is a Walk to the end that returns the pages on its way, and the first page of each subtree
// that it skips.
func (s Snapshot) WalkExtents(b Bucket, from []byte, visit func(Item) error) ([]Extent, error) {
	w := walker{snapshot: s, from: from, visit: visit}
	err := w.descend(b, 0, keyRange{})
	return w.extents, err
}

// WalkSound is a Walk from the start that goes on past damage, of which it tells onDamage. It fails if the
// bucket's root is damaged.
func (s Snapshot) WalkSound(b Bucket, onDamage func(error), visit func(Item) error) error {
	w := walker{snapshot: s, visit: visit, onDamage: onDamage}
	return w.descend(b, 0, keyRange{})
}

// WalkNodes calls visit with the first key and the pages of each node of a bucket that has both.
func (s Snapshot) WalkNodes(b Bucket, visit func(firstKey []byte, extent Extent)) error {
	w := walker{snapshot: s, visit: func(Item) error { return nil }, visitNode: visit}
	return w.descend(b, 0, keyRange{})
}

type walker struct {
	snapshot  Snapshot
	from      []byte
	visit     func(Item) error
	visitNode func([]byte, Extent) // or nil
	onDamage  func(error)          // nil if damage ends the walk
	extents   []Extent
}

// keyRange is what a branch says of a child: its keys start with first and stay below limit. Nil stands
// for no constraint.
type keyRange struct{ first, limit []byte }

// admits reports whether some keys, which are in order, agree with the range.
func (r keyRange) admits(keys [][]byte) bool {
	if r.first != nil && !bytes.Equal(keys[0], r.first) {
		return false
	}
	return r.limit == nil || bytes.Compare(keys[len(keys)-1], r.limit) < 0
}

// descend walks a subtree. The ranges of siblings are disjoint, so damaged links cannot make it visit an
// item twice.
func (w *walker) descend(subtree Bucket, depth int, bounds keyRange) error {
	n, err := w.snapshot.treeNode(subtree, depth, 1)
	if err != nil {
		return err
	}
	defer n.release()

	elements, keys, err := n.orderedEntries()
	if err != nil {
		return err
	}
	if !bounds.admits(keys) {
		return block.Corruptf("page %d does not hold the keys that its parent lists", n.page)
	}
	if !n.isInline() {
		w.extents = append(w.extents, n.extent())
		if w.visitNode != nil && len(keys) > 0 {
			w.visitNode(keys[0], n.extent())
		}
	}

	for i, e := range elements {
		if n.isLeaf() {
			err = w.visitItem(Item{Key: keys[i], node: n, element: e})
		} else {
			childBounds := keyRange{first: keys[i], limit: bounds.limit}
			if i+1 < len(keys) {
				childBounds.limit = keys[i+1]
			}
			err = w.visitChild(e.child, depth+1, childBounds)
		}
		if err == nil {
			continue
		}
		if w.onDamage == nil || !errors.Is(err, block.ErrCorrupt) {
			return err
		}
		w.onDamage(err)
	}
	return nil
}

func (w *walker) visitItem(item Item) error {
	if bytes.Compare(item.Key, w.from) < 0 {
		return nil
	}
	return w.visit(item)
}

func (w *walker) visitChild(page uint64, depth int, bounds keyRange) error {
	liesBeforeStart := bounds.limit != nil && bytes.Compare(bounds.limit, w.from) <= 0
	if liesBeforeStart {
		w.extents = append(w.extents, Extent{first: page, pages: 1})
		return nil
	}
	return w.descend(Bucket{root: page}, depth, bounds)
}
