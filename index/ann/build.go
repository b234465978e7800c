package ann

import (
	"context"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

const (
	// A build fills buckets and inner pages to seven eighths, which leaves space for additions.
	bucketFill = bucketRows * 7 / 8
	pageFill   = fanout * 7 / 8
	// minForkRows is the least work that is worth another goroutine.
	minForkRows = 4096
)

// builtRows returns the most rows that a build puts in a subtree of a given height.
func builtRows(height int) int64 {
	rows := int64(fanout * bucketFill)
	for range height {
		rows *= pageFill
	}
	return rows
}

// overfullRows returns the rows of a built subtree that also uses the lanes that a build leaves free.
func overfullRows(height int) int64 { return builtRows(height) * fanout / pageFill }

// heightFor returns the height of a built tree of so many rows.
func heightFor(rows int) int {
	height := 0
	for builtRows(height) < int64(rows) {
		height++
	}
	return height
}

// subtreesFor returns the fewest built subtrees of a height that hold so many rows, which are at least one.
func subtreesFor(rows, height int) int { return int(int64(rows-1)/builtRows(height)) + 1 }

// Build stores a tree over rows, whose ids are distinct, and leaves rows
// unchanged. Its shape does not depend on threads or on the processor.
//
// The build works from the top down, as that of a kd-tree does. The number of rows decides the height,
// and how many children each page has. A range of rows is cut across its longest side, at the rank that
// shares it evenly between two sets of those children, until each child has a range of its own.
func Build(ctx context.Context, w *block.Writer, rows *geom.Rows, threads int) (*Tree, error) {
	const copyShare = 0.05 // of the progress

	empty, err := Open(w.Reader, rows.RowWidth(), Header{})
	if err != nil {
		return nil, err
	}
	all, err := tableOf(progress.Step(ctx, copyShare), rows, threads)
	if err != nil {
		return nil, err
	}
	return newBuilder(ctx, w, empty, threads, rows.Len()).buildTree(all)
}

// builder writes the pages of one new version of a tree.
type builder struct {
	ctx    context.Context
	writer *block.Writer
	// tree is the old version, which may be empty.
	tree *Tree
	// busy holds a token for each goroutine at work beyond the first.
	busy chan struct{}
	// rowsStored counts the rows of the new leaves.
	rowsStored *progress.Counter
}

// newBuilder returns a builder whose progress is complete when it has stored so many rows.
func newBuilder(ctx context.Context, w *block.Writer, t *Tree, threads, rows int) *builder {
	return &builder{
		ctx:        ctx,
		writer:     w,
		tree:       t,
		busy:       make(chan struct{}, parallel.Workers(threads)-1),
		rowsStored: progress.Count(ctx, rows),
	}
}

// runHalves runs job(0) and job(1), side by side if the rows are worth it and a thread is free.
func (b *builder) runHalves(rows int, job func(half int) error) error {
	if rows < minForkRows || !b.takeThread() {
		if err := job(0); err != nil {
			return err
		}
		return job(1)
	}

	// The first half to end gives the thread back, so that the other can fork again.
	release := sync.OnceFunc(func() { <-b.busy })
	defer release()
	return parallel.For(b.ctx, 2, 2, func(_, half int) error {
		defer release()
		return job(half)
	})
}

// takeThread takes a token for another goroutine, if one is free.
func (b *builder) takeThread() bool {
	select {
	case b.busy <- struct{}{}:
		return true
	default:
		return false
	}
}

func (b *builder) buildTree(rows *table) (*Tree, error) {
	height := heightFor(len(rows.ids))
	roots, err := b.buildLevel(rows, height)
	if err != nil {
		return nil, err
	}
	return b.treeOver(roots, height)
}

// buildLevel stores rows as the fewest subtrees of a height that leave space for additions.
// Rows that fit one leaf are not split, even if they fill it.
func (b *builder) buildLevel(rows *table, height int) ([]branch, error) {
	n := len(rows.ids)
	if n == 0 {
		return nil, b.ctx.Err()
	}
	count := subtreesFor(n, height)
	if height == 0 && n <= leafRows {
		count = 1
	}

	subtrees := make([]branch, count)
	c := &cutter{table: rows, scratch: make([]float64, n)}
	if err := b.buildSubtrees(c, 0, n, height, subtrees); err != nil {
		return nil, err
	}
	return subtrees, nil
}

// buildSubtrees shares a range of rows evenly among len(dst) subtrees of a height, which it puts in dst.
func (b *builder) buildSubtrees(c *cutter, start, end, height int, dst []branch) error {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	if len(dst) == 1 {
		var err error
		dst[0], err = b.buildSubtree(c, start, end, height)
		return err
	}

	left := len(dst) / 2
	leftRows := proportion(end-start, left, len(dst))
	mid := start + leftRows
	c.cut(start, mid, end)

	// Each half gets its own part of the scratch, as the two may run side by side.
	return b.runHalves(end-start, func(half int) error {
		if half == 0 {
			own := &cutter{table: c.table, scratch: c.scratch[:leftRows]}
			return b.buildSubtrees(own, start, mid, height, dst[:left])
		}
		own := &cutter{table: c.table, scratch: c.scratch[leftRows:]}
		return b.buildSubtrees(own, mid, end, height, dst[left:])
	})
}

func (b *builder) buildSubtree(c *cutter, start, end, height int) (branch, error) {
	if height == 0 {
		defer b.rowsStored.Add(end - start)
		return b.store(buildLeaf(c, start, end))
	}
	children := make([]branch, subtreesFor(end-start, height-1))
	if err := b.buildSubtrees(c, start, end, height-1, children); err != nil {
		return branch{}, err
	}
	return b.store(newInner(b.tree.width, height, 0, children))
}

// store writes a new page, and describes it for its parent.
func (b *builder) store(p *page) (branch, error) {
	ref, err := block.Put(b.writer, b.tree.codec, p)
	if err != nil {
		return branch{}, err
	}
	return p.asBranch(ref), nil
}

// buildLeaf makes a page of a range of at most leafRows rows.
func buildLeaf(c *cutter, start, end int) *page {
	var sizesBuf [fanout]uint8
	lanes := min(ceilDiv(end-start, bucketFill), fanout)
	sizes := sizesBuf[:lanes]
	cutBuckets(c, start, end, sizes)

	leaf := newLeaf(len(c.columns), sizes)
	for lane, size := range sizes {
		for j, column := range c.columns {
			copy(leaf.column(lane, j), column[start:])
		}
		copy(leaf.bucketIDs(lane), c.ids[start:])
		start += int(size)
	}
	leaf.measureBuckets()
	return leaf
}

// cutBuckets shares a range of rows evenly among len(sizes) buckets, and sets their sizes.
func cutBuckets(c *cutter, start, end int, sizes []uint8) {
	if len(sizes) == 1 {
		sizes[0] = uint8(end - start)
		return
	}
	left := len(sizes) / 2
	mid := start + (end-start)*left/len(sizes)
	c.cut(start, mid, end)
	cutBuckets(c, start, mid, sizes[:left])
	cutBuckets(c, mid, end, sizes[left:])
}
