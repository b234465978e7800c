package pages

import (
	"errors"

	"github.com/geodb-go/geodb/internal/block"
)

// LeafVisitor is shown an item, the leaf in which Floor can find it again, and the page where that leaf lies.
type LeafVisitor func(page uint64, leaf Bucket, item Item) error

// SearchLeaves visits the items of every page that reads as a leaf, and of the inline buckets in such
// pages, whether or not a link leads there. Free pages are among them, so nothing that it finds need be
// current. It passes over damage.
func (s Snapshot) SearchLeaves(fileBytes int64, visit LeafVisitor) error {
	end := min(s.Pages, uint64(fileBytes/Size))
	for page := uint64(headerPages); page < end; page++ {
		err := s.searchPage(page, visit)
		if err != nil && !errors.Is(err, block.ErrCorrupt) {
			return err
		}
	}
	return nil
}

func (s Snapshot) searchPage(page uint64, visit LeafVisitor) error {
	n, err := s.readNode(page)
	if err != nil {
		return err
	}
	defer n.release()
	if !n.isLeaf() {
		return nil
	}
	return s.searchLeaf(page, Bucket{root: page}, visit)
}

func (s Snapshot) searchLeaf(page uint64, leaf Bucket, visit LeafVisitor) error {
	ignoreDamage := func(error) {}
	return s.WalkSound(leaf, ignoreDamage, func(item Item) error {
		if err := visit(page, leaf, item); err != nil {
			return err
		}
		// bbolt never nests a bucket in an inline one.
		if !item.IsBucket() || leaf.isInline() {
			return nil
		}
		inner, err := item.Bucket()
		if err != nil {
			return err
		}
		if !inner.isInline() {
			return nil // the search comes to its pages by itself
		}
		return s.searchLeaf(page, inner, visit)
	})
}
