package geom

import "math"

// Gap returns the distance from q to a box, whose sides may be infinite.
func Gap(q, lo, hi []float64) float64 {
	var way [MaxDim]float64
	for j, x := range q {
		way[j] = max(lo[j]-x, x-hi[j], 0)
	}
	return Norm(way[:len(q)])
}

// EntryBound returns a distance that a ray runs at least before it is in a box, and +Inf
// only if it never is. unit is its direction as Unit rounds it.
func EntryBound(from, unit, lo, hi []float64) float64 {
	enter, leave := Span(from, unit, lo, hi)
	if enter = max(0, enter*(1-SpanDoubt)-0x1p-1060); enter > leave*(1+SpanDoubt)+0x1p-1060 {
		return math.Inf(1)
	}
	return enter
}

// SpanDoubt exceeds the relative error of the results of Span.
const SpanDoubt = 64 * Roundoff

// Span returns the distances, from zero on, between which a ray is in a box. If it misses,
// the first is the greater.
func Span(from, unit, lo, hi []float64) (enter, leave float64) {
	leave = math.Inf(1)
	for j, x := range from {
		switch near, far := lo[j]-x, hi[j]-x; {
		case unit[j] > 0:
			enter, leave = max(enter, near/unit[j]), min(leave, far/unit[j])
		case unit[j] < 0:
			enter, leave = max(enter, far/unit[j]), min(leave, near/unit[j])
		case near > 0 || far < 0:
			return math.Inf(1), 0
		}
	}
	return enter, leave
}
