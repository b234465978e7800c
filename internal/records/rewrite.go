package records

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// removal stands in edits.rows for a key that is to go.
const removal = -1

// thinShare is the inverse of the share of a full page below which a page joins its neighbour.
const thinShare = 4

// edits are changes to a tree, in the order of their keys, one for each key.
type edits[K key] struct {
	keys []K
	// rows gives the position in source of each key's new entry. Nil means that
	// source holds exactly these entries, in this order.
	rows   []int
	source *Batch
	// moved is nil, or says of each edit whether it only moves a stored record. Such an edit gives
	// the coordinates, and the pose if its entry has a shape. Only the tree of groups takes them.
	moved []bool
	// workers is Plan.Workers.
	workers int
}

func (e *edits[K]) row(i int) int {
	if e.rows == nil {
		return i
	}
	return e.rows[i]
}

func (e *edits[K]) isMove(i int) bool { return e.moved != nil && e.moved[i] }

// rewrite applies edits to a tree, copying only the pages on their paths.
type rewrite[K key] struct {
	ctx    context.Context
	writer *block.Writer
	tree   *btree[K]
	edits  edits[K]
	leaves editor[K]
	// applied counts the edits as their leaves are stored, and unstored is those that wait for that.
	applied  *progress.Counter
	unstored int
}

// An editor gathers the new contents of some neighbouring pages of one height, however large or
// small, and then stores them as pages of the right size.
type editor[K key] interface {
	// add appends the contents of p, changed by the edits from from up to to.
	add(p *page[K], from, to int) error
	// isThin reports whether the contents are too few to be stored alone.
	isThin() bool
	// store writes the contents, links their pages to parent, and empties the editor.
	store(parent *page[K]) error
}

func (t *btree[K]) newRewrite(ctx context.Context, w *block.Writer, e edits[K]) *rewrite[K] {
	return &rewrite[K]{ctx: ctx, writer: w, tree: t, edits: e, applied: progress.Count(ctx, len(e.keys))}
}

// apply returns t after some edits. It is for the trees whose leaves have entries.
func (t btree[K]) apply(ctx context.Context, w *block.Writer, e edits[K]) (btree[K], error) {
	r := t.newRewrite(ctx, w, e)
	r.leaves = &pageEditor[K]{rewrite: r}

	var err error
	t.root, err = r.run()
	return t, err
}

// run returns the new root.
func (r *rewrite[K]) run() (*block.Ref[page[K]], error) {
	t := r.tree
	if len(r.edits.keys) == 0 {
		return t.root, nil
	}

	top := &page[K]{}
	if t.root != nil {
		var err error
		top, err = t.root.Load(t.reader, t.codec)
		if err != nil {
			return nil, err
		}
		r.writer.Sink.Free(t.root.ID())
	}

	contents := r.editorFor(top.height)
	if err := contents.add(top, 0, len(r.edits.keys)); err != nil {
		return nil, err
	}
	return r.storeRoot(contents, top.height)
}

// storeRoot adds levels above some contents until one page holds them all.
func (r *rewrite[K]) storeRoot(contents editor[K], height int) (*block.Ref[page[K]], error) {
	for {
		if inner, ok := contents.(*pageEditor[K]); ok && len(inner.page.children) == 1 {
			return inner.page.children[0], nil
		}

		height++
		parent := &pageEditor[K]{rewrite: r, page: page[K]{height: height}}
		if err := contents.store(&parent.page); err != nil {
			return nil, err
		}
		if len(parent.page.children) == 0 {
			return nil, nil
		}
		contents = parent
	}
}

func (r *rewrite[K]) editorFor(height int) editor[K] {
	if height == 0 {
		return r.leaves
	}
	return &pageEditor[K]{rewrite: r, page: page[K]{height: height}}
}

// countStored reports progress when some of the entries that were left in an editor have been stored.
func (r *rewrite[K]) countStored(stored, left int) {
	share := int(int64(r.unstored) * int64(stored) / int64(left))
	r.applied.Add(share)
	r.unstored -= share
}

// pageEditor is the editor of inner pages, and of leaves that have entries.
type pageEditor[K key] struct {
	*rewrite[K]
	page page[K]
}

func (e *pageEditor[K]) add(p *page[K], from, to int) error {
	if p.height > 0 {
		return e.addChildren(p, from, to)
	}
	e.unstored += to - from
	e.addEntries(p.unpacked(), from, to)
	return nil
}

// addChildren rewrites the children that have edits. A child that ends up thin joins the next one.
func (e *pageEditor[K]) addChildren(p *page[K], from, to int) error {
	children := e.editorFor(p.height - 1)
	joining := false
	for i, ref := range p.children {
		isLast := i == len(p.children)-1
		end := to
		if !isLast {
			count, _ := slices.BinarySearch(e.edits.keys[from:to], p.keys[i+1])
			end = from + count
		}
		if end == from && !joining {
			e.page.link(p.keys[i], ref)
			continue
		}

		child, err := e.tree.child(p, i)
		if err != nil {
			return err
		}
		e.writer.Sink.Free(ref.ID())
		if err := children.add(child, from, end); err != nil {
			return err
		}
		from = end

		joining = !isLast && children.isThin()
		if joining {
			continue
		}
		if err := children.store(&e.page); err != nil {
			return err
		}
	}
	return nil
}

func (e *pageEditor[K]) addEntries(p *page[K], from, to int) {
	edits, merged := &e.edits, &e.page
	if e.tree.root == nil && edits.rows == nil {
		merged.keys = edits.keys
		merged.entries = edits.source
		return
	}

	if merged.entries == nil {
		merged.keys = make([]K, 0, len(p.keys)+to-from)
		merged.entries = newBatch(edits.source.Stride)
		merged.entries.reserve(cap(merged.keys))
	}
	keep := func(k K, entry Entry) {
		merged.keys = append(merged.keys, k)
		merged.entries.appendEntry(entry)
	}

	old := 0
	for i := from; i < to; i++ {
		for ; old < len(p.keys) && p.keys[old] < edits.keys[i]; old++ {
			keep(p.keys[old], p.entries.At(old))
		}
		if old < len(p.keys) && p.keys[old] == edits.keys[i] {
			old++
		}
		if row := edits.row(i); row != removal {
			keep(edits.keys[i], edits.source.At(row))
		}
	}
	for ; old < len(p.keys); old++ {
		keep(p.keys[old], p.entries.At(old))
	}
}

func (e *pageEditor[K]) isThin() bool { return e.tree.codec.weight(&e.page) < pageBytes/thinShare }

func (e *pageEditor[K]) store(parent *page[K]) error {
	p := &e.page
	from := 0
	for _, to := range e.tree.codec.cuts(p) {
		if err := e.ctx.Err(); err != nil {
			return err
		}
		ref, err := e.storeRange(from, to)
		if err != nil {
			return err
		}
		parent.link(e.tree.codec.detach(p.keys[from]), ref)
		e.countStored(to-from, len(p.keys)-from)
		from = to
	}
	e.page = page[K]{height: p.height}
	return nil
}

func (e *pageEditor[K]) storeRange(from, to int) (*block.Ref[page[K]], error) {
	p := &e.page
	if p.height > 0 {
		// Caching an inner page keeps the handles of its unchanged children.
		inner := &page[K]{height: p.height}
		inner.keys = slices.Clone(p.keys[from:to])
		inner.children = slices.Clone(p.children[from:to])
		return block.Put(e.writer, e.tree.codec, inner)
	}

	out := make(block.Encoder, 0, pageBytes)
	e.tree.codec.encodeLeaf(&out, p, from, to)
	id, err := e.writer.Sink.Write(block.Records, out)
	return block.NewRef[page[K]](id), err
}
