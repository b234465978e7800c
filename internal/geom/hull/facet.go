package hull

import (
	"math"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

const (
	// maxColumns is the length of a halfspace, or of a point with its constant 1.
	maxColumns = geom.MaxConvexDim + 1
	none       = -1
)

// facet is a simplex of a Hull's surface. Its corners, neighbours and normal lie
// in the Hull's own lists.
type facet struct {
	// The height of a row is normal·row + offset, to within doubt.
	offset, doubt float64
	// turn is the part of doubt that comes from the normal, for a row as far from the first
	// corner as any.
	turn float64
	// sign turns the determinant of the corners and a row into its height.
	sign float64
	// waiting heads the list of rows above the facet, and is the highest.
	highest float64
	waiting int32
	// tested is the last row that found itself not above the facet.
	tested int32
	gone   bool
	// plane is made when float64 first fails to decide a height.
	plane *exact.Plane
}

func (h *Hull) cornersOf(f int32) []int32 { return h.corners[int(f)*h.order:][:h.order] }

// neighboursOf returns, for each corner, the facet beyond the ridge that lacks it.
func (h *Hull) neighboursOf(f int32) []int32 { return h.neighbours[int(f)*h.order:][:h.order] }

func (h *Hull) normalOf(f int32) []float64 { return h.normals[int(f)*h.rows.Stride:][:h.rows.Stride] }

// newFacet returns a facet with no neighbours yet.
func (h *Hull) newFacet(corners []int32, sign float64) int32 {
	f := int32(len(h.facets))
	if last := len(h.spare) - 1; last >= 0 {
		f, h.spare = h.spare[last], h.spare[:last]
		copy(h.cornersOf(f), corners)
	} else {
		var zeros [maxColumns]float64
		h.facets, h.normals = append(h.facets, facet{}), append(h.normals, zeros[:h.rows.Stride]...)
		h.corners, h.neighbours = append(h.corners, corners...), append(h.neighbours, corners...)
	}
	h.facets[f] = facet{sign: sign, waiting: none, tested: none}
	h.estimatePlane(f)
	h.work += 4 << h.order
	return f
}

// estimatePlane finds the normal by cofactors, and bounds their rounding by the
// same sums over absolute values. Columns are scaled so that nothing overflows.
func (h *Hull) estimatePlane(f int32) {
	var zeros [maxColumns]float64
	corners, columns, base := h.cornersOf(f), h.columns, zeros[:]
	if h.kind == geom.Points {
		corners, columns, base = corners[1:], columns[1:], h.rows.Row(int(corners[0]))
	}
	var edges [geom.MaxConvexDim][maxColumns]float64
	for i, corner := range corners {
		row := h.rows.Row(int(corner))
		for j, column := range columns {
			edges[i][j] = (row[column] - base[column]) * h.scales[column]
		}
	}
	minors := h.minors[:1<<len(columns)-1]
	minors[0] = [2]float64{1, 1}
	for set := 1; set < len(minors); set++ {
		edge, value, size := &edges[bits.OnesCount(uint(set))-1], 0.0, 0.0
		for left := uint(set); left != 0; left &= left - 1 {
			j := bits.TrailingZeros(left)
			value, size = float64(edge[j]*minors[set^1<<j][0])-value, size+float64(math.Abs(edge[j])*minors[set^1<<j][1])
		}
		minors[set] = [2]float64{value, size}
	}
	x, normal, doubt := &h.facets[f], h.normalOf(f), 0.0
	for j, column := range columns {
		minor := minors[len(minors)^1<<j]
		normal[column] = minor[0] * h.scales[column] * x.sign * float64(1-(len(corners)+j)%2*2)
		x.offset -= float64(normal[column] * base[column])
		doubt += minor[1]
	}
	x.turn = float64(len(columns)*(len(columns)+5)) * geom.Roundoff * doubt
	x.doubt = x.turn + h.rounding(normal)
}

// rounding bounds what a sum over a row, and the offset, can lose.
func (h *Hull) rounding(normal []float64) (doubt float64) {
	for j, x := range normal {
		doubt += float64(math.Abs(x) * h.sizes[j])
	}
	return float64(2*len(normal)+8)*geom.Roundoff*doubt + 0x1p-780
}

// height returns how far a row is above a facet. Its sign is exact.
func (h *Hull) height(f int32, row []float64) float64 {
	x := &h.facets[f]
	if height := geom.Dot(h.normalOf(f), row) + x.offset; math.Abs(height) > x.doubt {
		return height
	}
	return h.exactHeight(f, row)
}

func (h *Hull) exactHeight(f int32, row []float64) float64 {
	if h.plainlyOn(f, row) {
		return 0
	}
	h.work += 8
	if height, sure := h.heightFromCorner(f, row); sure {
		return height
	}
	var room [maxColumns]float64
	if h.kind == geom.Points {
		row = append(append(room[:0], row...), 1)
	}
	return h.plane(f).Height(row)
}

// heightFromCorner spares a small facet far from the origin its exact plane: measured from a
// corner, a height has only the rounding of the way from there.
func (h *Hull) heightFromCorner(f int32, row []float64) (height float64, sure bool) {
	x := &h.facets[f]
	if h.kind != geom.Points || x.plane != nil {
		return 0, false
	}
	corner, way := h.rows.Row(int(h.cornersOf(f)[0])), 0.0
	for j, at := range row {
		way = max(way, math.Abs(at-corner[j])*h.scales[j])
	}
	height = geom.DotFrom(h.normalOf(f), row, corner)
	return height, math.Abs(height) > float64(2*x.turn*way)+0x1p-780
}

// plainlyOn reports whether a row is a corner again, or shares a coordinate with
// them all, as the points of a lattice do.
func (h *Hull) plainlyOn(f int32, row []float64) bool {
	var all, shared uint
	for _, column := range h.columns {
		all |= 1 << column
	}
	if all &= 1<<len(row) - 1; h.kind == geom.Points {
		shared = all
	}
	for _, corner := range h.cornersOf(f) {
		var same uint
		for j, x := range h.rows.Row(int(corner)) {
			if x == row[j] {
				same |= 1 << j
			}
		}
		if shared &= same; same&all == all {
			return true
		}
	}
	return shared != 0
}

// plane returns a facet's exact plane, which from then on gives its normal too.
func (h *Hull) plane(f int32) *exact.Plane {
	x, width := &h.facets[f], h.rows.Stride
	if x.plane != nil {
		return x.plane
	}
	if h.kind == geom.Points {
		width++
	}
	corners := make([]exact.Vector, h.order)
	for i, corner := range h.cornersOf(f) {
		corners[i] = integersOf(h.kind, h.rows.Row(int(corner)))
	}
	x.plane = exact.NewPlane(corners, h.columns, width, x.sign)
	if copy(h.normalOf(f), x.plane.Approx) < width {
		x.offset = x.plane.Approx[width-1]
	}
	x.doubt = h.rounding(h.normalOf(f))
	if x.waiting != none {
		x.highest = h.height(f, h.rows.Row(int(x.waiting)))
	}
	h.work += 64 << h.order
	return x.plane
}
