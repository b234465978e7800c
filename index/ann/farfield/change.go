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
// plus the added, and the number of DAG nodes it wrote. f may be nil. The cells
// are cut anew when the count has doubled or halved.
func (f *Field) Apply(ctx context.Context, w *block.Writer, points geom.Searcher, removed, added *geom.Rows, options Options) (*Field, int, error) {
	switch {
	case f.outgrown(points.Len(), removed, added):
	case f == nil:
		return nil, 0, nil
	default:
		return f.apply(ctx, w, points, removed, added, options.Threads, (*apm.Index).Apply)
	}
	if err := f.Free(w); err != nil {
		return nil, 0, err
	}
	next, err := Build(ctx, w, points, options)
	if next == nil || err != nil {
		return nil, 0, err
	}
	return next, next.convex.Info().Nodes, nil
}

// Repair is Apply short of any full build. Where that is needed, it frees the field.
func (f *Field) Repair(ctx context.Context, w *block.Writer, points geom.Searcher, removed, added *geom.Rows, threads int,
) (next *Field, written int, needsBuild bool, err error) {
	if next, needsBuild = f, f.outgrown(points.Len(), removed, added); f != nil && !needsBuild {
		if next, written, err = f.apply(ctx, w, points, removed, added, threads, (*apm.Index).Repair); err != nil {
			return nil, 0, false, err
		}
		needsBuild = next.lacksIndex()
	}
	if needsBuild {
		return nil, 0, true, next.Free(w)
	}
	return next, written, false, nil
}

func (f *Field) outgrown(now int, removed, added *geom.Rows) bool {
	if f == nil {
		// A build that found the space too small is tried again at each power of two.
		return bits.Len(uint(now)) > bits.Len(uint(now-added.Len()+removed.Len()))
	}
	return now <= f.built/2 || now >= 2*f.built || added.Len() > now/2
}

func (f *Field) lacksIndex() bool {
	return f.convex == nil || slices.ContainsFunc(f.cells, (*Field).lacksIndex)
}

// change is the Apply or the Repair of a cell's index.
type change func(*apm.Index, context.Context, *block.Writer, geom.Searcher, *geom.Rows, *geom.Rows, int) (*apm.Index, int, error)

func (f *Field) apply(ctx context.Context, w *block.Writer, points geom.Searcher, removed, added *geom.Rows, threads int, change change) (*Field, int, error) {
	// Collecting from rows in memory cannot fail.
	removed, _ = f.within(removed).collect()
	added, _ = f.within(added).collect()
	if removed.Len()+added.Len() == 0 {
		return f, 0, nil
	}
	next := *f
	next.count, next.lo, next.hi, next.cells = f.count-removed.Len(), slices.Clone(f.lo), slices.Clone(f.hi), nil
	for i := range added.Len() {
		next.include(added.Row(i))
	}
	convex, written, err := change(f.convex, ctx, w, next.within(points), removed, added, threads)
	next.convex = convex
	for i := 0; i < len(f.cells) && err == nil; i++ {
		var cell *Field
		var more int
		cell, more, err = f.cells[i].apply(ctx, w, points, removed, added, threads, change)
		next.cells, written = append(next.cells, cell), written+more
	}
	return &next, written, err
}
