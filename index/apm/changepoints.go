package apm

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// An index of many points can put off a costly change by setting points aside (aside.go). It
// does so in three cases:
//
//   - An added point that the frame does not hold would need a full build. It waits, as an
//     outlier. When too many wait, the index is built again.
//   - An added point that would change a large kernel, or the index of a sliding window, waits
//     too. The waiting points join in one repair when they are many.
//   - A sliding window may delete a member at every step, as it does on a track. When one such
//     deletion forces a repair, the points that the window will delete next leave the index in the
//     same repair. Those that stick out of what remains are parked, and the steps that delete them
//     cost nothing.
//
// A change is first split into what becomes of the points set aside, and what is left for the
// index proper. That remainder gets an ordinary repair.

// These are tuning choices. Each point set aside slows every query a little.
const (
	// Under minRowsToSetAside points, a repair or a build is too quick to put off.
	minRowsToSetAside = 256
	// maxWaiting is the most points that the header holds.
	maxWaiting = 64
	// maxAhead is the most points that are taken out ahead of a window. So many are as quickly
	// scanned as a leaf or two of the DAG.
	maxAhead = 1024
	// maxParked also allows for a window's additions.
	maxParked = 2 * maxAhead
	// From largeKernel members on, a kernel is not rewritten for each point that joins.
	largeKernel = 4096
)

// splitChange is a change to many points, split between the index proper and the points set aside.
type splitChange struct {
	// base is the index with nothing set aside. removed and added are its part of the change.
	base           *Index
	removed, added *geom.Rows
	// waiting and parked are the points to be set aside after the change.
	waiting, parked *geom.Rows
	// newlyParked says that the parked points have yet to be tested against the repaired index,
	// which may cover most of them.
	newlyParked bool
}

// applyToPoints is apply where points may be set aside.
func (ix *Index) applyToPoints(ctx context.Context, w *block.Writer, c change) (*Index, int, error) {
	split, err := ix.splitChange(c)
	if err != nil {
		return nil, 0, err
	}

	next, written, err := split.repairBase(ctx, w, c)
	switch {
	case needsBuild(err) && c.repairOnly:
		return nil, 0, ix.Free(w)
	case needsBuild(err):
		next, written, err = split.rebuildBase(ctx, w, c)
		if err != nil {
			return nil, 0, err
		}
	case err != nil:
		return nil, 0, err
	case next == nil:
		// The repair was too long, and has freed the base.
		ix.freeAside(w)
		return nil, 0, nil
	}

	if split.newlyParked && split.parked.Len() > 0 {
		split.parked, err = next.stickingOut(split.parked)
		if err != nil {
			return nil, 0, err
		}
	}
	next.aside, err = ix.storeAside(w, split)
	return next, written, err
}

// splitChange decides which points are set aside after a change. It writes nothing.
func (ix *Index) splitChange(c change) (*splitChange, error) {
	waiting, parked, err := ix.asideRows()
	if err != nil {
		return nil, err
	}
	base := new(*ix)
	base.aside = nil
	base.header.Window.noteDeleted(c.removed.IDs)
	split := &splitChange{base: base, removed: c.removed, added: c.added, waiting: waiting, parked: parked}

	if ix.aside != nil && c.removed.Len() > 0 {
		split.deleteFromAside()
	}
	if err := split.holdBackAdditions(); err != nil {
		return nil, err
	}
	split.releaseWaiting()
	if base.header.Window.sliding() {
		if err := split.parkAhead(c.source); err != nil {
			return nil, err
		}
	}
	return split, nil
}

// deleteFromAside takes the deleted points that were set aside out of their lists, and leaves
// the base only the other deletions.
func (s *splitChange) deleteFromAside() {
	deleted := slices.Sorted(slices.Values(s.removed.IDs))
	_, s.removed = s.removed.Split(func(id uint64, _ []float64) bool {
		return hasID(s.waiting.IDs, id) || hasID(s.parked.IDs, id)
	})
	_, s.waiting = splitByID(s.waiting, deleted)
	_, s.parked = splitByID(s.parked, deleted)
}

// holdBackAdditions makes the added points wait that the frame does not hold, or that are
// cheaper to add in a batch.
func (s *splitChange) holdBackAdditions() error {
	if !s.base.holdsAll(s.added) {
		held, outliers := s.base.splitHeld(s.added)
		s.added = held
		s.waiting = union(s.waiting, outliers)
	}

	few := s.added.Len() > 0 && s.added.Len() <= maxWaiting
	batchPays := s.base.header.Window.sliding() || s.base.hasLargeKernel()
	if !few || !batchPays {
		return nil
	}
	// The other additions need no work at all.
	stickingOut, err := s.base.stickingOut(s.added)
	if err != nil {
		return err
	}
	s.waiting = union(s.waiting, stickingOut)
	s.added = &geom.Rows{Stride: s.added.Stride}
	return nil
}

func (ix *Index) hasLargeKernel() bool { return ix.header.Info.Kernel >= largeKernel }

// releaseWaiting ends the wait of all but the outliers, if too many points wait or a large batch
// is being added anyway. If the outliers themselves are too many, it changes nothing.
func (s *splitChange) releaseWaiting() {
	if s.waiting.Len() <= maxWaiting && s.added.Len() <= maxWaiting {
		return
	}
	held, outliers := s.base.splitHeld(s.waiting)
	if outliers.Len() > maxIndexOutliers {
		return
	}

	s.waiting = outliers
	fitsParked := s.parked.Len()+held.Len() <= maxParked
	if s.base.header.Window.sliding() && s.base.hasLargeKernel() && fitsParked {
		// These points join with the window's next repair.
		s.parked = union(s.parked, held)
	} else {
		s.added = geom.Join(s.added, held)
	}
}

// parkAhead takes the points that the window will delete next out of the base, if the base has
// to be repaired anyway. The points that were parked before join it in the same repair.
func (s *splitChange) parkAhead(source geom.Searcher) error {
	needsRepair, err := s.base.usesAny(s.removed.IDs)
	if err != nil || !needsRepair {
		return err
	}

	// A small collection keeps seven eighths of its points in the index.
	count := min(maxAhead, source.Len()/8)
	window := &s.base.header.Window
	inBase := exclude(source, s.waiting.IDs, s.parked.IDs, s.added.IDs)
	ahead, err := nextInWindow(inBase, window, count)
	if err != nil || !window.sliding() {
		return err
	}

	s.added = geom.Join(s.added, s.parked)
	s.removed = geom.Join(s.removed, ahead)
	s.parked = ahead
	s.newlyParked = true
	return nil
}

// nextInWindow returns the count rows of source that a window will delete next, in order of id.
// It stops early if a row shows that the window is not sliding after all.
func nextInWindow(source geom.Searcher, window *windowState, count int) (*geom.Rows, error) {
	// A scan is not in order of id. So rows pile up, and are cut back to the least ids now and then.
	rows := &geom.Rows{Stride: source.RowWidth()}
	maxID := uint64(math.MaxUint64)
	keepLeast := func() {
		rows = rows.ByID()
		if rows.Len() > count {
			truncateRows(rows, count)
			maxID = rows.IDs[count-1]
		}
	}

	err := source.Scan(nil, func(id uint64, row []float64) bool {
		window.noteSurvivor(id)
		if id >= window.Next && id <= maxID {
			rows.Append(id, row)
			if rows.Len() > 4*count {
				keepLeast()
			}
		}
		return window.sliding()
	})
	keepLeast()
	return rows, err
}

// repairBase gives the base its part of the change c. The results are those of Index.repair.
func (s *splitChange) repairBase(ctx context.Context, w *block.Writer, c change) (*Index, int, error) {
	if s.waiting.Len() > maxWaiting {
		return nil, 0, errNeedsBuild // only a new frame can hold them
	}
	c.source = exclude(c.source, s.waiting.IDs, s.parked.IDs)
	c.removed = s.removed
	c.added = s.added
	return s.base.repair(ctx, w, c)
}

// rebuildBase replaces the base by a full build over all but the parked points. The outliers
// that the build finds become the waiting points.
func (s *splitChange) rebuildBase(ctx context.Context, w *block.Writer, c change) (*Index, int, error) {
	// Sorted rows must have all the records.
	if sortsRows(geom.Points, s.parked.Stride) && c.source.Len() > lists.MaxComplete {
		s.parked = &geom.Rows{Stride: s.parked.Stride}
	}
	next, written, err := s.base.rebuild(ctx, w, exclude(c.source, s.parked.IDs), c.options)
	if err != nil {
		return nil, 0, err
	}
	// Only an index that has a kernel can have points set aside.
	if !next.HasKernel() && s.parked.Len() > 0 {
		s.parked = &geom.Rows{Stride: s.parked.Stride}
		next, written, err = next.rebuild(ctx, w, c.source, c.options)
		if err != nil {
			return nil, 0, err
		}
	}

	s.waiting, _, err = next.asideRows()
	s.newlyParked = true
	next.aside = nil
	next.header.Window = s.base.header.Window
	return next, written, err
}

// usesAny reports whether the kernel or the exact lists have one of the ids.
func (ix *Index) usesAny(ids []uint64) (bool, error) {
	m, err := ix.members()
	if err != nil {
		return false, err
	}
	for _, id := range ids {
		if hasID(m.rows.IDs, id) {
			return true, nil
		}
	}
	return ix.exact.HasAny(ids)
}

// stickingOut returns, in order of id, the points that the index could not take in unchanged.
func (ix *Index) stickingOut(points *geom.Rows) (*geom.Rows, error) {
	held, outliers := ix.splitHeld(points)
	var err error
	switch {
	case !ix.exact.Ready():
		held, err = ix.dropWithin(held, ix.kernelLimit())
	case ix.exact.Complete():
		// A list of every row changes with every point.
	default:
		held, err = ix.dropInsideLists(held)
	}
	if err != nil {
		return nil, err
	}
	return union(held, outliers), nil
}

// storeAside returns what a change to ix leaves aside, or nil if that is nothing. It keeps the
// block of parked points if that has only lost its first points.
func (ix *Index) storeAside(w *block.Writer, split *splitChange) (*aside, error) {
	waiting, parked := split.waiting, split.parked
	_, parkedBefore, err := ix.asideRows()
	if err != nil {
		return nil, err
	}

	gone := parkedBefore.Len() - parked.Len()
	mayKeepBlock := !split.newlyParked && parked.Len() > 0 && gone >= 0
	if mayKeepBlock && slices.Equal(parkedBefore.IDs[gone:], parked.IDs) {
		return &aside{waiting: waiting, parked: ix.aside.parked, gone: ix.aside.gone + gone}, nil
	}

	ix.freeAside(w)
	switch {
	case parked.Len() > 0:
		ref, err := block.Put(w, parkedCodec{dim: parked.Stride}, parked)
		return &aside{waiting: waiting, parked: ref}, err
	case waiting.Len() > 0:
		return &aside{waiting: waiting}, nil
	}
	return nil, nil
}
