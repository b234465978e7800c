package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// Nearest finds a member of an index of lifted points that is near q, and returns a lower
// bound on the squared distance from q to every row.
//
// With p and q taken from the pivot, ‖p − q‖² = ‖q‖² − v·(p, ‖p‖²) for v = (2q, −1). So the
// nearest point is the lifted one that is extreme along v, and a bound on that maximum
// bounds the distance.
func (ix *Index) Nearest(best *Best, q []float64) (leastSquared float64, err error) {
	pivot := ix.embedding.Pivot
	origin := ix.embedding.Origin
	lift := len(q) // the position of the lifted coordinate

	var directionBuf vecset.Vec
	v := directionBuf[:len(origin)]
	square := 0.0
	for i, x := range q {
		offset := x - pivot[i]
		v[i] = 2 * offset
		square += offset * offset
	}
	v[lift] = -1
	if err := ix.Max(best, v); err != nil {
		return 0, err
	}

	// size is about the greatest squared length here: that of q, or of any point in the frame.
	size := square + math.Abs(origin[lift]) + frameReachInScales*ix.frame.Scales[lift]
	leastSquared = square - geom.Dot(v, origin) - ix.Upper(v, best.Value)
	return leastSquared - liftRoundings*geom.Roundoff*size - liftUnderflow, nil
}

const (
	// frameReachInScales is how far a frame lets a coordinate grow, in units of its scale.
	frameReachInScales = 4
	// liftRoundings is a generous margin for the sums of a lifted bound, which make a few
	// roundings for each of at most nine coordinates.
	liftRoundings = 128
	// liftUnderflow exceeds all that those sums can lose to underflow.
	liftUnderflow = 1e-290
)

// Bytes returns about how much memory the index takes when all of it is loaded.
func (ix *Index) Bytes() (int, error) {
	if !ix.HasKernel() {
		return 0, nil
	}
	m, err := ix.members()
	if err != nil {
		return 0, err
	}
	nodes, err := ix.allNodes()
	if err != nil {
		return 0, err
	}

	size := m.size() + pageCodec{}.Size(&page{nodes: nodes})
	for i := range nodes {
		if nodes[i].leaf == nil {
			continue
		}
		l, err := ix.leaf(&nodes[i])
		if err != nil {
			return 0, err
		}
		size += ix.leafCodec(m).Size(l)
	}
	return size, nil
}
