package apm

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// This file takes a whole index through a change in five to eight dimensions. sortedchange.go has
// what a change does to one set of sorted rows.

// applySorted is apply for rows in five to eight dimensions. It takes these steps:
//
//  1. It plans the change to the hull, which may call for a full build at once.
//  2. It hands the rest of the index to applyBesideSorted. That may end in a full build too, or ask for one.
//  3. Otherwise the hull and the root follow the change.
func (ix *Index) applySorted(ctx context.Context, w *block.Writer, c change) (*Index, int, error) {
	var hullPlan *sortedPlan
	if ix.hull != nil {
		var err error
		hullPlan, err = ix.planHull(progress.Step(ctx, 0.2), c)
		if err != nil {
			return nil, 0, err
		}
		if hullPlan.needsBuild {
			return ix.buildAgain(ctx, w, c)
		}
	}

	next, written, err := ix.applyBesideSorted(progress.Step(ctx, 0.8), w, c, hullPlan)
	if err != nil {
		return nil, 0, err
	}

	// The rest of the index had no sorted rows, so any that it has now are those of a full build.
	awaitsBuild := next == nil
	wasBuilt := next.hasSortedRows()
	if awaitsBuild || wasBuilt {
		return next, written, ix.freeSorted(w)
	}
	if next.exact.Ready() {
		// The rows have become so few, or so flat, that exact lists serve.
		next.header.Built.ExactLeaves = false
		return next, written, ix.freeSorted(w)
	}

	// ExactLeaves is still set after a repair. It is cleared by a full build that made no sorted hull.
	keepsHull := ix.hull != nil && next.header.Built.ExactLeaves
	if keepsHull {
		next.hull, err = ix.hull.follow(w, hullPlan)
	} else {
		err = ix.hull.free(w)
	}
	if err != nil {
		return nil, 0, err
	}
	return next, written, next.takeRoot(ctx, w, ix.root, c)
}

// planHull is plan for the sorted hull of ix. It also asks for a full build if the rows that remain are
// not round enough about the origin, since the error bound of a linear program depends on that. The repair
// of a kernel makes the same test, but the kernel may have been dropped.
func (ix *Index) planHull(ctx context.Context, c change) (*sortedPlan, error) {
	p, err := ix.hull.plan(ctx, c)
	if err != nil || p.needsBuild || p.newlyDeleted == 0 {
		return p, err
	}
	base, err := ix.hull.loadBase()
	if err != nil {
		return nil, err
	}

	// A sample of the rows is nearly always round enough, and spares a large hull the full test.
	const sampleSize = 512
	for _, size := range []int{sampleSize, len(base.ids)} {
		if ix.roundnessOf(base, p.deleted, size) <= ix.worstRoundness() {
			return p, nil
		}
	}
	p.needsBuild = true
	return p, nil
}

// roundnessOf returns the roundness of an even sample of the rows of a base that are not deleted.
func (ix *Index) roundnessOf(base *sortedBase, deleted []uint64, size int) float64 {
	sample := &geom.Rows{Stride: ix.embedding.rowWidth()}
	for _, at := range evenPositions(len(base.ids), size) {
		if id := base.ids[at]; !hasID(deleted, id) {
			sample.Append(id, base.table.row(at).Numbers())
		}
	}
	if sample.Len() == 0 {
		return math.Inf(1)
	}
	return kernel.NewCover(ix.roundSet(sample)).Roundness()
}

// applyBesideSorted applies a change to all of ix but its sorted rows. The caller may change the
// result, which is never ix itself.
//
// Exact leaves answer every query that the kernel would. So where they exist, a caller that cannot wait
// does not repair a kernel that has lost a member, which is slow in so many dimensions. Nor does it give
// the index up for a kernel that needs a build. It drops the kernel until the next full build.
func (ix *Index) applyBesideSorted(ctx context.Context, w *block.Writer, c change,
	hullPlan *sortedPlan,
) (*Index, int, error) {
	rest := new(*ix)
	rest.root = nil
	rest.hull = nil
	if ix.hull != nil && !ix.HasKernel() {
		return rest, 0, nil
	}

	mayDropKernel := ix.hull != nil && c.repairOnly
	if mayDropKernel && hullPlan.newlyDeleted > 0 {
		return ix.withoutKernel(), 0, rest.Free(w)
	}
	next, written, err := rest.applyToKernel(ctx, w, c)
	switch {
	case err != nil:
		return nil, 0, err
	case next == nil && mayDropKernel:
		return ix.withoutKernel(), 0, nil
	}
	return next, written, nil
}

// withoutKernel returns an index that has the space of ix, and no blocks.
func (ix *Index) withoutKernel() *Index {
	header := ix.header
	header.Info = Info{}
	header.Exact = nil
	return newIndex(ix.reader, header)
}

// takeRoot gives ix, the index after a change, its sorted root. root is the one from before the change,
// and may be nil. It follows the change if it can, and otherwise a new one is built.
func (ix *Index) takeRoot(ctx context.Context, w *block.Writer, root *sortedRows, c change) error {
	rows := c.source.Len()
	known := ix.embedding
	if root == nil {
		if rows <= lists.MaxComplete || !worthRetrying(ix.header.RootRows, rows) {
			return nil
		}
	} else {
		p, err := root.plan(ctx, c)
		if err != nil {
			return err
		}
		if !p.needsBuild {
			ix.root, err = root.follow(w, p)
			return err
		}
		if err := root.free(w); err != nil {
			return err
		}
		if root.holdsAll(c.added) {
			known = root.embedding
		}
	}

	outliers, rest, err := splitOutliers(known.Kind, c.source, indexOutlierLimit(c.source))
	if err != nil || rest.Len() == 0 {
		return err
	}
	return ix.addRoot(ctx, w, known, rest, outliers)
}

func (ix *Index) freeSorted(w *block.Writer) error {
	if err := ix.root.free(w); err != nil {
		return err
	}
	return ix.hull.free(w)
}
