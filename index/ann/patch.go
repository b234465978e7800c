package ann

import (
	"context"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Patch is Apply for a few rows and a block.Transient writer. It copies the inner pages on each row's path,
// and only notes the edit of the leaf (see editedleaf.go). Searches are as exact, and may be a little slower.
// The boxes stay tight, but a range of ids may be wider than it has to be.
//
// Pages that w has made are changed in place: after a Patch, an earlier result of the same writer must not
// be read. Only one goroutine at a time may patch the trees that come from one stored tree.
func (t *Tree) Patch(ctx context.Context, w *block.Writer, remove, add *geom.Rows) (*Tree, error) {
	p := patcher{router: router{tree: new(*t)}, writer: w, counts: t.patches}
	for i, id := range remove.IDs {
		p.setRow(id, remove.Row(i))
		patched, err := p.patch(leafEdit{id: id})
		if err == nil && !patched {
			err = p.apply(ctx, oneRow(remove, i), nil)
		}
		if err != nil {
			return nil, err
		}
	}
	for i, id := range add.IDs {
		p.setRow(id, add.Row(i))
		patched, err := p.patch(leafEdit{id: id, row: add.Row(i)})
		if err == nil && !patched {
			err = p.apply(ctx, nil, oneRow(add, i))
		}
		if err != nil {
			return nil, err
		}
	}

	p.counts.edits += remove.Len() + add.Len()
	p.tree.patches = p.counts
	return p.tree, nil
}

func oneRow(rows *geom.Rows, i int) *geom.Rows {
	return &geom.Rows{Stride: rows.Stride, IDs: rows.IDs[i : i+1], Values: rows.Row(i)}
}

// patchCounts says what has been done to a tree since it was stored.
type patchCounts struct {
	edits int
	// builtBytes is the memory of all the pages that were built anew, though some may since have been replaced.
	builtBytes int64
}

// PatchBytes estimates the memory that a tree pins because Patch has made it.
func (t *Tree) PatchBytes() int64 {
	// Half of the edits are removals, of two words. On average, a third of a growing array is unused.
	editBytes := int64(wordBytes * (t.width + 3) / 2 * 3 / 2)
	leafBytes := int64(unsafe.Sizeof(editedLeaf{}) + unsafe.Sizeof(leafHistory{}))
	innerBytes := int64(unsafe.Sizeof(page{}) + unsafe.Sizeof(idRanges{}) + unsafe.Sizeof([fanout]hint{}))
	innerBytes += int64(wordBytes * t.width * simd.Column)

	edits := int64(t.patches.edits)
	innerPages := min(edits*int64(t.height), int64(t.usualLeaves()/pageFill+t.height))
	return edits*editBytes + int64(t.PatchedLeaves())*leafBytes + innerPages*innerBytes + t.patches.builtBytes
}

// patcher adds or removes the router's row. The router's tree is its own, and is changed in place.
type patcher struct {
	router
	writer *block.Writer
	counts patchCounts

	// place is that of the row, and pages has the inner pages along its path, by height.
	place edit
	pages [maxHeight + 1]*page
	// candidate is the leaf at place, while findLeaf has yet to see whether it has the row.
	candidate node
}

// apply makes a change that patch has refused.
func (p *patcher) apply(ctx context.Context, remove, add *geom.Rows) error {
	madeBefore := p.writer.MadeBytes()
	tree, err := p.tree.Apply(ctx, p.writer, remove, add, 1)
	if err != nil {
		return err
	}
	p.tree = tree
	p.counts.builtBytes += p.writer.MadeBytes() - madeBefore
	return nil
}

// patch makes an edit of the router's row. It reports false, and changes nothing, if a part of the tree
// has to be built anew instead.
func (p *patcher) patch(e leafEdit) (patched bool, err error) {
	t := p.tree
	if t.Len() == 0 {
		return false, nil
	}
	adding := e.row != nil
	if err := p.loadPath(adding); err != nil {
		return false, err
	}

	leaf := t.root
	if t.height > 0 {
		leaf = p.pages[1].branch(p.place.path.lane(1))
	}
	growth := -1
	if adding {
		growth = 1
	}
	if !canEdit(&leaf, growth) || p.needsRebuild(growth) {
		return false, nil
	}

	edited := t.ownLeaf(p.writer, &leaf)
	if err := edited.add(t.reader.Cache, e); err != nil {
		return false, err
	}
	leaf.ref = &edited.ref
	leaf.count += growth

	reshaped := false
	if adding {
		reshaped = leaf.include(e.id, e.row)
	} else if leaf.touches(p.row()) {
		// The box may shrink, and only the leaf's rows can tell how far.
		made, err := t.load(leaf.ref, 0, leaf.count)
		if err != nil {
			return false, err
		}
		leaf = made.asBranch(leaf.ref)
		reshaped = true
	}
	if reshaped {
		return true, p.reshapeAncestors(&leaf)
	}
	return true, p.recountAncestors(leaf.ref, growth)
}

// canEdit reports whether a leaf can take one more edit, by which its rows grow.
func canEdit(leaf *branch, growth int) bool {
	if edited := asEdited(leaf.ref); edited != nil && edited.count >= maxLeafEdits {
		return false
	}
	count := leaf.count + growth
	return 1 <= count && count <= leafRows
}

// needsRebuild reports whether Apply would rebuild the tree, or an inner page on the path, for the edit.
func (p *patcher) needsRebuild(growth int) bool {
	t := p.tree
	limit := t.rebuildLimit(quickRebuildRows, 1)
	for height := 1; height <= t.height; height++ {
		inner := p.pages[height]
		count := inner.total + growth
		if count > limit {
			return false
		}
		if inner.needsRebuild(count, inner.misfits+p.misfitAt(height)) {
			return true
		}
	}
	return wrongHeight(t.Len()+growth, t.height)
}

// misfitAt returns one if the row is a misfit in the path's page at a height, and otherwise zero.
func (p *patcher) misfitAt(height int) int { return int(p.place.misfits >> height & 1) }

// loadPath routes the row, and sets place and pages. It takes no routeFunc,
// because a call through one would move the patcher to the heap.
func (p *patcher) loadPath(adding bool) error {
	t := p.tree
	p.place = edit{}
	if t.height == 0 {
		return nil
	}
	root, err := t.rootPage()
	if err != nil {
		return err
	}
	if adding {
		p.place, err = p.routeAddition(root)
	} else {
		err = p.findLeaf(root)
	}
	if err != nil {
		return err
	}

	p.pages[t.height] = root
	for height := t.height; height > 1; height-- {
		p.pages[height-1], err = t.child(p.pages[height], p.place.path.lane(height))
		if err != nil {
			return err
		}
	}
	return nil
}

// findLeaf sets place to the leaf that has the row, which must be in the tree. The candidates are the leaves
// whose boxes and ranges of ids hold the row. The last candidate must have the row if no other does, and so
// is not read. Mostly there is only one, and then no leaf is read.
func (p *patcher) findLeaf(root *page) error {
	p.candidate = node{}
	_, err := p.findLeafUnder(root, 0)
	if err == nil && p.candidate.page == nil {
		return missingError(p.id)
	}
	return err
}

// findLeafUnder goes through the leaves under an inner page, to which a path leads. It stops, and reports
// true, as soon as it has seen the row in the candidate.
func (p *patcher) findLeafUnder(inner *page, at path) (seen bool, err error) {
	var squares simd.Lanes
	mask, _ := p.Boxes(&squares, inner.boxes, inner.live, 0)
	for ; mask != 0; mask &= mask - 1 {
		lane := lowestLane(mask)
		// A square of zero may have underflowed, so the box is tested again.
		if inner.idGap(lane, p.id) > 0 || !inner.boxContains(lane, p.row()) {
			continue
		}
		seen, err = p.findLeafAt(node{page: inner, lane: lane}, at|pathStep(inner.height, lane))
		if seen || err != nil {
			return seen, err
		}
	}
	return false, nil
}

func (p *patcher) findLeafAt(n node, at path) (seen bool, err error) {
	if n.page.height > 1 {
		child, err := p.tree.child(n.page, n.lane)
		if err != nil {
			return false, err
		}
		return p.findLeafUnder(child, at)
	}

	if p.candidate.page != nil {
		_, seen, err = p.findUnder(p.candidate.page, p.candidate.lane)
		if seen || err != nil {
			return seen, err
		}
	}
	p.candidate = n
	p.place.path = at
	return false, nil
}

// ownPage returns the path's inner page at a height if the writer made it, and otherwise a new copy of it.
func (p *patcher) ownPage(height int) (*page, *block.Ref[page], error) {
	ref := p.tree.root.ref
	if height < p.tree.height {
		parent := p.pages[height+1]
		ref = parent.children[p.place.path.lane(height+1)]
	}
	if p.writer.Made(ref.ID()) {
		return p.pages[height], ref, nil
	}
	clone := p.pages[height].clone()
	ref, err := block.Put(p.writer, p.tree.codec, clone)
	return clone, ref, err
}

// recountAncestors puts a leaf that has only gained or lost a row in its parent, and so on up to a new root.
func (p *patcher) recountAncestors(changed *block.Ref[page], growth int) error {
	for height := 1; height <= p.tree.height; height++ {
		parent, ref, err := p.ownPage(height)
		if err != nil {
			return err
		}
		lane := p.place.path.lane(height)
		parent.misfits += p.misfitAt(height)
		parent.children[lane] = changed
		parent.counts[lane] += growth
		parent.total += growth
		changed = ref
	}
	p.tree.root.ref = changed
	p.tree.root.count += growth
	return nil
}

// reshapeAncestors is recountAncestors for a leaf whose box, or range of ids, is new too.
func (p *patcher) reshapeAncestors(changed *branch) error {
	for height := 1; height <= p.tree.height; height++ {
		parent, ref, err := p.ownPage(height)
		if err != nil {
			return err
		}
		parent.ownBounds()
		parent.misfits += p.misfitAt(height)
		parent.setBranch(p.place.path.lane(height), changed)
		*changed = parent.asBranch(ref)
	}
	p.tree.setRoot(changed)
	return nil
}

// include widens the branch's box and its range of ids for a new row, and reports whether either had to grow.
func (b *branch) include(id uint64, row []float64) (grew bool) {
	grew = id < b.minID || id > b.maxID
	b.minID = min(b.minID, id)
	b.maxID = max(b.maxID, id)
	for j, x := range row {
		grew = grew || x < b.lo[j] || x > b.hi[j]
		b.lo[j] = min(b.lo[j], x)
		b.hi[j] = max(b.hi[j], x)
	}
	return grew
}

// touches reports whether a row within the box lies on a side that may move when the row is removed.
// The sides of an axis along which the box is flat cannot move.
func (b *box) touches(row []float64) bool {
	for j, x := range row {
		if (x == b.lo[j]) != (x == b.hi[j]) {
			return true
		}
	}
	return false
}

// clone returns a copy that can be changed. It shares the hints, which change no answer. The copy of an inner
// page also shares the boxes and the ranges of ids until ownBounds, as few edits change any.
func (p *page) clone() *page {
	c := *p
	c.sharesBounds = true
	if p.height == 0 {
		c.ownBounds()
		c.values = slices.Clone(p.values)
		c.codes = p.codes.CopyColumns()
	}
	return &c
}

func (p *page) ownBounds() {
	if !p.sharesBounds {
		return
	}
	p.boxes = slices.Clone(p.boxes)
	p.idRanges = new(*p.idRanges)
	p.sharesBounds = false
}

func (p *page) addRow(lane int, id uint64, row []float64) {
	p.codes.ForgetBucket(lane)
	last := p.counts[lane]
	p.setBucketSize(lane, last+1)
	p.bucketIDs(lane)[last] = id
	p.minID[lane] = min(p.minID[lane], id)
	p.maxID[lane] = max(p.maxID[lane], id)
	for j, x := range row {
		p.column(lane, j)[last] = x
		lo, hi := p.side(lane, j)
		p.setSide(lane, j, min(lo, x), max(hi, x))
	}
}

// removeRow moves the last row of a bucket into the place of row i.
func (p *page) removeRow(lane, i int) {
	p.codes.ForgetBucket(lane)
	last := p.counts[lane] - 1
	ids := p.bucketIDs(lane)
	ids[i] = ids[last]
	for j := range p.width() {
		column := p.column(lane, j)
		removed := column[i]
		column[i] = column[last]
		if lo, hi := p.side(lane, j); removed == lo || removed == hi {
			lo, hi = simd.Span(column[:last])
			p.setSide(lane, j, lo, hi)
		}
	}
	p.setBucketSize(lane, last)
}
