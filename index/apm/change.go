package apm

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// A change is met by a repair where that is possible, and otherwise by a full build. A repair
// keeps the frame and the cones, and restores the certificates in three steps:
//
//  1. The kernel drops the deleted members, and gains what it takes to cover the rows that are
//     new or were covered by those members (repairkernel.go).
//  2. The DAG's leaves get new lists, where they listed a lost member or a new member can win
//     (repairgraph.go).
//  3. The exact lists drop the deleted vertices, and gain the rows that may have become
//     vertices (repairlists.go).
//
// Most changes touch only the inside of the hull, and stop at the first test of each step. Among
// many points, some may also be set aside to put a repair off (changepoints.go).
//
// A repair can give up in two ways. Until it has written anything it may find that it needs a
// full build, and the old index is then still whole. Later it may find that it has met too much
// work for a caller that cannot wait. It then frees what there is of the index.

var (
	// errNeedsBuild says that a change is better met by a full build.
	errNeedsBuild = errors.New("the index needs a new frame")
	// errTooLong says that a repair has met work that is nearly a full build's.
	errTooLong = errors.New("the repair would take too long")
)

func needsBuild(err error) bool {
	return errors.Is(err, errNeedsBuild) || errors.Is(err, kernel.ErrTooLarge)
}

// change is one call of Apply or Repair.
type change struct {
	// source has the rows as they are after the change.
	source         geom.Searcher
	removed, added *geom.Rows
	// options are those of the index's last full build, with the caller's threads.
	options Options
	// repairOnly forbids a full build, and work that is nearly as long.
	repairOnly bool
}

// Apply returns the index of source, which has the rows of ix less the removed ones and plus the
// added ones. It also returns the number of DAG nodes that it wrote.
func (ix *Index) Apply(ctx context.Context, w *block.Writer, source geom.Searcher,
	removed, added *geom.Rows, threads int,
) (*Index, int, error) {
	c := change{source: source, removed: removed, added: added, options: ix.buildOptions(threads)}
	return ix.apply(ctx, w, c)
}

// Repair is Apply for a caller that cannot wait for a full build. Where one is needed, it frees
// ix and returns nil.
func (ix *Index) Repair(ctx context.Context, w *block.Writer, source geom.Searcher,
	removed, added *geom.Rows, threads int,
) (*Index, int, error) {
	c := change{source: source, removed: removed, added: added, options: ix.buildOptions(threads)}
	c.repairOnly = true
	return ix.apply(ctx, w, c)
}

func (ix *Index) buildOptions(threads int) Options {
	h := &ix.header
	return Options{Eps: h.Eps, Space: h.Space, CheapOnly: h.CheapOnly, Threads: threads, lowered: h.lowered}
}

func (ix *Index) apply(ctx context.Context, w *block.Writer, c change) (*Index, int, error) {
	if sortsRows(ix.embedding.Kind, c.source.RowWidth()) {
		return ix.applySorted(ctx, w, c)
	}
	return ix.applyToKernel(ctx, w, c)
}

// applyToKernel is apply for an index that has no sorted rows.
func (ix *Index) applyToKernel(ctx context.Context, w *block.Writer, c change) (*Index, int, error) {
	rows := c.source.Len()
	built := ix.header.Built
	maySetAside := ix.embedding.Kind == geom.Points && rows >= minRowsToSetAside && !c.isMostlyNew()
	failedOnMany := built.Failed && built.Rows > lists.MaxComplete

	switch {
	case ix.HasKernel() && maySetAside:
		return ix.applyToPoints(ctx, w, c)

	case ix.HasKernel() && ix.aside == nil:
		untight := c
		untight.source = ix.embedding.withoutTight(c.source)
		next, written, err := ix.repair(progress.Step(ctx, 0.5), w, untight)
		if !needsBuild(err) {
			return next, written, err
		}

	case failedOnMany && !worthRetrying(built.Rows, rows):
		return ix, 0, nil

	case c.options.CheapOnly && rows > cheapRows:
		if !ix.exact.Ready() {
			return ix, 0, nil // so many rows get no kernel
		}
		c.repairOnly = false // this build makes only the sorted root
	}
	return ix.buildAgain(ctx, w, c)
}

// buildAgain meets a change by a full build, or frees ix and returns nil if the caller cannot wait.
func (ix *Index) buildAgain(ctx context.Context, w *block.Writer, c change) (*Index, int, error) {
	if c.repairOnly {
		return nil, 0, ix.Free(w)
	}
	return ix.rebuild(ctx, w, c.source, c.options)
}

// isMostlyNew reports whether over half of the rows are added ones.
func (c *change) isMostlyNew() bool { return c.added.Len() > c.source.Len()/2 }

// rebuild frees ix, and returns a new index of source with the number of its DAG nodes.
func (ix *Index) rebuild(ctx context.Context, w *block.Writer, source geom.Searcher,
	options Options,
) (*Index, int, error) {
	if err := ix.Free(w); err != nil {
		return nil, 0, err
	}
	next, err := Build(ctx, w, ix.embedding.Kind, source, options)
	if err != nil {
		return nil, 0, err
	}
	return next, next.Info().Nodes, nil
}

// workLimit returns how many rows a repair may go over again. A sliding window has no limit,
// since each of its repairs serves a thousand steps.
func (ix *Index) workLimit(c change) int {
	// These tuning choices trade the latency of a small write against the count of full builds.
	const (
		rowsPerRemoved = 4096
		shareOfAll     = 64
	)
	if !c.repairOnly || ix.header.Window.sliding() {
		return math.MaxInt
	}
	removed := max(1, c.removed.Len())
	removed = min(removed, math.MaxInt32/rowsPerRemoved) // the product must fit a 32-bit int
	return max(rowsPerRemoved*removed, c.source.Len()/shareOfAll)
}

// repair meets a change in the frame of ix, which has no points set aside. It returns the next
// index, which may be ix itself, and the number of DAG nodes that it wrote.
//
// With an error that needsBuild, nothing has been written. If the repair proves too long, the
// index is freed, and both the result and the error are nil.
func (ix *Index) repair(ctx context.Context, w *block.Writer, c change) (*Index, int, error) {
	if c.isMostlyNew() || !ix.holdsAll(c.added) || ix.anyIsTight(c.removed.IDs) {
		return nil, 0, errNeedsBuild
	}
	old, err := ix.members()
	if err != nil {
		return nil, 0, err
	}
	lost := old.positionsOf(c.removed.IDs)

	// boundary has the added rows that may be vertices.
	boundary := c.added
	kernelHolds := false
	if len(lost) == 0 {
		boundary = ix.boundaryRows(progress.Step(ctx, 0.25), old, c.added)
		uncovered := ix.rowsBeyond(progress.Step(ctx, 0.15), old, boundary, ix.kernelLimit())
		kernelHolds = uncovered.Len() == 0
	}

	next := ix
	written := 0
	if !kernelHolds {
		rows, err := ix.repairKernel(progress.Step(ctx, 0.5), c, old, lost)
		if err != nil {
			return nil, 0, err
		}

		// The writing starts here.
		next = new(*ix)
		next.header.Lost += len(lost)
		w.Sink.Free(ix.kernel.ID())
		m, err := next.storeMembers(w, rows)
		if err != nil {
			return nil, 0, err
		}
		kernels := kernelChange{before: old, after: m, lost: lost}
		written, err = next.repairGraph(progress.Step(ctx, 0.6), w, ix, kernels, c)
		if err != nil {
			return nil, 0, next.freeIfTooLong(w, err)
		}
		boundary = next.boundaryRows(progress.Step(ctx, 0.25), m, boundary)
	}

	next, err = next.repairLists(ctx, w, c, boundary)
	if err != nil {
		return nil, 0, next.freeIfTooLong(w, err)
	}
	return next, written, nil
}

// anyIsTight reports whether one of the ids is that of a tight halfspace.
func (ix *Index) anyIsTight(ids []uint64) bool {
	return slices.ContainsFunc(ix.embedding.TightIDs, func(id uint64) bool { return slices.Contains(ids, id) })
}

// freeIfTooLong turns errTooLong into the freeing of ix, and passes on any other error.
func (ix *Index) freeIfTooLong(w *block.Writer, err error) error {
	if errors.Is(err, errTooLong) {
		return ix.Free(w)
	}
	return err
}

// boundaryRows returns the rows that are not proved strictly inside the members' hull. Only
// exact lists need to know them, so an index with none gets all the rows back.
func (ix *Index) boundaryRows(ctx context.Context, m *members, rows *geom.Rows) *geom.Rows {
	if ix.Lists() == nil || ix.FlatOnlyToRounding() {
		return rows
	}
	return ix.rowsBeyond(ctx, m, rows, ix.interiorGauge(ix.worstRoundness()))
}

// rowsBeyond returns the rows that have no certificate of a gauge within limit.
func (ix *Index) rowsBeyond(ctx context.Context, m *members, rows *geom.Rows, limit float64) *geom.Rows {
	if rows.Len() == 0 || ix.frame.Rank == 0 {
		// A hull that is one point covers every row that its frame holds, but has no inside.
		if limit < 1 {
			return rows
		}
		return rows.Pick(nil)
	}

	cover := kernel.NewCover(m.round())
	vectors := ix.roundSet(rows)
	tested := progress.Count(ctx, rows.Len())
	var beyond []int
	for _, i := range vectors.Order() {
		tested.Add(1)
		if cover.Gauge(vectors.At(int(i)), limit) > limit {
			beyond = append(beyond, int(i))
		}
	}
	return rows.Pick(beyond)
}
