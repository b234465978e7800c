// Package apm answers approximate polytope membership, and the questions that
// follow from it: from the halfspaces' stored summary where that proves the
// tolerance asked for, and otherwise from the search over all of them. The
// summary may be nil.
package apm

import (
	"sync"

	"github.com/geodb-go/geodb/internal/core"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/polytope"
)

// Result says where a point lies.
type Result struct {
	// Violated is a halfspace that excludes a point outside.
	Violated uint64
	// Sure is false for a point called inside that may lie in the band of the tolerance.
	Inside, Sure, FromDAG bool
}

type vector = [geom.MaxConvexDim]float64

// queries carry a point through the Searcher interface, where it would
// otherwise escape to the heap.
var queries = sync.Pool{New: func() any { return new(vector) }}

// Contains tests q against the polytope. A point of it is always inside, and one
// beyond the polytope scaled by 1+eps about an inner point never.
func Contains(s *core.Summary, rows geom.Searcher, q []float64, eps float64) (Result, error) {
	if s.Ready() {
		var room vector
		var best core.Best
		z := room[:len(q)]
		geom.Sub(z, q, s.Origin())
		if err := s.Max(&best, z); err != nil {
			return Result{}, err
		}
		if best.Value > 1 && (s.Violates(z, best.Value) || polytope.Violates(best.Row(), q)) {
			return Result{Violated: best.ID(), Sure: true, FromDAG: best.FromDAG}, nil
		}
		if upper := s.Upper(z, best.Value); upper <= 1+eps {
			return Result{Inside: true, Sure: upper <= 1, FromDAG: best.FromDAG}, nil
		}
	}
	room := queries.Get().(*vector)
	defer queries.Put(room)
	id, found, err := polytope.Violated(rows, room[:copy(room[:], q)])
	return Result{Violated: id, Inside: !found, Sure: true}, err
}
