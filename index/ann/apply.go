package ann

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// Apply returns the tree without the rows of remove and with those of add. remove holds
// ids with their stored rows. An id may be in both, and either may be nil.
//
// It first finds the path of every change. It then goes down those paths, builds each leaf that they
// reach anew from its rows, and rewrites the pages above. The rest of the tree is shared with t.
// A subtree that has grown too full, too sparse or too overlapped is rebuilt whole, unless that would
// hold up a small change for long. In that case a page with too many children is only split.
func (t *Tree) Apply(ctx context.Context, w *block.Writer, remove, add *geom.Rows, threads int) (*Tree, error) {
	return t.apply(ctx, w, remove, add, threads, quickRebuildRows)
}

// apply is Apply with a given number of rows that any change may rebuild.
func (t *Tree) apply(
	ctx context.Context, w *block.Writer, remove, add *geom.Rows, threads, quickRows int,
) (*Tree, error) {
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

	changes, err := t.routeChanges(ctx, remove, add, threads)
	if err != nil {
		return nil, err
	}

	// For the progress, guess that each change rewrites a full leaf of its own.
	leaves := min(t.Len()/leafRows+1, changes.len())
	rewrittenRows := leaves*leafRows + changes.growth()
	e := &editor{builder: newBuilder(ctx, w, t, threads, rewrittenRows), add: add, quickRows: quickRows}
	return e.editRoot(changes)
}

// routeChanges finds the paths of the rows to remove and to add.
func (t *Tree) routeChanges(ctx context.Context, remove, add *geom.Rows, threads int) (edits, error) {
	const routeShare = 0.15 // of the progress, for each of the two

	removed, err := t.routeAll(progress.Step(ctx, routeShare), remove, threads, (*router).routeRemoval)
	if err != nil {
		return edits{}, err
	}
	for i := 1; i < len(removed); i++ {
		if removed[i].path == removed[i-1].path {
			return edits{}, fmt.Errorf("record %d is removed twice", remove.IDs[removed[i].position])
		}
	}

	added, err := t.routeAll(progress.Step(ctx, routeShare), add, threads, (*router).routeAddition)
	if err != nil {
		return edits{}, err
	}
	return edits{removed: removed, added: added}, nil
}

// editor is one call of Apply.
type editor struct {
	*builder
	add *geom.Rows
	// quickRows is the number of rows that any change may rebuild.
	quickRows int
}

func (e *editor) editRoot(changes edits) (*Tree, error) {
	t := e.tree
	count := t.Len() + changes.growth()
	if wrongHeight(count, t.height) && e.mayRebuild(count, changes) {
		rows, err := e.takeRows([]branch{t.root}, t.height, changes)
		if err != nil {
			return nil, err
		}
		return e.buildTree(rows)
	}

	roots, err := e.editSubtree(t.root, t.height, changes)
	if err != nil {
		return nil, err
	}
	return e.treeOver(roots, t.height)
}

// editSubtree returns the subtrees, of the same height, that take the place of one. There may be none.
func (e *editor) editSubtree(old branch, height int, changes edits) ([]branch, error) {
	if changes.len() == 0 {
		return []branch{old}, nil
	}
	p, err := e.tree.load(old.ref, height, old.count)
	if err != nil {
		return nil, err
	}

	count := old.count + changes.growth()
	misfits := p.misfits + changes.misfitsAt(height)
	mayRebuild := e.mayRebuild(count, changes)
	if height == 0 || mayRebuild && p.needsRebuild(count, misfits) {
		return e.rebuild([]branch{old}, height, height, changes)
	}

	children, err := e.editLanes(p, 0, p.lanes(), changes)
	if err != nil {
		return nil, err
	}
	e.writer.Sink.Free(old.ref.ID())
	if len(children) > fanout {
		if mayRebuild {
			return e.rebuild(children, height-1, height, edits{})
		}
		return e.storeParents(children, height)
	}

	replacement, err := e.store(newInner(e.tree.width, height, misfits, children))
	if err != nil {
		return nil, err
	}
	return []branch{replacement}, nil
}

// editLanes returns the subtrees that take the place of the lanes of an inner page from start to end.
func (e *editor) editLanes(p *page, start, end int, changes edits) ([]branch, error) {
	if end-start == 1 {
		return e.editSubtree(p.branch(start), p.height-1, changes)
	}
	if changes.len() == 0 {
		var unchanged []branch
		for lane := start; lane < end; lane++ {
			unchanged = append(unchanged, p.branch(lane))
		}
		return unchanged, nil
	}

	mid := (start + end) / 2
	before, rest := changes.split(p.height, mid)
	// Each edit may cost a whole leaf. The cap only keeps the product from overflowing.
	lighterHalfRows := min(before.len(), rest.len(), minForkRows) * leafRows
	var halves [2][]branch
	err := e.runHalves(lighterHalfRows, func(half int) error {
		var err error
		if half == 0 {
			halves[0], err = e.editLanes(p, start, mid, before)
		} else {
			halves[1], err = e.editLanes(p, mid, end, rest)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return append(halves[0], halves[1]...), nil
}
