package hull

import (
	"math"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Quickhull makes one kind of decision: whether a row is above, on or below the plane of a facet.
// That is the sign of a determinant, and the first of these ways that can tell it does so:
//
//  1. The product with the facet's float64 normal, if it exceeds the facet's error bound.
//  2. Equal coordinates, which put the row on the plane with no arithmetic.
//  3. The same product measured from a corner, whose error bound is smaller near the facet.
//  4. The facet's exact.Plane, which is costly to make and so is made only when first needed.

// heightUnderflow is a generous margin for underflow. One product loses at most 2⁻¹⁰⁷⁵ that way,
// and the loss may be multiplied by a coordinate of up to geom.MaxMagnitude, which is under 2²⁵⁰.
const heightUnderflow = 0x1p-780

// height returns how far a row is above a facet, in units of the facet's own. The sign is exact.
func (h *Hull) height(f int32, row []float64) float64 {
	state := &h.facets[f]
	if height := geom.Dot(h.normalOf(f), row) + state.offset; math.Abs(height) > state.heightError {
		return height
	}
	return h.exactHeight(f, row)
}

// exactHeight is height without its first way.
func (h *Hull) exactHeight(f int32, row []float64) float64 {
	if h.sharesCoordinates(f, row) {
		return 0
	}
	h.work += exactHeightWork
	if height, sure := h.heightFromCorner(f, row); sure {
		return height
	}

	if h.kind != geom.Points {
		return h.exactPlane(f).Height(row)
	}
	var buf [maxColumns]float64
	dim := copy(buf[:], row)
	buf[dim] = 1
	return h.exactPlane(f).Height(buf[:dim+1])
}

// sharesCoordinates reports whether a row is on a facet's plane because it equals a corner, or
// because it is a point that shares one coordinate with every corner, as points of a lattice do.
func (h *Hull) sharesCoordinates(f int32, row []float64) bool {
	// The sets of columns are bit masks.
	var used uint
	for _, column := range h.columns {
		used |= 1 << column
	}
	used &= 1<<len(row) - 1 // drops the extra column of points
	var sharedWithAll uint
	if h.kind == geom.Points {
		sharedWithAll = used
	}

	for _, corner := range h.cornersOf(f) {
		var shared uint
		for j, x := range h.rows.Row(int(corner)) {
			if x == row[j] {
				shared |= 1 << j
			}
		}
		if shared&used == used {
			return true
		}
		sharedWithAll &= shared
	}
	return sharedWithAll != 0
}

// heightFromCorner measures the height of a point from the facet's first corner, and reports
// whether the sign is sure. This spares a small facet far from the origin its exact plane.
func (h *Hull) heightFromCorner(f int32, row []float64) (height float64, sure bool) {
	state := &h.facets[f]
	if h.kind != geom.Points || state.plane != nil {
		return 0, false
	}
	corner := h.rows.Row(int(h.cornersOf(f)[0]))
	scaledDistance := 0.0
	for j, x := range row {
		scaledDistance = max(scaledDistance, math.Abs(x-corner[j])*h.scales[j])
	}

	// normalError is for a scaled distance of one. The rounding of this sum is less than as much again.
	errorBound := float64(2*state.normalError*scaledDistance) + heightUnderflow
	height = geom.DotFrom(h.normalOf(f), row, corner)
	return height, math.Abs(height) > errorBound
}

// minor is a determinant in float64, with the same sum taken over absolute values.
type minor struct{ value, magnitude float64 }

// edgeMatrix holds the vectors that span a facet, one to a row.
type edgeMatrix [geom.MaxConvexDim][maxColumns]float64

// estimatePlane sets a facet's normal, its offset and their error bounds. The normal is made of
// the cofactors of the facet's edges. The columns are scaled, so that no product overflows.
func (h *Hull) estimatePlane(f int32) {
	// Points are measured from the first corner, which takes the place of their extra column.
	var zeros [maxColumns]float64
	corners, columns, base := h.cornersOf(f), h.columns, zeros[:]
	if h.kind == geom.Points {
		base = h.rows.Row(int(corners[0]))
		corners, columns = corners[1:], columns[1:]
	}
	var edges edgeMatrix
	for i, corner := range corners {
		row := h.rows.Row(int(corner))
		for j, column := range columns {
			edges[i][j] = (row[column] - base[column]) * h.scales[column]
		}
	}
	allColumns := 1<<len(columns) - 1
	minors := h.minorBuf[:allColumns]
	expandMinors(minors, &edges)

	state := &h.facets[f]
	normal := h.normalOf(f)
	magnitude := 0.0
	for j, column := range columns {
		cofactor := minors[allColumns^1<<j]
		positionSign := float64(1 - (len(corners)+j)%2*2)
		normal[column] = cofactor.value * h.scales[column] * state.sign * positionSign
		state.offset -= float64(normal[column] * base[column])
		magnitude += cofactor.magnitude
	}

	// Row k of a minor adds k+1 roundings: one in the edge, one in the product, and k−1 in the sum.
	// With n columns, the n−1 rows come to (n−1)(n+2)/2, and n(n+5) is over twice that. The
	// normal is applied to differences that are at most one when scaled.
	n := len(columns)
	state.normalError = float64(n*(n+5)) * geom.Roundoff * magnitude
	state.heightError = state.normalError + h.sumError(normal)
}

// expandMinors sets minors[set], for each set of k columns as a bit mask, to the determinant of the
// first k edges. Each is expanded along its last row, into minors that are already known.
func expandMinors(minors []minor, edges *edgeMatrix) {
	minors[0] = minor{value: 1, magnitude: 1}
	for set := 1; set < len(minors); set++ {
		edge := &edges[bits.OnesCount(uint(set))-1]
		var value, magnitude float64
		for left := uint(set); left != 0; left &= left - 1 {
			j := bits.TrailingZeros(left)
			smaller := &minors[set^1<<j]
			value = float64(edge[j]*smaller.value) - value // which alternates the signs
			magnitude += float64(math.Abs(edge[j]) * smaller.magnitude)
		}
		minors[set] = minor{value: value, magnitude: magnitude}
	}
}

// sumError bounds the rounding of normal·row + offset for any of the rows. The product and the
// offset have n roundings each. The other eight cover their addition, and the two roundings of a
// normal and an offset that come from an exact plane.
func (h *Hull) sumError(normal []float64) float64 {
	magnitude := 0.0
	for j, x := range normal {
		magnitude += float64(math.Abs(x) * h.magnitudes[j])
	}
	return float64(2*len(normal)+8)*geom.Roundoff*magnitude + heightUnderflow
}

// exactPlane returns a facet's exact plane. The first call makes it, and replaces the facet's
// estimated normal by the rounding of the exact one, which has a smaller error bound.
func (h *Hull) exactPlane(f int32) *exact.Plane {
	state := &h.facets[f]
	if state.plane != nil {
		return state.plane
	}

	corners := make([]exact.Vector, h.cornerCount)
	for i, corner := range h.cornersOf(f) {
		corners[i] = integersOf(h.kind, h.rows.Row(int(corner)))
	}
	width := h.rows.Stride
	if h.kind == geom.Points {
		width++
	}
	state.plane = exact.NewPlane(corners, h.columns, width, state.sign)
	h.work += exactPlaneWork << h.cornerCount

	normal := h.normalOf(f)
	copy(normal, state.plane.Approx)
	if h.kind == geom.Points {
		state.offset = state.plane.Approx[width-1]
	}
	state.heightError = h.sumError(normal)
	// The new normal has another length, so heights have another unit.
	if state.firstWaiting != none {
		state.firstHeight = h.height(f, h.rows.Row(int(state.firstWaiting)))
	}
	return state.plane
}

// integersOf returns a row as integers. A point gets its extra column.
func integersOf(kind geom.Kind, row []float64) exact.Vector {
	if kind == geom.Points {
		return exact.Homogeneous(row)
	}
	return exact.Integers(row...)
}
