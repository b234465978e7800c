package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// The end of a ray carries the rounding of its start, which may be far more than
// Contains allows where the end lies.

// nudgeInside moves end by a few such roundings until Contains accepts it, and reports
// whether it does. The corners of the facet there, if they are known, spare it a search.
func nudgeInside(v *builder.Version, facet *geom.Rows, end, from []float64, eps float64) (bool, error) {
	var first [geom.MaxConvexDim]float64
	for j, x := range end {
		// Anything less is what cancellation has left of a zero.
		if math.Abs(x) > 8*geom.Roundoff*math.Abs(from[j]) {
			first[j] = x
		}
	}
	copy(end, first[:])
	if facet != nil {
		if inside, err := hull.PlainlyContains(v.Tree, facet, end); inside || err != nil {
			return inside, err
		}
	}
	for share := 2 * geom.Roundoff; share < 0x1p-40; share *= 4 {
		if state, err := Contains(v, end, eps); state.Inside || err != nil {
			return state.Inside, err
		}
		for j := range end {
			end[j] = first[j] + float64(share*(from[j]-first[j]))
		}
	}
	copy(end, first[:])
	return false, nil
}
