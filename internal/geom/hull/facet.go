package hull

import (
	"iter"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

const (
	// maxColumns is the length of a halfspace, or of a point with its constant 1.
	maxColumns = geom.MaxConvexDim + 1
	// none stands for no row.
	none = -1
)

// These are rough costs, in the units of Limits.Work. A plane costs so much for each subset of its
// facet's corners.
const (
	estimatedPlaneWork = 4
	exactPlaneWork     = 64
	exactHeightWork    = 8
)

// facet is a simplex of a Hull's surface. Its corners, neighbours and normal lie in the Hull's
// flat lists.
type facet struct {
	// The height of a row is normal·row + offset, to within heightError.
	offset, heightError float64
	// normalError is the part of heightError that comes from the rounding of the normal.
	normalError float64
	// sign, 1 or −1, turns the determinant of the corners and a row into the row's height.
	sign float64

	// firstWaiting heads the list of the rows that wait at the facet, or is none. It is the
	// highest of them, and has firstHeight.
	firstHeight  float64
	firstWaiting int32
	// hiddenFrom is the latest apex that was found not to be above the facet.
	hiddenFrom int32
	removed    bool

	// plane is made when float64 first fails to decide a height.
	plane *exact.Plane
}

// cornersOf returns the positions of the rows at a facet's corners.
func (h *Hull) cornersOf(f int32) []int32 { return h.corners[int(f)*h.cornerCount:][:h.cornerCount] }

// neighborsOf returns, for each corner of a facet, the facet beyond the ridge that lacks it.
func (h *Hull) neighborsOf(f int32) []int32 {
	return h.neighbors[int(f)*h.cornerCount:][:h.cornerCount]
}

func (h *Hull) normalOf(f int32) []float64 { return h.normals[int(f)*h.rows.Stride:][:h.rows.Stride] }

// liveFacets yields the facets that have not been removed.
func (h *Hull) liveFacets() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for f := range h.facets {
			if !h.facets[f].removed && !yield(int32(f)) {
				return
			}
		}
	}
}

// resetFacets drops every facet, and sets how many corners the next ones will have.
func (h *Hull) resetFacets(cornerCount int) {
	h.cornerCount = cornerCount
	h.facets = h.facets[:0]
	h.corners = h.corners[:0]
	h.neighbors = h.neighbors[:0]
	h.normals = h.normals[:0]
}

// newFacet returns a facet whose neighbours are yet to be set.
func (h *Hull) newFacet(corners []int32, sign float64) int32 {
	var f int32
	if last := len(h.freeFacets) - 1; last >= 0 {
		f = h.freeFacets[last]
		h.freeFacets = h.freeFacets[:last]
		copy(h.cornersOf(f), corners)
	} else {
		var zeros [maxColumns]float64
		f = int32(len(h.facets))
		h.facets = append(h.facets, facet{})
		h.normals = append(h.normals, zeros[:h.rows.Stride]...)
		h.corners = append(h.corners, corners...)
		h.neighbors = append(h.neighbors, corners...) // only to make the list long enough
	}

	h.facets[f] = facet{sign: sign, firstWaiting: none, hiddenFrom: none}
	h.estimatePlane(f)
	h.work += estimatedPlaneWork << h.cornerCount
	return f
}
