package ann

import (
	"context"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// Check reads every page from storage, and verifies that it is as its parent says: height, count,
// tight box and range of ids. It calls visitPage with each page's block, and visitRow with each
// row, whose slice is valid only during the call.
func (t *Tree) Check(
	ctx context.Context, visitPage func(block.ID), visitRow func(id uint64, row []float64),
) error {
	if t.Len() == 0 {
		return nil
	}
	c := checker{
		tree:      t,
		visitPage: visitPage,
		visitRow:  visitRow,
		seen:      map[block.ID]bool{},
		rowBuf:    make([]float64, t.width),
		rowsRead:  progress.Count(ctx, t.Len()),
	}
	return c.check(ctx, t.root, t.height)
}

// checker is one call of Check.
type checker struct {
	tree      *Tree
	visitPage func(block.ID)
	visitRow  func(id uint64, row []float64)
	seen      map[block.ID]bool
	rowBuf    []float64
	rowsRead  *progress.Counter
}

// check verifies the subtree that its parent describes as want.
func (c *checker) check(ctx context.Context, want branch, height int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	p, err := c.readPage(want, height)
	if err != nil {
		return err
	}

	for lane := range p.lanes() {
		if height == 0 {
			c.visitBucket(p, lane)
			continue
		}
		if err := c.check(ctx, p.branch(lane), height-1); err != nil {
			return err
		}
	}
	return nil
}

// readPage reads a page past the cache, and compares it with its parent's description.
func (c *checker) readPage(want branch, height int) (*page, error) {
	id := want.ref.ID()
	if c.seen[id] {
		return nil, block.Corruptf("tree page %d has two parents", id)
	}
	c.seen[id] = true
	c.visitPage(id)

	p, err := want.ref.ReadStored(c.tree.reader, c.tree.codec)
	if err != nil {
		return nil, err
	}
	got := p.asBranch(want.ref)
	if height == c.tree.height {
		// The header keeps no range of ids for the root.
		want.minID, want.maxID = got.minID, got.maxID
	}
	if p.height != height || got != want {
		return nil, mismatchError(want.ref)
	}
	return p, nil
}

func (c *checker) visitBucket(leaf *page, lane int) {
	for i, id := range leaf.bucketIDs(lane) {
		leaf.copyRow(c.rowBuf, lane, i)
		c.visitRow(id, c.rowBuf)
	}
	c.rowsRead.Add(leaf.counts[lane])
}
