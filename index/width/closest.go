package width

import (
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// Closest copies to dst the point nearest to q of the hull, or of a body between
// the hull and the one that Contains may accept.
func Closest(s *apm.Index, points geom.Searcher, dst, q []float64, eps float64) (distance float64, fromDAG bool, err error) {
	if s.Ready() {
		if state, err := Contains(s, points, q, eps); state.Inside || err != nil {
			copy(dst, q)
			return 0, state.FromDAG, err
		}
	}
	members, err := s.Coreset(points.Len(), eps)
	if err != nil {
		return 0, false, err
	}
	if members == nil {
		point, distance, err := hull.Closest(s.Outer(points), q)
		copy(dst, point)
		return distance, false, err
	}
	// The body is the members' hull, grown. Shrinking q instead spares a copy of them.
	growth, shrunk := s.Growth(), make([]float64, len(q))
	for i, o := range s.Origin() {
		shrunk[i] = o + (q[i]-o)/growth
	}
	point, distance, err := hull.Closest(members, shrunk)
	if err != nil {
		return 0, false, err
	}
	for i, o := range s.Origin() {
		dst[i] = o + (point[i]-o)*growth
	}
	return distance * growth, true, nil
}
