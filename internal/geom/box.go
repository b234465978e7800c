package geom

import "math"

// SpanError is a generous margin over the relative error of the results of Span. Each is a
// difference divided by a component of a unit vector, which makes at most MaxDim/2+4 roundings.
const SpanError = 64 * Roundoff

// spanUnderflow is a generous margin over the 2⁻¹⁰⁷⁵ that a quotient in Span loses if it underflows.
const spanUnderflow = 0x1p-1060

// DistanceToBox returns the distance from q to a box, whose sides may be infinite.
func DistanceToBox(q, lo, hi []float64) float64 {
	var gaps [MaxDim]float64
	for j, x := range q {
		gaps[j] = max(lo[j]-x, x-hi[j], 0)
	}
	return Norm(gaps[:len(q)])
}

// EntryBound returns a lower bound on the distance that a ray runs before it is in a box. The
// bound is +Inf only if the ray truly misses. unit is the ray's direction, as Unit rounds it.
func EntryBound(from, unit, lo, hi []float64) float64 {
	enter, leave := Span(from, unit, lo, hi)
	earliestEnter := max(0, enter*(1-SpanError)-spanUnderflow)
	latestLeave := leave*(1+SpanError) + spanUnderflow
	if earliestEnter > latestLeave {
		return math.Inf(1)
	}
	return earliestEnter
}

// Span returns the distances, from zero on, between which a ray is in a box. If the ray misses
// the box, enter is greater than leave.
func Span(from, unit, lo, hi []float64) (enter, leave float64) {
	leave = math.Inf(1)
	for j, x := range from {
		toLo, toHi := lo[j]-x, hi[j]-x
		switch {
		case unit[j] > 0:
			enter = max(enter, toLo/unit[j])
			leave = min(leave, toHi/unit[j])
		case unit[j] < 0:
			enter = max(enter, toHi/unit[j])
			leave = min(leave, toLo/unit[j])
		case toLo > 0 || toHi < 0:
			return math.Inf(1), 0
		}
	}
	return enter, leave
}
