package ann

import (
	"context"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// A build fills buckets and inner pages to seven eighths, which leaves room for
// additions.
const (
	bucketFill = bucketRows * 7 / 8
	pageFill   = fanout * 7 / 8
	// forkRows is the least work that is worth another goroutine.
	forkRows = 4096
)

// fill returns the most rows that a build puts in a subtree of a given height.
func fill(height int) int64 {
	rows := int64(fanout * bucketFill)
	for range height {
		rows *= pageFill
	}
	return rows
}

func heightFor(rows int) int {
	height := 0
	for fill(height) < int64(rows) {
		height++
	}
	return height
}

// Build stores a tree over rows, whose ids are distinct, and leaves rows
// unchanged. Its shape does not depend on threads or on the processor.
func Build(ctx context.Context, w *block.Writer, rows *geom.Rows, threads int) (*Tree, error) {
	empty, err := Open(w.Reader, rows.Width(), Header{})
	if err != nil {
		return nil, err
	}
	all, err := tableOf(progress.Step(ctx, 0.05), rows, threads)
	if err != nil {
		return nil, err
	}
	return newBuilder(ctx, w, empty, threads, rows.Len()).buildTree(all)
}

// builder writes the pages of one new version of a tree.
type builder struct {
	ctx    context.Context
	writer *block.Writer
	tree   *Tree
	// busy holds a token for each goroutine at work beyond the first.
	busy chan struct{}
	// stored counts the rows of the new leaves.
	stored *progress.Counter
}

func newBuilder(ctx context.Context, w *block.Writer, t *Tree, threads, rows int) *builder {
	return &builder{ctx: ctx, writer: w, tree: t, busy: make(chan struct{}, parallel.Workers(threads)-1), stored: progress.Count(ctx, rows)}
}

// both runs job(0) and job(1), side by side if that pays and a thread is free.
func (b *builder) both(rows int, job func(half int) error) error {
	if rows >= forkRows {
		select {
		case b.busy <- struct{}{}:
			release := sync.OnceFunc(func() { <-b.busy })
			defer release()
			return parallel.For(b.ctx, 2, 2, func(_, half int) error {
				defer release()
				return job(half)
			})
		default:
		}
	}
	if err := job(0); err != nil {
		return err
	}
	return job(1)
}

func (b *builder) buildTree(rows *table) (*Tree, error) {
	height := heightFor(len(rows.ids))
	roots, err := b.buildLevel(rows, height)
	if err != nil || len(roots) == 0 {
		return b.tree.rooted(branch{}, 0), err
	}
	return b.tree.rooted(roots[0], height), nil
}

// buildLevel stores rows as the fewest subtrees of a height that leave room.
func (b *builder) buildLevel(rows *table, height int) ([]branch, error) {
	n := len(rows.ids)
	if n == 0 {
		return nil, b.ctx.Err()
	}
	out := make([]branch, parts(n, height))
	if height == 0 && n <= leafRows {
		out = out[:1]
	}
	return out, b.divide(&cutter{table: rows, spare: make([]float64, n)}, 0, n, height, out)
}

func parts(rows, height int) int { return int(int64(rows-1)/fill(height)) + 1 }

// divide shares a range of rows evenly among the subtrees of out.
func (b *builder) divide(c *cutter, start, end, height int, out []branch) (err error) {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	if len(out) == 1 {
		out[0], err = b.buildSubtree(c, start, end, height)
		return err
	}
	left := len(out) / 2
	mid := start + int(int64(end-start)*int64(left)/int64(len(out)))
	c.cut(start, mid, end)
	return b.both(end-start, func(half int) error {
		// The halves share out the scratch too, as they may run side by side.
		if half == 0 {
			return b.divide(&cutter{table: c.table, spare: c.spare[:mid-start]}, start, mid, height, out[:left])
		}
		return b.divide(&cutter{table: c.table, spare: c.spare[mid-start:]}, mid, end, height, out[left:])
	})
}

func (b *builder) buildSubtree(c *cutter, start, end, height int) (branch, error) {
	if height == 0 {
		defer b.stored.Add(end - start)
		return b.put(c.leaf(start, end))
	}
	kids := make([]branch, parts(end-start, height-1))
	if err := b.divide(c, start, end, height-1, kids); err != nil {
		return branch{}, err
	}
	return b.put(newInner(b.tree.width, height, 0, kids))
}

func (b *builder) put(p *page) (branch, error) {
	ref, err := block.Put(b.writer, b.tree.codec, p)
	return p.summary(ref), err
}

// leaf makes a page of a range of at most leafRows rows.
func (c *cutter) leaf(start, end int) *page {
	var sizes [fanout]uint8
	lanes := min((end-start+bucketFill-1)/bucketFill, fanout)
	c.cutBuckets(start, end, sizes[:lanes])
	p := newLeaf(len(c.columns), sizes[:lanes])
	for lane := range lanes {
		for j, column := range c.columns {
			copy(p.column(lane, j), column[start:])
		}
		start += copy(p.bucketIDs(lane), c.ids[start:])
	}
	p.seal()
	return p
}

func (c *cutter) cutBuckets(start, end int, sizes []uint8) {
	if len(sizes) == 1 {
		sizes[0] = uint8(end - start)
		return
	}
	left := len(sizes) / 2
	mid := start + (end-start)*left/len(sizes)
	c.cut(start, mid, end)
	c.cutBuckets(start, mid, sizes[:left])
	c.cutBuckets(mid, end, sizes[left:])
}
