package shape

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/solid"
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

// isEndless reports whether a stored box has a side with no end.
func isEndless(lo, hi []float64) bool {
	return slices.Contains(lo, -geom.MaxMagnitude) || slices.Contains(hi, geom.MaxMagnitude)
}

// Box returns the low and then the high corner of a box around s, clamped, in a new slice. The box is the
// least, to rounding, unless s is endless and has a pose.
func (s *Shape) Box() []float64 {
	box := s.coreBox()
	if s.radius > 0 {
		for axis := range s.dim {
			box[axis] = -sumUp(-box[axis], s.radius)
			box[s.dim+axis] = sumUp(box[s.dim+axis], s.radius)
		}
	}
	Clamp(box, box)
	return box
}

// coreBox is Box without the radius, and is not clamped. It does not make the core.
func (s *Shape) coreBox() []float64 {
	pose := s.Pose()
	if pose == nil {
		return slices.Concat(s.given.bounds())
	}
	box := make([]float64, 2*s.dim)
	for axis := range s.dim {
		box[axis], box[s.dim+axis] = s.given.extent(poseRow(pose, s.dim, axis))
	}
	return box
}

// BoxIn is Box in a space that may be the map, where the radius is in metres.
func (s *Shape) BoxIn(onMap bool) []float64 {
	if !onMap || s.radius == 0 {
		return s.Box()
	}
	grown := footprint(s.given.bounds()).GrownOnMap(s.radius)
	return slices.Concat(grown.Lo[:], grown.Hi[:])
}

// Overflows reports whether the pose or the radius of s could take a finite side of its box to the limit of
// coordinates.
func (s *Shape) Overflows() bool {
	if s.IsPlain() {
		return false
	}
	lo, hi := s.given.bounds()
	for axis := range s.dim {
		identityRow := []float64{1, 0}
		size := termSize(identityRow, lo[axis:axis+1], hi[axis:axis+1])
		if pose := s.Pose(); pose != nil {
			size = termSize(poseRow(pose, s.dim, axis), lo, hi)
		}
		if size+s.radius > geom.MaxMagnitude/2 {
			return true
		}
	}
	return false
}

// footprint returns a box on its first two axes.
func footprint(lo, hi []float64) polygon.Box {
	return polygon.Box{Lo: polygon.Point(lo), Hi: polygon.Point(hi)}
}

// sumUp returns a + b, rounded up.
func sumUp(a, b float64) float64 { return affineUp(1, a, b) }

// affineUp returns factor·x + offset, rounded up. x may be infinite, if factor is not zero.
func affineUp(factor, x, offset float64) float64 {
	sum := math.FMA(factor, x, offset)
	if exact.Residual([]float64{factor, 1}, []float64{x, offset}, sum) > 0 {
		return math.Nextafter(sum, math.Inf(1))
	}
	return sum
}

const (
	// extentMargin is the share of the size of its terms by which each side of a posed convex body is moved
	// out. An extent is off by 5d+7 roundings, and two sums add to that, so this is generous.
	extentMargin = 128 * geom.Roundoff
	// extentUnderflow is far more than those terms can lose to underflow, which is 2⁻¹⁰⁷⁵ each.
	extentUnderflow = 0x1p-1060
)

// convexExtent returns bounds on a row of a pose over a convex body with the given box. They are tight
// to rounding, unless the body is endless. A nil body is the box itself.
func convexExtent(row, lo, hi []float64, body *solid.Body) (least, greatest float64) {
	dim := len(lo)
	// Along an axis the box is exact. If the search fails, the box still gives bounds.
	if body != nil && !isAlongAxis(row[:dim]) && !isEndless(lo, hi) {
		least, greatest, err := body.Extent(row[:dim])
		if err == nil {
			margin := extentMargin*termSize(row, lo, hi) + extentUnderflow
			return least + row[dim] - margin, greatest + row[dim] + margin
		}
	}

	var opposite [geom.MaxConvexDim + 1]float64
	for j, x := range row {
		opposite[j] = -x
	}
	least = 0 - boxMaximum(opposite[:dim+1], lo, hi) // unlike a minus sign, this never makes −0
	return least, boxMaximum(row, lo, hi)
}

// isAlongAxis reports whether a vector has just one number that is not zero.
func isAlongAxis(v []float64) bool {
	count := 0
	for _, x := range v {
		count += int(geom.Bit(x != 0))
	}
	return count == 1
}

// boxMaximum returns the upper bound of convexExtent for a box.
func boxMaximum(row, lo, hi []float64) float64 {
	dim := len(lo)
	var corner [geom.MaxConvexDim]float64
	lastFactor := 0
	for j, factor := range row[:dim] {
		if factor == 0 {
			continue
		}
		lastFactor = j

		corner[j] = lo[j]
		if factor > 0 {
			corner[j] = hi[j]
		}
		if corner[j] == math.Copysign(geom.MaxMagnitude, factor) {
			return math.Inf(1)
		}
	}

	// Under a shift or a quarter turn the box is exact, and its sides stay the round numbers that they were.
	if isAlongAxis(row[:dim]) {
		return affineUp(row[lastFactor], corner[lastFactor], row[dim])
	}
	return placeCoordinate(row, corner[:dim]) + extentMargin*termSize(row, lo, hi) + extentUnderflow
}

// termSize bounds the sum of the sizes of the terms of a pose's row, over the finite sides of a box.
func termSize(row, lo, hi []float64) float64 {
	size := math.Abs(row[len(lo)])
	for j, factor := range row[:len(lo)] {
		largest := 0.0
		for _, side := range [...]float64{lo[j], hi[j]} {
			if math.Abs(side) < geom.MaxMagnitude {
				largest = max(largest, math.Abs(side))
			}
		}
		size += float64(math.Abs(factor) * largest)
	}
	return size
}

// recomputeBox is Box, but trusts nothing that was stored: it finds the box of halfspaces anew.
func (s *Shape) recomputeBox() ([]float64, error) {
	if s.form != Halfspaces {
		return s.Box(), nil
	}
	fresh, err := NewHalfspaces(s.dim, s.given.numbers())
	if err != nil {
		return nil, err
	}
	return fresh.WithRadius(s.radius).WithPose(s.Pose()).Box(), nil
}

// Fits reports whether a stored box is that of s, and the pose of s is invertible. The box of a posed
// body, and that of a radius on the map, may differ within its margin between processors.
func (s *Shape) Fits(box []float64, onMap bool) bool {
	// mapTolerance is half the margin, in degrees, by which a box on the map is grown.
	const mapTolerance = 5e-10

	pose := s.Pose()
	if pose != nil && (onMap || !solid.Invertible(pose, s.dim)) {
		return false
	}
	measured, err := s.recomputeBox()
	if err != nil {
		return false
	}
	if onMap {
		measured = s.BoxIn(onMap)
	}

	lo, hi := s.given.bounds()
	for i, side := range measured {
		tolerance := 0.0
		if pose != nil {
			tolerance = extentMargin / 2 * (termSize(poseRow(pose, s.dim, i%s.dim), lo, hi) + s.radius)
		} else if onMap && s.radius > 0 {
			tolerance = mapTolerance
		}
		if math.Abs(box[i]-side) > tolerance {
			return false
		}
	}
	return true
}
