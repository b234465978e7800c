package lists

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

// Side says where a point lies in a polytope.
type Side struct {
	// Violated is the id of a halfspace that excludes a point outside.
	Violated uint64
	// Sure is false within the rounding of a boundary, or if the lists cannot answer. The rest then
	// means nothing, and the caller must search by other means.
	Inside, Sure bool
	Route        route.Route
}

// Side tests a point against the halfspaces that the lists stand for. After an error the answer is
// not Sure, which leaves the error for a slower search to meet.
func (l *Lists) Side(q []float64) Side {
	if coarse := l.cachedCoarse(); coarse != nil {
		var leader [1]simd.Leader
		coarse.rows.Leaders(leader[:], q, len(q))
		side := coarse.sideOf(&leader[0], squaredLength(q))
		if side.Sure {
			return side
		}
	}

	var list [1]List
	var ranking [1]simd.Ranking
	l.Find(list[:], q)
	simd.Rank(ranking[:], list[:], q, len(q), simd.Violated)
	return sideOf(list[0], &ranking[0], len(q))
}

// Sides is Side for each of at most geom.GroupSize points, which lie end to end.
func (l *Lists) Sides(sides []Side, points []float64) {
	if coarse := l.cachedCoarse(); coarse != nil {
		l.coarseSides(coarse, sides, points)
		return
	}

	dim := l.space.RowWidth - 1
	var listsBuf [geom.GroupSize]List
	var rankings [geom.GroupSize]simd.Ranking
	lists := listsBuf[:len(sides)]
	l.Find(lists, points)
	l.Prefetch(lists)
	simd.Rank(rankings[:], lists, points, dim, simd.Violated)
	for i := range sides {
		sides[i] = sideOf(lists[i], &rankings[i], dim)
	}
}

// coarseSides is Sides by a scan in float32, with Side for the points that are too close to call.
func (l *Lists) coarseSides(coarse *coarseHalfspaces, sides []Side, points []float64) {
	dim := l.space.RowWidth - 1
	var leaders [geom.GroupSize]simd.Leader
	coarse.rows.Leaders(leaders[:len(sides)], points, dim)
	for i := range sides {
		q := points[i*dim:][:dim]
		side := coarse.sideOf(&leaders[i], squaredLength(q))
		if !side.Sure {
			side = l.Side(q)
		}
		sides[i] = side
	}
}

// sideOf reads the ranking of a list's halfspaces for a point. The point is inside if none of them
// can exclude it, and outside if one surely does.
//
// The side takes no branch. Near the boundary no processor can guess it, and the next query need not
// wait for this one. The function must stay small enough to be inlined.
func sideOf(list List, ranking *simd.Ranking, dim int) Side {
	if list.Table == nil {
		return Side{}
	}
	outside := uint64(ranking.Positive)
	return Side{
		Violated: list.ID(ranking.Place, dim+1) & -outside,
		Inside:   ranking.Tied == 0,
		Sure:     geom.Bit(ranking.Tied == 0)|outside != 0,
		Route:    route.Cells,
	}
}
