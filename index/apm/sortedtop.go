package apm

import (
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
)

// TopSorted offers a ranking the points of the sorted root that may be among its farthest. It reports
// whether it has proved that no other point is. ix may be nil.
//
// The exact leaves cannot serve, since the second farthest point need not be a vertex.
func (ix *Index) TopSorted(top *geom.Ranking) (bool, error) {
	if ix == nil || ix.root == nil {
		return false, nil
	}
	root := ix.root
	var search sortedSearch
	if ok, err := root.start(&search, top.Dir); !ok {
		return false, err
	}
	offer := func(row lists.Row) { top.Offer(row.ID(), row.Numbers()) }
	if search.changes != nil {
		for at := range search.changes.table.len() {
			offer(search.changes.table.row(at))
		}
	}

	// A point that scores under the threshold is behind the last of a full ranking, and so behind them all.
	floor := root.header.Floor
	threshold := floor
	raise := func() float32 {
		if last := top.Last(); last != nil && root.holds(last) {
			threshold = max(threshold, root.scoreOf(last, &search.sortedQuery)-search.margin)
		}
		return threshold
	}
	search.base.all().Above(&search.ray, raise(), func(i int32, score float32) float32 {
		if score < threshold || search.isDeleted(i) {
			return threshold
		}
		offer(search.base.table.row(int(i)))
		return raise()
	})
	return threshold > floor, nil
}

// scoreOf returns the score of a row that the frame holds.
func (s *sortedRows) scoreOf(row []float64, q *sortedQuery) float32 {
	var buf [geom.MaxConvexDim + 1]float64
	score := 0.0
	for j, x := range s.round(&buf, row) {
		score += x * float64(q.ray[j])
	}
	return float32(score)
}
