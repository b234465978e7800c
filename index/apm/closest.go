package apm

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Closest copies to dst the point nearest to q of the polytope, or of a body
// between it and the one that Contains may accept.
func Closest(s *Index, rows geom.Searcher, dst, q []float64, eps float64) (distance float64, fromDAG bool, err error) {
	if s.Ready() {
		if state, err := Contains(s, rows, q, eps); state.Inside || err != nil {
			copy(dst, q)
			return 0, state.FromDAG, err
		}
	}
	members, err := s.Coreset(rows.Len(), eps)
	if err != nil {
		return 0, false, err
	}
	if rows = s.Outer(rows); members != nil {
		rows = members
	}
	point, distance, err := polytope.Closest(rows, q)
	copy(dst, point)
	return distance, members != nil, err
}
