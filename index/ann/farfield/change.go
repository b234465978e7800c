package farfield

import (
	"context"
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// Apply returns the field of points, which are those of f less the removed and
// plus the added, and the number of DAG nodes that it wrote. f may be nil. The cells
// are cut anew when the count has doubled or halved.
func (f *Field) Apply(
	ctx context.Context, w *block.Writer, points geom.Searcher, removed, added *geom.Rows, options Options,
) (next *Field, written int, err error) {
	if f.needsBuild(points.Len(), removed, added) {
		return f.rebuild(ctx, w, points, options)
	}
	if f == nil {
		return nil, 0, nil
	}
	u := updater{writer: w, points: points, threads: options.Threads, updateIndex: (*apm.Index).Apply}
	return u.update(ctx, f, removed, added)
}

// Repair is Apply short of any full build. Where one is needed, it frees the field and returns nil.
func (f *Field) Repair(
	ctx context.Context, w *block.Writer, points geom.Searcher, removed, added *geom.Rows, threads int,
) (next *Field, written int, needsBuild bool, err error) {
	if f.needsBuild(points.Len(), removed, added) {
		return nil, 0, true, f.Free(w)
	}
	if f == nil {
		return nil, 0, false, nil
	}

	u := updater{writer: w, points: points, threads: threads, updateIndex: (*apm.Index).Repair}
	next, written, err = u.update(ctx, f, removed, added)
	if err != nil {
		return nil, 0, false, err
	}
	if next.lacksIndex() {
		return nil, 0, true, next.Free(w)
	}
	return next, written, false, nil
}

// needsBuild reports whether a change that leaves count points calls for a full build. f may be nil.
func (f *Field) needsBuild(count int, removed, added *geom.Rows) bool {
	if f == nil {
		// A build that found the space too small is tried again at each power of two.
		before := count - added.Len() + removed.Len()
		return bits.Len(uint(count)) > bits.Len(uint(before))
	}
	halved := count <= f.built/2
	doubled := count >= 2*f.built
	mostlyNew := added.Len() > count/2
	return halved || doubled || mostlyNew
}

// rebuild frees f, which may be nil, and builds another field. It counts the DAG nodes of the first index only.
func (f *Field) rebuild(
	ctx context.Context, w *block.Writer, points geom.Searcher, options Options,
) (next *Field, written int, err error) {
	if err := f.Free(w); err != nil {
		return nil, 0, err
	}
	next, err = Build(ctx, w, points, options)
	if next == nil || err != nil {
		return nil, 0, err
	}
	return next, next.convex.Info().Nodes, nil
}

// lacksIndex reports whether a repair gave up the index of any cell.
func (f *Field) lacksIndex() bool {
	return f.convex == nil || slices.ContainsFunc(f.cells, (*Field).lacksIndex)
}

// updater takes one change through the cells that it touches.
type updater struct {
	writer *block.Writer
	// points are all those of the field, after the change.
	points  geom.Searcher
	threads int
	// updateIndex is the Apply or the Repair of package apm.
	updateIndex func(
		index *apm.Index, ctx context.Context, w *block.Writer,
		points geom.Searcher, removed, added *geom.Rows, threads int,
	) (*apm.Index, int, error)
}

// update returns the next version of a cell, and the number of DAG nodes that it wrote.
func (u *updater) update(ctx context.Context, old *Field, removed, added *geom.Rows) (*Field, int, error) {
	removed = old.rowsIn(removed)
	added = old.rowsIn(added)
	if removed.Len()+added.Len() == 0 {
		return old, 0, nil
	}

	next := &Field{
		from:  old.from,
		to:    old.to,
		lo:    slices.Clone(old.lo),
		hi:    slices.Clone(old.hi),
		count: old.count - removed.Len(),
		built: old.built,
	}
	for i := range added.Len() {
		next.include(added.Row(i))
	}
	points := next.pointsIn(u.points)
	convex, written, err := u.updateIndex(old.convex, ctx, u.writer, points, removed, added, u.threads)
	if err != nil {
		return nil, 0, err
	}
	next.convex = convex

	for _, oldCell := range old.cells {
		cell, cellWritten, err := u.update(ctx, oldCell, removed, added)
		if err != nil {
			return nil, 0, err
		}
		next.cells = append(next.cells, cell)
		written += cellWritten
	}
	return next, written, nil
}
