package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// Nearest finds a member of a Lifted index that is near q, and returns a lower
// bound on the squared distance from q to every row.
//
// With p and q taken from the pivot, ‖p − q‖² = ‖q‖² − v·(p, ‖p‖²) for
// v = (2q, −1), so the nearest point is the lifted one that is extreme along v.
func (s *Index) Nearest(best *Best, q []float64) (leastSquared float64, err error) {
	var room vecset.Vec
	pivot, origin := s.embedding.Pivot, s.embedding.Origin
	v := room[:len(origin)]
	square := 0.0
	for i, x := range q {
		offset := x - pivot[i]
		v[i], square = 2*offset, square+offset*offset
	}
	v[len(q)] = -1
	if err := s.Max(best, v); err != nil {
		return 0, err
	}
	size := square + math.Abs(origin[len(q)]) + 4*s.frame.Scales[len(q)]
	return square - geom.Dot(v, origin) - s.Upper(v, best.Value) - 128*geom.Roundoff*size - 1e-290, nil
}

// Bytes returns about how much memory the index takes when all of it is loaded.
func (s *Index) Bytes() (int, error) {
	if !s.Ready() {
		return 0, nil
	}
	m, err := s.members()
	if err != nil {
		return 0, err
	}
	nodes, err := s.allNodes()
	size := m.size() + pageCodec{}.Size(&page{nodes: nodes})
	for i := 0; i < len(nodes) && err == nil; i++ {
		var l *leaf
		if nodes[i].leaf == nil {
			continue
		}
		if l, err = s.leaf(&nodes[i]); err == nil {
			size += s.leafCodec(m).Size(l)
		}
	}
	return size, err
}
