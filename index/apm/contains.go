package apm

import (
	"sync"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// RowMembership says where a point lies, and names a halfspace by its id. Sure is false
// for a point called inside that may lie in the band of the tolerance.
type RowMembership = lists.Side

type vector = [geom.MaxConvexDim]float64

// pointPool has buffers that carry a point through the Searcher interface, where the
// caller's slice would escape to the heap.
var pointPool = sync.Pool{New: func() any { return new(vector) }}

// Contains tests q against the polytope of rows, whose index may be nil. A point of the
// polytope is always inside. A point beyond the polytope scaled by 1+eps about an inner
// point never is.
func Contains(ix *Index, rows geom.Searcher, q []float64, eps float64) (RowMembership, error) {
	if l := ix.Lists(); l != nil && ix.TightRows() == nil {
		if side := l.Side(q); side.Sure {
			return side, nil
		}
	}
	return containsBySearch(ix, rows, q, eps)
}

// Memberships fills results with Contains for each of at most geom.GroupSize points,
// which lie end to end. After an error it returns the count that it answered.
func Memberships(ix *Index, rows geom.Searcher, results []RowMembership, points []float64, eps float64) (int, error) {
	l := ix.Lists()
	byLists := l != nil && ix.TightRows() == nil
	if byLists {
		l.Sides(results, points)
	}

	dim := rows.RowWidth() - 1
	for i := range results {
		if byLists && results[i].Sure {
			continue
		}
		var err error
		results[i], err = containsBySearch(ix, rows, points[i*dim:][:dim], eps)
		if err != nil {
			return i, err
		}
	}
	return len(results), nil
}

// containsBySearch is Contains where the exact lists alone do not settle it.
func containsBySearch(ix *Index, rows geom.Searcher, q []float64, eps float64) (RowMembership, error) {
	// The halfspaces that make a polytope flat are in neither the lists nor the DAG.
	if tight := ix.TightRows(); tight != nil {
		for i, id := range tight.IDs {
			if polytope.Violates(tight.Row(i), q) {
				return RowMembership{Violated: id, Sure: true, Route: route.Kernel}, nil
			}
		}
		if l := ix.Lists(); l != nil {
			if side := l.Side(q); side.Sure {
				return side, nil
			}
		}
	}

	if ix.SortedFirst(eps) {
		if side, err := ix.sortedSide(q); side.Sure || err != nil {
			return side, err
		}
	}

	if ix.HasKernel() {
		var at location
		if err := ix.locate(&at, q); err != nil {
			return RowMembership{}, err
		}
		// Near the boundary no processor can predict the side. With bits in place of
		// branches, the next query need not wait for this one.
		outside := geom.Bit(at.Excess > 0)
		settled := outside | geom.Bit(at.Upper <= 1+eps)
		if settled != 0 {
			sure := outside | geom.Bit(at.Upper <= 1)
			return RowMembership{Violated: at.ID * outside, Inside: outside == 0, Sure: sure != 0, Route: at.Route}, nil
		}
	}

	pointBuf := pointPool.Get().(*vector)
	defer pointPool.Put(pointBuf)
	point := pointBuf[:len(q)]
	copy(point, q)
	id, found, err := polytope.Violated(rows, point)
	return RowMembership{Violated: id, Inside: !found, Sure: true, Route: route.Tree}, err
}

// sortedSide tests q against the sorted rows. The answer is not Sure if they cannot tell.
func (ix *Index) sortedSide(q []float64) (RowMembership, error) {
	side := RowMembership{Inside: true}
	by, err := ix.eachContender(q, func(row lists.Row) {
		if side.Inside && polytope.Violates(row.Numbers(), q) {
			side = RowMembership{Violated: row.ID()}
		}
	})
	if by == route.Tree && !side.Inside {
		by = route.Kernel // a violated halfspace needs no further proof
	}
	side.Sure = by != route.Tree
	side.Route = by
	return side, err
}

// location is what one lookup proves about a point and a polytope.
type location struct {
	// Excess is positive if the halfspace ID excludes the point by more than the
	// rounding of its numbers.
	Excess float64
	ID     uint64
	// The polytope scaled by Upper about the origin holds the point.
	Upper float64
	Route route.Route
}

// locate places q in the polytope of an index of halfspaces that has a kernel. It ignores
// the tight halfspaces.
func (ix *Index) locate(at *location, q []float64) error {
	var offsetBuf vecset.Vec
	z := offsetBuf[:len(q)]
	geom.Sub(z, q, ix.Origin())
	var best Best
	if err := ix.Max(&best, z); err != nil {
		return err
	}

	// These are excess and Upper, with their two sums shared.
	errorBound := ix.frame.ErrorBound(z)
	shift := geom.Dot(ix.embedding.Shift, z)
	at.Excess = shift + best.Value - (ix.oneWithRounding + 2*errorBound)
	at.Upper = shift + ix.upper(best.Value, errorBound)
	at.ID = best.ID()
	at.Route = best.Route
	return nil
}

// excess returns the Excess of a location, given the Value found for the offset z of the
// point from the origin.
func (ix *Index) excess(z []float64, value float64) float64 {
	return geom.Dot(ix.embedding.Shift, z) + value - (ix.oneWithRounding + 2*ix.frame.ErrorBound(z))
}
