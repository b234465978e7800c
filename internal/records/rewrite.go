package records

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// removal stands in edits.rows for a key that is to go.
const removal = -1

// edits are changes to a tree, in the order of their keys, one for each key.
type edits[K key] struct {
	keys []K
	// rows gives the position in source of each key's new entry. Nil means that
	// source holds exactly these entries, in this order.
	rows   []int
	source *Batch
}

func (e *edits[K]) row(i int) int {
	if e.rows == nil {
		return i
	}
	return e.rows[i]
}

// rewrite applies edits to a tree, copying only the pages on their paths.
type rewrite[K key] struct {
	ctx    context.Context
	writer *block.Writer
	tree   *btree[K]
	edits  edits[K]
	// displaced is told of each entry that is replaced or removed.
	displaced func(Entry)
	// applied counts the edits as their leaves are stored, and unstored is those that wait for that.
	applied  *progress.Counter
	unstored int
}

func (t btree[K]) apply(ctx context.Context, w *block.Writer, e edits[K], displaced func(Entry)) (btree[K], error) {
	if len(e.keys) == 0 {
		return t, nil
	}
	r := rewrite[K]{ctx: ctx, writer: w, tree: &t, edits: e, displaced: displaced, applied: progress.Count(ctx, len(e.keys))}
	top := &page[K]{entries: NewBatch(e.source.Stride)}
	var err error
	if t.root != nil {
		if top, err = t.root.Load(t.reader, t.codec); err != nil {
			return t, err
		}
		w.Sink.Free(t.root.ID())
	}
	if top, err = r.edit(top, 0, len(e.keys)); err != nil {
		return t, err
	}
	t.root, err = r.storeRoot(top)
	return t, err
}

// storeRoot adds levels above top until one page holds them all.
func (r *rewrite[K]) storeRoot(top *page[K]) (*block.Ref[page[K]], error) {
	for len(top.keys) > 0 {
		if len(top.children) == 1 {
			return top.children[0], nil
		}
		parent := &page[K]{height: top.height + 1}
		if err := r.store(parent, top); err != nil {
			return nil, err
		}
		top = parent
	}
	return nil, nil
}

// edit returns the contents of p after edits from to to, as one page of any size
// that is not yet stored.
func (r *rewrite[K]) edit(p *page[K], from, to int) (*page[K], error) {
	if p.height == 0 {
		r.unstored += to - from
		return r.editLeaf(p, from, to), nil
	}
	edited := &page[K]{height: p.height}
	var thin *page[K] // too small to store alone; it joins the next child
	for i, ref := range p.children {
		end := to
		if i+1 < len(p.keys) {
			n, _ := slices.BinarySearch(r.edits.keys[from:to], p.keys[i+1])
			end = from + n
		}
		if end == from && thin == nil {
			edited.keys, edited.children = append(edited.keys, p.keys[i]), append(edited.children, ref)
			continue
		}
		child, err := r.editChild(p, i, from, end)
		if err != nil {
			return nil, err
		}
		if thin != nil {
			child = join(thin, child)
		}
		from, thin = end, nil
		if i+1 < len(p.keys) && r.tree.codec.weight(child) < pageBytes/4 {
			thin = child
		} else if err := r.store(edited, child); err != nil {
			return nil, err
		}
	}
	return edited, nil
}

func (r *rewrite[K]) editChild(p *page[K], i, from, to int) (*page[K], error) {
	child, err := r.tree.child(p, i)
	if err != nil {
		return nil, err
	}
	r.writer.Sink.Free(p.children[i].ID())
	if from == to {
		return child, nil
	}
	return r.edit(child, from, to)
}

func (r *rewrite[K]) editLeaf(p *page[K], from, to int) *page[K] {
	e := &r.edits
	if len(p.keys) == 0 && e.rows == nil {
		return &page[K]{keys: e.keys, entries: e.source}
	}
	room := len(p.keys) + to - from
	merged := &page[K]{keys: make([]K, 0, room), entries: NewBatch(e.source.Stride)}
	merged.entries.reserve(room)
	keep := func(k K, entry Entry) {
		merged.keys = append(merged.keys, k)
		merged.entries.appendEntry(entry)
	}
	old := 0
	for i := from; i < to; i++ {
		for ; old < len(p.keys) && p.keys[old] < e.keys[i]; old++ {
			keep(p.keys[old], p.entries.At(old))
		}
		if old < len(p.keys) && p.keys[old] == e.keys[i] {
			r.displaced(p.entries.At(old))
			old++
		}
		if row := e.row(i); row != removal {
			keep(e.keys[i], e.source.At(row))
		}
	}
	for ; old < len(p.keys); old++ {
		keep(p.keys[old], p.entries.At(old))
	}
	return merged
}

// store writes p as pages of the right size, and links them to parent.
func (r *rewrite[K]) store(parent, p *page[K]) error {
	from := 0
	for _, to := range r.tree.codec.cuts(p) {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		ref, err := r.storeRange(p, from, to)
		if err != nil {
			return err
		}
		parent.keys, parent.children = append(parent.keys, r.tree.codec.detach(p.keys[from])), append(parent.children, ref)
		share := int(int64(r.unstored) * int64(to-from) / int64(len(p.keys)-from))
		r.applied.Add(share)
		from, r.unstored = to, r.unstored-share
	}
	return nil
}

func (r *rewrite[K]) storeRange(p *page[K], from, to int) (*block.Ref[page[K]], error) {
	if p.height > 0 {
		// Caching an inner page keeps the handles of its unchanged children.
		part := &page[K]{height: p.height, keys: slices.Clone(p.keys[from:to]), children: slices.Clone(p.children[from:to])}
		return block.Put(r.writer, r.tree.codec, part)
	}
	id, err := r.writer.Sink.Write(block.Records, r.tree.codec.encodeRange(p, from, to))
	return block.NewRef[page[K]](id), err
}
