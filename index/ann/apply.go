package ann

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// Apply returns the tree without the rows of remove and with those of add.
// remove holds ids with their stored rows; an id may be in both, and either may
// be nil. Only the pages above the changes are rewritten, except that a subtree
// which has grown too full, too sparse or too overlapped is built anew. If
// that would hold up a small change for long, a full page is only split in two.
func (t *Tree) Apply(ctx context.Context, w *block.Writer, remove, add *geom.Rows, threads int) (*Tree, error) {
	if remove == nil {
		remove = &geom.Rows{Stride: t.width}
	}
	if add == nil {
		add = &geom.Rows{Stride: t.width}
	}
	switch {
	case remove.Len()+add.Len() == 0:
		return t, nil
	case remove.Len() > t.Len():
		return nil, block.Corruptf("the tree holds %d rows, but %d are to be removed", t.Len(), remove.Len())
	case t.Len() == 0:
		return Build(ctx, w, add, threads)
	}
	var all edits
	var err error
	if all.removed, err = t.route(progress.Step(ctx, 0.15), remove, threads, (*router).stored); err != nil {
		return nil, err
	}
	for i := 1; i < len(all.removed); i++ {
		if all.removed[i].at == all.removed[i-1].at {
			return nil, fmt.Errorf("record %d is removed twice", remove.IDs[all.removed[i].row])
		}
	}
	if all.added, err = t.route(progress.Step(ctx, 0.15), add, threads, (*router).vacant); err != nil {
		return nil, err
	}
	rewritten := min(t.Len()/leafRows+1, all.len())*leafRows + all.growth()
	return (&editor{builder: newBuilder(ctx, w, t, threads, rewritten), add: add}).editRoot(all)
}

// edits are the changes to one subtree, in order of path.
type edits struct{ removed, added []edit }

func (e edits) len() int { return len(e.removed) + len(e.added) }

func (e edits) growth() int { return len(e.added) - len(e.removed) }

// split parts the edits of a page into those before a lane and the rest.
func (e edits) split(height, lane int) (before, rest edits) {
	cut := func(list []edit) (before, rest []edit) {
		n := sort.Search(len(list), func(i int) bool { return list[i].at.lane(height) >= lane })
		return list[:n], list[n:]
	}
	before.removed, rest.removed = cut(e.removed)
	before.added, rest.added = cut(e.added)
	return before, rest
}

// rebuildFactor bounds the rows that Apply builds anew in one piece, as a multiple
// of its changes, unless those rows are few.
const rebuildFactor = 8

// MostRebuilt returns the most rows that Apply holds at once for many changes.
func (t *Tree) MostRebuilt(changes int) int { return min(changes*rebuildFactor, t.Len()+changes) }

// fewRows take a few milliseconds to build.
var fewRows = 1 << 14

// affords reports whether a subtree may be built anew for its changes.
func (e *editor) affords(count int, changes edits) bool {
	return count <= max(fewRows, min(e.tree.Len()/32, 16*fewRows), rebuildFactor*changes.len())
}

type editor struct {
	*builder
	add *geom.Rows
}

func (e *editor) editRoot(all edits) (*Tree, error) {
	t := e.tree
	height, count := t.height, t.Len()+all.growth()
	if (height > 0 && int64(count) < fill(height-1)/2 || int64(count) > 2*fill(height)) && e.affords(count, all) {
		rows, err := e.dismantle([]branch{t.root}, height, all)
		if err != nil {
			return nil, err
		}
		return e.buildTree(rows)
	}
	roots, err := e.edit(t.root, height, all)
	if err != nil {
		return nil, err
	}
	return e.crown(roots, height)
}

// edit returns the subtrees, of the same height, that take the place of one.
func (e *editor) edit(old branch, height int, changes edits) ([]branch, error) {
	if changes.len() == 0 {
		return []branch{old}, nil
	}
	p, err := e.tree.load(old.ref, height, old.count)
	if err != nil {
		return nil, err
	}
	misfits := p.misfits
	for _, added := range changes.added {
		misfits += int(added.misfits >> height & 1)
	}
	count := old.count + changes.growth()
	affordable := e.affords(count, changes)
	if height == 0 || affordable && p.worn(count, misfits) {
		return e.rebuild([]branch{old}, height, height, changes)
	}
	kids, err := e.editLanes(p, 0, p.lanes(), changes)
	if err != nil {
		return nil, err
	}
	e.writer.Sink.Free(old.ref.ID())
	if len(kids) > fanout && !affordable {
		return e.group(kids, height)
	} else if len(kids) > fanout {
		return e.rebuild(kids, height-1, height, edits{})
	}
	replacement, err := e.put(newInner(e.tree.width, height, misfits, kids))
	return []branch{replacement}, err
}

// worn says whether an inner page should be built anew, given its coming count
// and misfits. A page that was just built is far from each of these limits, so
// the cost of a rebuild is spread over a number of changes in proportion to it.
func (p *page) worn(count, misfits int) bool {
	kid := fill(p.height - 1)
	sparse := count == 0 || p.lanes() > 1 && int64(count) < int64(p.lanes())*kid/4
	return sparse || int64(count) > fanout*kid*8/7 || misfits > count/4
}

func (e *editor) editLanes(p *page, start, end int, changes edits) ([]branch, error) {
	if end-start == 1 {
		return e.edit(p.branch(start), p.height-1, changes)
	}
	var halves [2][]branch
	if changes.len() == 0 {
		for lane := start; lane < end; lane++ {
			halves[0] = append(halves[0], p.branch(lane))
		}
		return halves[0], nil
	}
	mid := (start + end) / 2
	before, rest := changes.split(p.height, mid)
	// An edit may cost a whole leaf.
	err := e.both(min(before.len(), rest.len(), forkRows)*leafRows, func(half int) (err error) {
		if half == 0 {
			halves[0], err = e.editLanes(p, start, mid, before)
		} else {
			halves[1], err = e.editLanes(p, mid, end, rest)
		}
		return err
	})
	return append(halves[0], halves[1]...), err
}

func (e *editor) rebuild(old []branch, oldHeight, height int, changes edits) ([]branch, error) {
	rows, err := e.dismantle(old, oldHeight, changes)
	if err != nil {
		return nil, err
	}
	return e.buildLevel(rows, height)
}

// dismantle frees some subtrees and returns their rows. With changes to make,
// there is only one subtree.
func (e *editor) dismantle(old []branch, height int, changes edits) (*table, error) {
	count := len(changes.added)
	for i := range old {
		count += min(old[i].count, 1<<20) // a stored count is not trusted with more
	}
	rows := newTable(e.tree.width, count)
	for i := range old {
		if err := e.drain(rows, old[i], height, edits{removed: changes.removed}); err != nil {
			return nil, err
		}
	}
	for _, added := range changes.added {
		rows.add(e.add.IDs[added.row], e.add.Row(added.row))
	}
	return rows, nil
}

func (e *editor) drain(rows *table, old branch, height int, changes edits) error {
	if err := e.ctx.Err(); err != nil {
		return err
	}
	p, err := e.tree.load(old.ref, height, old.count)
	if err != nil {
		return err
	}
	for lane := range p.lanes() {
		var here edits
		here, changes = changes.split(height, lane+1)
		if height == 0 {
			rows.addBucket(p, lane, here.removed)
		} else if err := e.drain(rows, p.branch(lane), height-1, here); err != nil {
			return err
		}
	}
	e.writer.Sink.Free(old.ref.ID())
	return nil
}

// addBucket appends the rows of a bucket, except the removed ones.
func (t *table) addBucket(p *page, lane int, removed []edit) {
	t.ids = appendExcept(t.ids, p.bucketIDs(lane), removed)
	for j := range t.columns {
		t.columns[j] = appendExcept(t.columns[j], p.column(lane, j), removed)
	}
}

func appendExcept[T float64 | uint64](dst, bucket []T, removed []edit) []T {
	start := len(dst)
	dst = append(dst, bucket...)
	for _, gone := range slices.Backward(removed) {
		i := start + int(gone.at%bucketRows)
		dst = slices.Delete(dst, i, i+1)
	}
	return dst
}
