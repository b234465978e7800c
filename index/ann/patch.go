package ann

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Patch is Apply for a few rows and a block.Transient writer. It only moves rows in and out
// of buckets, so searches are as exact and may be a little slower. Pages that w has made are
// changed in place: after a Patch, an earlier result of the same writer must not be read.
//
// Pages of other writers are copied on write. A leaf is large, so its copy shares the
// buckets of the original, and copies only the bucket that changes. See ownBucket.
func (t *Tree) Patch(ctx context.Context, w *block.Writer, remove, add *geom.Rows) (*Tree, error) {
	p := patcher{router: router{tree: t}, writer: w}
	for i := range remove.Len() {
		p.setRow(remove.IDs[i], remove.Row(i))
		patched, err := p.removeFromBucket()
		if !patched && err == nil {
			p.tree, err = p.tree.Apply(ctx, w, oneRow(remove, i), nil, 1)
		}
		if err != nil {
			return nil, err
		}
	}
	for i := range add.Len() {
		p.setRow(add.IDs[i], add.Row(i))
		patched, err := p.addToBucket()
		if !patched && err == nil {
			p.tree, err = p.tree.Apply(ctx, w, nil, oneRow(add, i), 1)
		}
		if err != nil {
			return nil, err
		}
	}
	return p.tree, nil
}

func oneRow(rows *geom.Rows, i int) *geom.Rows {
	return &geom.Rows{Stride: rows.Stride, IDs: rows.IDs[i : i+1], Values: rows.Row(i)}
}

// patcher adds or removes the router's row, and replaces the router's tree with the result.
type patcher struct {
	router
	writer *block.Writer
	// path is that of the row, and pages has the pages along it, by height.
	path  path
	pages [maxHeight + 1]*page
}

// removeFromBucket removes the row. It reports false, and changes nothing, if that would empty a bucket.
func (p *patcher) removeFromBucket() (bool, error) {
	if p.tree.Len() == 0 {
		return false, nil
	}
	if err := p.loadPath(false); err != nil {
		return false, err
	}
	lane := p.path.lane(0)
	if p.pages[0].sizes[lane] == 1 {
		return false, nil
	}

	leaf, ref, err := p.ownPage(0)
	if err != nil {
		return false, err
	}
	leaf.ownBucket(lane)
	leaf.removeRow(lane, p.path.row())
	return true, p.updateAncestors(leaf.asBranch(ref))
}

// addToBucket adds the row. It reports false, and changes nothing, if there is no leaf or its buckets are full.
func (p *patcher) addToBucket() (bool, error) {
	if p.tree.Len() == 0 {
		return false, nil
	}
	if err := p.loadPath(true); err != nil {
		return false, err
	}
	lane, found := p.nearestOpenBucket(p.pages[0])
	if !found {
		return false, nil
	}

	leaf, ref, err := p.ownPage(0)
	if err != nil {
		return false, err
	}
	leaf.ownBucket(lane)
	leaf.addRow(lane, p.id, p.row())
	return true, p.updateAncestors(leaf.asBranch(ref))
}

// loadPath routes the row, and sets path and pages. It takes no routeFunc,
// because a call through one would move the patcher to the heap.
func (p *patcher) loadPath(adding bool) error {
	t := p.tree
	root, err := t.rootPage()
	if err != nil {
		return err
	}
	var place edit
	if adding {
		place, err = p.routeAddition(root)
	} else {
		place, err = p.routeRemoval(root)
	}
	if err != nil {
		return err
	}

	p.path = place.path
	p.pages[t.height] = root
	for height := t.height; height > 0; height-- {
		parent := p.pages[height]
		lane := p.path.lane(height)
		p.pages[height-1], err = t.load(parent.children[lane], height-1, parent.counts[lane])
		if err != nil {
			return err
		}
	}
	return nil
}

// nearestOpenBucket returns the bucket nearest to the row that is not full, if there is one.
func (p *patcher) nearestOpenBucket(leaf *page) (lane int, found bool) {
	open := leaf.live
	for lane, size := range leaf.sizes {
		if size == bucketRows {
			open &^= 1 << lane
		}
	}
	if open == 0 {
		return 0, false
	}
	var squares simd.Lanes
	_, lane = p.Boxes(&squares, leaf.boxes, open, math.Inf(1))
	return lane, true
}

// ownPage returns the path's page at a height if the writer made it, and otherwise a new copy of it.
func (p *patcher) ownPage(height int) (*page, *block.Ref[page], error) {
	ref := p.tree.root.ref
	if height < p.tree.height {
		parent := p.pages[height+1]
		ref = parent.children[p.path.lane(height+1)]
	}
	if p.writer.Made(ref.ID()) {
		return p.pages[height], ref, nil
	}
	clone := p.pages[height].clone()
	ref, err := block.Put(p.writer, p.tree.codec, clone)
	return clone, ref, err
}

// updateAncestors puts a changed leaf in its parent, and so on up to a new root.
func (p *patcher) updateAncestors(changed branch) error {
	for height := 1; height <= p.tree.height; height++ {
		parent, ref, err := p.ownPage(height)
		if err != nil {
			return err
		}
		parent.setBranch(p.path.lane(height), &changed)
		changed = parent.asBranch(ref)
	}
	p.tree = p.tree.withRoot(changed, p.tree.height)
	return nil
}

// clone returns a copy that shares a leaf's buckets. It also shares the hints, which change no answer.
func (p *page) clone() *page {
	c := *p
	c.boxes = slices.Clone(p.boxes)
	c.ownBuckets = 0
	if p.height == 0 {
		c.derived = p.derived.copyColumns()
	}
	return &c
}

func (p *page) isPatched() bool { return p.usedSlots != nil }

// ownBucket gives a cloned leaf its own copy of a bucket, which it may then change. Other versions of
// the leaf may be reading the same values, so the copy goes to a slot that no version has used.
func (p *page) ownBucket(lane int) {
	if hasLane(p.ownBuckets, lane) {
		return
	}
	slotLen := p.slotLen()
	hasFreeSlot := p.isPatched() && *p.usedSlots*slotLen < len(p.values)
	if !hasFreeSlot {
		p.ownAllBuckets()
		return
	}

	slot := *p.usedSlots
	*p.usedSlots++
	bucket, _ := p.bucket(lane)
	copy(p.values[slot*slotLen:], bucket[:slotLen])
	p.slotShifts[lane] = uint8(slot - lane)
	p.ownBuckets |= 1 << lane
}

// ownAllBuckets copies a leaf's buckets to new values. A leaf that was patched before
// is likely to be patched again, so it gets as many free slots as it has buckets.
func (p *page) ownAllBuckets() {
	slotLen := p.slotLen()
	slots := p.lanes()
	if p.isPatched() {
		slots *= 2
	}
	values := make([]float64, slots*slotLen)
	for lane := range p.lanes() {
		bucket, _ := p.bucket(lane)
		copy(values[lane*slotLen:], bucket[:slotLen])
	}

	p.values = values
	p.slotShifts = [fanout]uint8{}
	p.usedSlots = new(p.lanes())
	p.ownBuckets = p.live
}

func (p *page) addRow(lane int, id uint64, row []float64) {
	p.derived.forgetBucket(lane)
	last := p.counts[lane]
	p.setBucketSize(lane, last+1)
	p.bucketIDs(lane)[last] = id
	for j, x := range row {
		p.column(lane, j)[last] = x
	}
	p.measureBucket(lane)
}

// removeRow moves the last row of a bucket into the place of row i.
func (p *page) removeRow(lane, i int) {
	p.derived.forgetBucket(lane)
	last := p.counts[lane] - 1
	ids := p.bucketIDs(lane)
	ids[i] = ids[last]
	for j := range p.width() {
		column := p.column(lane, j)
		column[i] = column[last]
	}
	p.setBucketSize(lane, last)
	p.measureBucket(lane)
}
