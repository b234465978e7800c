package apm

import (
	"sync"
	"unsafe"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// RowMembership says where a point lies.
type RowMembership struct {
	// Violated is a halfspace that excludes a point outside.
	Violated uint64
	// Sure is false for a point called inside that may lie in the band of the tolerance.
	// FromDAG is set if the convex index gave the answer with no further search.
	Inside, Sure, FromDAG bool
}

type vector = [geom.MaxConvexDim]float64

// queries carry a point through the Searcher interface, where it would
// otherwise escape to the heap.
var queries = sync.Pool{New: func() any { return new(vector) }}

// The functions of halfspaces answer from a convex index, which may be nil, where that
// proves the tolerance asked for, and otherwise from a search of them all.

// Contains tests q against the polytope. A point of it is always inside, and one
// beyond the polytope scaled by 1+eps about an inner point never.
func Contains(s *Index, rows geom.Searcher, q []float64, eps float64) (RowMembership, error) {
	if l := s.Lists(); l != nil && s.Pinned() == nil {
		if side := l.Side(q); side.Sure {
			return RowMembership(side), nil
		}
	}
	return search(s, rows, q, eps)
}

// Memberships fills results with Contains for each of at most geom.GroupSize points,
// which lie end to end. After an error it returns the count that it answered.
func Memberships(s *Index, rows geom.Searcher, results []RowMembership, points []float64, eps float64) (n int, err error) {
	dim, l := rows.Width()-1, s.Lists()
	if s.Pinned() != nil {
		l = nil
	} else if l != nil {
		l.Sides(unsafe.Slice((*lists.Side)(&results[0]), len(results)), points)
	}
	for i := range results {
		if l != nil && results[i].Sure {
			continue
		}
		if results[i], err = search(s, rows, points[i*dim:][:dim], eps); err != nil {
			return i, err
		}
	}
	return len(results), nil
}

// search is Contains where the exact lists alone do not settle it.
func search(s *Index, rows geom.Searcher, q []float64, eps float64) (RowMembership, error) {
	if pinned := s.Pinned(); pinned != nil {
		for i, id := range pinned.IDs {
			if polytope.Violates(pinned.Row(i), q) {
				return RowMembership{Violated: id, Sure: true, FromDAG: true}, nil
			}
		}
		if l := s.Lists(); l != nil {
			if side := l.Side(q); side.Sure {
				return RowMembership(side), nil
			}
		}
	}
	if s.Ready() {
		var at Standing
		if err := s.Locate(&at, q); err != nil {
			return RowMembership{}, err
		}
		// Near the boundary no processor can guess the side, so nothing branches on
		// it, and the next query need not wait for this one.
		outside := bit(at.Excess > 0)
		if outside|bit(at.Upper <= 1+eps) != 0 {
			return RowMembership{at.ID * outside, outside == 0, outside|bit(at.Upper <= 1) != 0, at.FromDAG}, nil
		}
	}
	room := queries.Get().(*vector)
	defer queries.Put(room)
	id, found, err := polytope.Violated(rows, room[:copy(room[:], q)])
	return RowMembership{Violated: id, Inside: !found, Sure: true}, err
}

func bit(b bool) (n uint64) {
	if b {
		n = 1
	}
	return n
}
