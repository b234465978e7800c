package lists

import (
	"context"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// ErrStale says that a change is better met by a new Build. The lists are as they were.
var ErrStale = errors.New("the exact lists need building again")

// These are tuning choices between ways that are all right.
const (
	// A removal gives up if it exposes over exposedPerVertex rows for each vertex of the budget.
	exposedPerVertex = 16
	// anchors is about how many rows from other leaves keep the hull of the neighbours solid.
	anchors = 16
	// To put one row in a hull costs about as much as to try triesPerHullRow rows against a leaf.
	triesPerHullRow = 256
	// Nearly all the points are listed if at most one in unlistedShare is not.
	unlistedShare = 8
)

// HasAny reports whether one of the ids is listed. l may be nil.
func (l *Lists) HasAny(ids []uint64) (bool, error) {
	if !l.Ready() || len(ids) == 0 {
		return false, nil
	}
	ids = slices.Sorted(slices.Values(ids))
	for index := range l.leafCount() {
		leaf, err := l.leaf(index)
		if err != nil {
			return false, err
		}
		if commonIDs(leaf.rows.IDs, ids) != nil {
			return true, nil
		}
	}
	return false, nil
}

// Remove returns the lists of source, which no longer has the removed rows. Only the leaves that
// listed one of those, or that gain a row, change. l must be Ready, and not Complete. The error is
// ErrStale if the removal exposes more than limit vertices, or more than maxRows rows.
//
// The loss of a listed row can break the invariant in two ways. Rows that were inside the hull may
// become vertices: Remove finds those in source, and offers them to every leaf. And a vertex may have
// been left off a list only because the lost row beat it: apply finds those in the other leaves.
func (l *Lists) Remove(
	ctx context.Context, w *block.Writer, source geom.Searcher, removed []uint64, limit, maxRows int,
) (*Lists, error) {
	if len(removed) == 0 {
		return l, nil
	}
	leaves, err := l.allLeaves()
	if err != nil {
		return nil, err
	}
	loss := findLoss(leaves, removed)
	if loss.leaves == nil {
		return l, nil
	}

	if l.hasLongLeaves(source, leaves, loss) {
		all, err := geom.Collect(source)
		if err != nil {
			return nil, err
		}
		if countUnlisted(all, leaves) <= source.Len()/unlistedShare {
			return l.apply(ctx, w, change{offered: all, offersAll: true, loss: loss})
		}
	}

	exposed, err := l.findExposed(ctx, source, leaves, loss, limit, min(maxRows, exposedPerVertex*limit))
	if err != nil {
		return nil, err
	}
	return l.apply(ctx, w, change{offered: exposed, loss: loss})
}

// loss is the listed rows that are removed.
type loss struct {
	ids map[uint64]bool
	// leaves has the indexes of those that list one, in order.
	leaves []int
}

func findLoss(leaves []*leaf, removed []uint64) loss {
	if !slices.IsSorted(removed) {
		removed = slices.Sorted(slices.Values(removed))
	}
	found := loss{ids: map[uint64]bool{}}
	for index, leaf := range leaves {
		lost := commonIDs(leaf.rows.IDs, removed)
		if lost != nil {
			found.leaves = append(found.leaves, index)
		}
		for _, id := range lost {
			found.ids[id] = true
		}
	}
	return found
}

// commonIDs returns the ids that two sorted lists share.
func commonIDs(a, b []uint64) []uint64 {
	if len(a) > len(b) {
		a, b = b, a
	}
	var common []uint64
	for _, id := range a {
		if _, found := slices.BinarySearch(b, id); found {
			common = append(common, id)
		}
	}
	return common
}

// hasLongLeaves reports whether the leaves with a loss are so long that their hull would cost more
// than to try every point in every leaf. On a smooth curve, a vertex may have all the others for
// neighbours. To try them all pays only if nearly all are listed anyway.
func (l *Lists) hasLongLeaves(source geom.Searcher, leaves []*leaf, loss loss) bool {
	if l.space.Kind != geom.Points || l.hasCatchAll() || source.Len() > l.header.Listed {
		return false
	}
	neighbors := 0
	for _, index := range loss.leaves {
		neighbors += leaves[index].rows.Len()
	}
	return neighbors/len(leaves) >= source.Len()/triesPerHullRow
}

// countUnlisted returns how many of some rows, which are in order of id, no leaf lists.
func countUnlisted(rows *geom.Rows, leaves []*leaf) int {
	isListed := make([]bool, rows.Len())
	unlisted := rows.Len()
	for _, leaf := range leaves {
		listed := idCursor(leaf.rows.IDs)
		for i, id := range rows.IDs {
			if listed.seek(id) && !isListed[i] {
				isListed[i] = true
				unlisted--
			}
		}
	}
	return unlisted
}

// findExposed returns rows of source among which are all that a loss has made vertices.
//
// A lost vertex ties with each of its neighbours on some ray, so the leaves that list it list them
// too, and the hull changes only among those. A new vertex must then lie in the hull of the neighbours
// with the lost rows, but outside that of the neighbours alone. One search of source finds such rows.
func (l *Lists) findExposed(
	ctx context.Context, source geom.Searcher, leaves []*leaf, loss loss, limit, maxRows int,
) (*geom.Rows, error) {
	neighbors, lost := l.neighborsAndLost(leaves, loss)
	if len(loss.ids) > neighbors.Len() {
		return nil, ErrStale
	}
	limits := hullLimits(neighbors.Len(), 2*limit)
	mayHold, isExposed, err := hull.Exposed(ctx, geom.Join(neighbors, lost), neighbors.Len(), l.space.Kind, limits)
	if errors.Is(err, hull.ErrTooLarge) {
		return nil, ErrStale
	}
	if err != nil {
		return nil, err
	}
	if mayHold == nil {
		// The neighbours span less than they did with the lost rows.
		return nil, ErrStale
	}

	exposed := &geom.Rows{Stride: l.space.RowWidth}
	err = source.Scan(mayHold, func(id uint64, row []float64) bool {
		if isExposed(row) {
			exposed.Append(id, row)
		}
		return exposed.Len() <= maxRows
	})
	switch {
	case err != nil:
		return nil, err
	case exposed.Len() == 0:
		return exposed, nil
	case exposed.Len() > maxRows:
		return nil, ErrStale
	}

	vertices, err := Vertices(ctx, exposed, l.space.Kind, limit)
	if err != nil {
		return nil, err
	}
	if vertices == nil {
		return nil, ErrStale
	}
	return vertices, nil
}

// neighborsAndLost returns the rows of the leaves with a loss, as those that remain and those that are
// lost, each in order of id. The neighbours also get the first rows of a few other leaves as anchors.
func (l *Lists) neighborsAndLost(leaves []*leaf, loss loss) (neighbors, lost *geom.Rows) {
	neighbors = &geom.Rows{Stride: l.space.RowWidth}
	lost = &geom.Rows{Stride: l.space.RowWidth}
	anchorStep := len(leaves)/anchors + 1
	for index, leaf := range leaves {
		ids := leaf.rows.IDs
		if _, hasLoss := slices.BinarySearch(loss.leaves, index); !hasLoss {
			if index%anchorStep != 0 {
				continue
			}
			ids = ids[:min(1, len(ids))]
		}
		for i, id := range ids {
			if loss.ids[id] {
				lost.Append(id, leaf.rows.Row(i))
			} else {
				neighbors.Append(id, leaf.rows.Row(i))
			}
		}
	}
	return neighbors.ByID(), lost.ByID()
}
