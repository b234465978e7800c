package width

import (
	"math"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// Top returns the k points that lie exactly farthest along dir, or all if they are fewer. The farthest
// comes first, and ties are in order of id. k is positive, and the index may be nil.
func Top(ix *apm.Index, points geom.Searcher, dir []float64, k int) (*geom.Rows, route.Route, error) {
	if points.Len() == 0 {
		return nil, route.Tree, polytope.ErrNoPoints
	}
	top := geom.NewRanking(moderated(new(vector), dir), min(k, points.Len()))
	settled, err := ix.TopSorted(top)
	if err != nil {
		return nil, route.Tree, err
	}
	if settled {
		return top.Rows(), route.Kernel, nil
	}

	if err := topByTree(ix, points, top, k); err != nil {
		return nil, route.Tree, err
	}
	return top.Rows(), route.Tree, nil
}

const (
	// Each slab of topByTree is slabGrowth times as deep as the last. That trades the count of searches
	// against the points that the last one reads needlessly.
	slabGrowth = 4
	// A point is surely in a slab if its depth is within sureShare of the slab's. The rest is a generous
	// margin over the error of geom.Lead.
	sureShare = 1 - 0x1p-40
)

// topByTree fills a ranking of k points from the tree.
//
// A scan meets the boxes in no useful order, so by itself it could read most of them before the ranking
// ruled any out. So it reads only a slab under the farthest point. The slab grows until it holds k points.
func topByTree(ix *apm.Index, points geom.Searcher, top *geom.Ranking, k int) error {
	farthest := make([]float64, len(top.Dir))
	if _, _, err := Extreme(ix, points, farthest, top.Dir, 0); err != nil {
		return err
	}
	lo, hi := points.Bounds()
	extent := 0.0
	for j, x := range top.Dir {
		extent += math.Abs(x) * (hi[j] - lo[j])
	}

	// The first slab would hold k points if they were spread evenly along the direction.
	for share := float64(k) / float64(points.Len()); share < 1; share *= slabGrowth {
		depth := share * extent
		if err := rankSlab(points, top, farthest, depth); err != nil {
			return err
		}
		if last := top.Last(); last != nil && geom.Lead(top.Dir, farthest, last) <= sureShare*depth {
			return nil
		}
	}
	return rankSlab(points, top, farthest, math.Inf(1))
}

// rankSlab ranks anew the points that the farthest one leads by at most depth.
func rankSlab(points geom.Searcher, top *geom.Ranking, farthest []float64, depth float64) error {
	top.Reset()
	mayRank := func(point []float64) bool {
		if last := top.Last(); last != nil {
			return geom.CompareAlong(top.Dir, point, last) >= 0
		}
		return geom.Lead(top.Dir, farthest, point) <= depth
	}

	corner := make([]float64, len(farthest))
	enter := func(lo, hi []float64) bool {
		for j, x := range top.Dir {
			corner[j] = hi[j]
			if x < 0 {
				corner[j] = lo[j]
			}
		}
		return mayRank(corner)
	}
	return points.Scan(enter, func(id uint64, point []float64) bool {
		if mayRank(point) {
			top.Offer(id, point)
		}
		return true
	})
}
