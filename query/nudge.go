package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// These are tuning choices. Contains checks whatever they lead to, and Ray has a slower way if
// they lead to nothing.
const (
	// cancellationShare is a few roundings. A coordinate of a ray's end that is under this share of
	// the start's is what cancellation has left of a zero.
	cancellationShare = 8 * geom.Roundoff

	// The end moves back by a share of the ray, which grows from minNudge to under maxNudge.
	minNudge    = 2 * geom.Roundoff
	maxNudge    = 0x1p-40
	nudgeGrowth = 4
)

// nudgeInside moves the end of a ray back toward its start until Contains accepts the end, and
// reports whether that succeeded. The facet may be nil. Otherwise it has the corners of the facet
// on which the ray ends, and spares Contains a search.
//
// The end needs this because it carries the rounding of the start, which may be far more than
// Contains allows where the end lies.
func nudgeInside(v *builder.Version, facet *geom.Rows, end, from []float64, eps float64) (bool, error) {
	var original [geom.MaxConvexDim]float64
	for axis, x := range end {
		if math.Abs(x) > cancellationShare*math.Abs(from[axis]) {
			original[axis] = x
		}
	}
	copy(end, original[:])

	if facet != nil {
		inside, err := hull.ProvesInside(v.Tree, facet, end)
		if inside || err != nil {
			return inside, err
		}
	}
	for share := minNudge; share < maxNudge; share *= nudgeGrowth {
		membership, err := Contains(v, end, eps)
		if membership.Inside || err != nil {
			return membership.Inside, err
		}
		for axis := range end {
			end[axis] = original[axis] + float64(share*(from[axis]-original[axis]))
		}
	}

	copy(end, original[:])
	return false, nil
}
