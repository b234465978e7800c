package pages

import (
	"errors"

	"github.com/geodb-go/geodb/internal/block"
)

// Sweep calls visit with the items of every page that reads as a leaf, and of the
// small buckets inside those, whether or not a link leads there. Free pages are
// among them, so nothing that it finds need be current. Floor finds an item again in its leaf.
func (s Snapshot) Sweep(fileBytes int64, visit func(page uint64, leaf Bucket, item Item) error) error {
	for page := uint64(headerPages); page < min(s.Pages, uint64(fileBytes/Size)); page++ {
		n, err := s.readNode(page)
		if err == nil {
			isLeaf := n.flags == leafFlag
			if n.release(); isLeaf {
				err = s.sweepLeaf(page, Bucket{root: page}, visit)
			}
		}
		if err != nil && !errors.Is(err, block.ErrCorrupt) {
			return err
		}
	}
	return nil
}

func (s Snapshot) sweepLeaf(page uint64, leaf Bucket, visit func(uint64, Bucket, Item) error) error {
	return s.WalkSound(leaf, func(error) {}, func(item Item) error {
		if err := visit(page, leaf, item); err != nil || !item.IsBucket() || leaf.root == 0 {
			return err
		}
		inner, err := item.Bucket()
		if err != nil || inner.root != 0 {
			return err
		}
		return s.sweepLeaf(page, inner, visit)
	})
}
