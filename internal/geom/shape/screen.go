package shape

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// The tests here settle most boxes and hulls against a convex body in float64, and leave the close cases
// to package solid. They matter most for an endless body, which solid can only measure in integers.

// IsBeyond reports whether every point of a box violates a halfspace a1…ad,b by more than polytope.Margin.
func IsBeyond(row, lo, hi []float64) bool {
	least, _, margin := excessOver(row, lo, hi)
	return least > margin
}

// excessOver returns the range of a·x − b over a box, and a margin. No point of the box has a greater
// polytope.Margin than the one with the largest coordinates. A second Margin covers the rounding of the range.
func excessOver(row, lo, hi []float64) (least, greatest, margin float64) {
	dim := len(row) - 1
	var largest [geom.MaxConvexDim]float64
	for axis, a := range row[:dim] {
		atLo, atHi := float64(a*lo[axis]), float64(a*hi[axis])
		least += min(atLo, atHi)
		greatest += max(atLo, atHi)
		largest[axis] = max(-lo[axis], hi[axis])
	}
	return least - row[dim], greatest - row[dim], 2 * polytope.Margin(row, largest[:dim])
}

// classifyByHalfspaces implements geometry.classify for some halfspaces.
func classifyByHalfspaces(rows *geom.Rows, lo, hi []float64) (side polygon.Side, meets bool) {
	dim := rows.Stride - 1
	if isEndless(lo[:dim], hi[:dim]) {
		return polygon.Crossing, false
	}

	// inward is the sum of the opposites of the normals whose planes may cut the box.
	var inward [geom.MaxConvexDim]float64
	side = polygon.Inside
	for row := range slices.Chunk(rows.Values, rows.Stride) {
		least, greatest, margin := excessOver(row, lo, hi)
		if least > margin {
			return polygon.Outside, false
		}
		if greatest > -margin {
			side = polygon.Crossing
			geom.AddScaled(inward[:dim], -1, row)
		}
	}
	if side == polygon.Inside {
		return side, true
	}

	// If only one plane cuts the box, then the corner that is farthest inward decides.
	var corner [geom.MaxConvexDim]float64
	for axis := range dim {
		corner[axis] = lo[axis]
		if inward[axis] > 0 {
			corner[axis] = hi[axis]
		}
	}
	return side, surelySatisfies(rows, corner[:dim])
}

// surelySatisfies reports whether a point is inside all the halfspaces by more than rounding.
func surelySatisfies(rows *geom.Rows, point []float64) bool {
	for row := range slices.Chunk(rows.Values, rows.Stride) {
		if geom.Dot(point, row)-row[len(point)] > -polytope.Margin(row, point) {
			return false
		}
	}
	return true
}

// screenHull tries to tell whether some halfspaces meet the hull of some points. They do if they hold a
// point, and do not if one of them leaves out every point.
func screenHull(halfspaces, points *geom.Rows) (meets, settled bool) {
	for point := range slices.Chunk(points.Values, points.Stride) {
		if surelySatisfies(halfspaces, point) {
			return true, true
		}
	}
	for row := range slices.Chunk(halfspaces.Values, halfspaces.Stride) {
		if allViolate(row, points) {
			return false, true
		}
	}
	return false, false
}

func allViolate(row []float64, points *geom.Rows) bool {
	for point := range slices.Chunk(points.Values, points.Stride) {
		if !polytope.Violates(row, point) {
			return false
		}
	}
	return true
}

const (
	// sizeMargin is a share of the size of the coordinates. A hull holds a point that misses it by under two
	// hundred roundings of that size, and this is 8,192. sizeUnderflow is more than underflow can lose.
	sizeMargin    = 0x1p-40
	sizeUnderflow = 0x1p-1000
	// maxCornerDim is the highest dimension in which it pays to test all the corners of a box.
	maxCornerDim = 3
)

// coordinateMargin returns a length that is far above the rounding of any coordinate in two boxes, and in
// which the endless sides of the second play no part.
func coordinateMargin(lo, hi, otherLo, otherHi []float64) float64 {
	size := 0.0
	for axis := range otherLo {
		size += max(-lo[axis], hi[axis])
		if other := max(-otherLo[axis], otherHi[axis]); other < geom.MaxMagnitude {
			size += other
		}
	}
	return sizeMargin*size + sizeUnderflow
}

// classifyConvex says where a box lies against a convex geometry. The box is outside if its centre is
// farther off than its corners are from the centre. It is inside if its corners are, with a margin.
func classifyConvex(g geometry, lo, hi []float64) (polygon.Side, error) {
	ownLo, ownHi := g.bounds()
	dim := len(ownLo)
	lo, hi = lo[:dim], hi[:dim]
	if isEndless(lo, hi) {
		return polygon.Crossing, nil
	}

	p := newProbe()
	defer p.release()
	margin := coordinateMargin(lo, hi, ownLo, ownHi)
	halfDiagonal := p.setCenter(lo, hi, false) + margin
	distance, err := g.measure(p)
	switch {
	case err != nil:
		return polygon.Crossing, err
	case distance*(1-TieShare) > halfDiagonal:
		return polygon.Outside, nil
	case distance > 0 || dim > maxCornerDim:
		return polygon.Crossing, nil
	}

	for corner := range 1 << dim {
		for axis := range dim {
			sides := [2]float64{lo[axis] - margin, hi[axis] + margin}
			p.at[axis] = math.Max(-geom.MaxMagnitude, min(sides[corner>>axis&1], geom.MaxMagnitude))
		}
		held, err := g.holds(p.at, false)
		if !held || err != nil {
			return polygon.Crossing, err
		}
	}
	return polygon.Inside, nil
}
