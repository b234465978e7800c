package shape

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// A box is one slice: its low corner and then its high corner. Stored numbers are finite, so in
// a stored box ±geom.MaxMagnitude stands for a side with no end.

// Clamp sets dst, which may be box, to the sides of a box as they are stored.
func Clamp(dst, box []float64) {
	for i, x := range box {
		dst[i] = min(max(x, -geom.MaxMagnitude), geom.MaxMagnitude)
	}
}

// Unclamp undoes Clamp.
func Unclamp(dst, box []float64) {
	dim := len(box) / 2
	for i, x := range box {
		switch {
		case i < dim && x == -geom.MaxMagnitude:
			dst[i] = math.Inf(-1)
		case i >= dim && x == geom.MaxMagnitude:
			dst[i] = math.Inf(1)
		default:
			dst[i] = x
		}
	}
}

// OfBox returns a stored box as the hull of its corners or, if it is unbounded, as halfspaces.
func OfBox(box []float64) *Shape {
	dim := len(box) / 2
	sides := make([]float64, len(box))
	Unclamp(sides, box)
	lo, hi := sides[:dim], sides[dim:]

	var s *Shape
	if slices.ContainsFunc(sides, isInfinite) {
		s = newConvex(Halfspaces, dim, boxHalfspaces(lo, hi))
	} else {
		s = newConvex(Hull, dim, boxCorners(lo, hi))
	}
	s.box = slices.Clone(box)
	return s
}

func isInfinite(x float64) bool { return math.IsInf(x, 0) }

// boxCorners returns the corners of a box, end to end. Bit j of a corner's position says
// whether the corner is at the high end of axis j.
func boxCorners(lo, hi []float64) []float64 {
	var corners []float64
	for corner := range 1 << len(lo) {
		for axis := range lo {
			x := lo[axis]
			if corner>>axis&1 == 1 {
				x = hi[axis]
			}
			corners = append(corners, x)
		}
	}
	return corners
}

// boxHalfspaces returns a halfspace for each finite side of a box, end to end, the low sides first.
func boxHalfspaces(lo, hi []float64) []float64 {
	dim := len(lo)
	var rows []float64
	addSides := func(corner []float64, sign float64) {
		for axis, x := range corner {
			if isInfinite(x) {
				continue
			}
			row := make([]float64, dim+1)
			row[axis] = sign
			row[dim] = sign*x + 0 // adding zero turns −0 into 0
			rows = append(rows, row...)
		}
	}
	addSides(lo, -1)
	addSides(hi, 1)

	if len(rows) == 0 {
		// A shape needs a row, and 0 ≤ 0 holds everywhere.
		return make([]float64, dim+1)
	}
	return rows
}
