package geom

import (
	"math"
	"slices"
)

// Square turns z a little, in place, until it is exactly at right angles to every point that has
// one value on the axes where stray is great, with its signs, and zero on the others. A no-data
// value makes such a stray. For any other, or a wide turn, it leaves z and reports false.
func Square(z, stray []float64) bool {
	const near = 0x1p-20
	top := max(slices.Max(stray), -slices.Min(stray))
	left, lean := 0.0, 0.0
	for j, x := range stray {
		if math.Abs(x) > (1-near)*top {
			left, lean = left+1, lean+math.Copysign(1, x)*z[j]
		} else if math.Abs(x) > near*top {
			return false
		}
	}
	size := max(slices.Max(z), -slices.Min(z))
	if lean /= left; !(math.Abs(lean) < size/2 && size > 1e-280) {
		return false
	}
	// Multiples of grid add without rounding.
	grid, sum := math.Ldexp(1, math.Ilogb(size)-46), 0.0
	for j, x := range stray {
		if sign := math.Copysign(1, x); math.Abs(x) > near*top {
			part := math.Round((sign*z[j]-lean)/grid) * grid
			if left--; left == 0 {
				part = -sum
			}
			z[j], sum = sign*part, sum+part
		}
	}
	return true
}
