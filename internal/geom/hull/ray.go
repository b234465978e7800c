package hull

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

const (
	// grazingFactor says when a ray runs along the boundary: when moving the boundary outward
	// lengthens the ray by this many times as much. That is an angle of under about 1°.
	grazingFactor = 64
	// endMargins is how many times its own Margin the end of a ray may miss by in any case, since
	// it carries the rounding of the start and of the distance run. It is a generous margin.
	endMargins = 4
)

// Ray returns how far a ray runs, from a point that Contains accepts, before it leaves the hull.
// A ray that grazes the boundary, or runs within a flat hull, goes on for as long as Contains
// accepts its end.
func Ray(points geom.Searcher, from, dir []float64) (distance float64, err error) {
	dir = exact.Rescale(dir)
	length := geom.Norm(dir)
	s := newSeparator(points, from, 0)
	steps, normalLength, err := s.exit(dir, nil)
	if err != nil {
		return 0, err
	}

	// The exit plane's normal has a product of 1 with dir, so this is 1/cos of their angle.
	secant := normalLength * length
	if steps >= 0 && secant < grazingFactor {
		return steps * length, nil
	}
	steps, err = grazingExit(points, from, dir, max(steps, 0), s.found)
	return steps * length, err
}

// grazingExit returns the multiple of dir at which a ray ends, if it grazes the boundary or misses
// the true hull. There rounding alone may have set trueSteps, its end in the true hull. The hints
// are points that are likely to be near that end.
//
// So the ray is followed again, in the hull of the points moved outward by their margins. The
// longer ray is taken if it gains more than rounding would explain, and if its end passes the
// second test of being inside. The end fails that test only where the margins of outliers have led
// the ray away from the other records. The margins are then capped, until the end passes.
func grazingExit(points geom.Searcher, from, dir []float64, trueSteps float64, hints [][]float64) (float64, error) {
	dim := len(dir)
	start, length := geom.Norm(from), geom.Norm(dir)
	marginCap := math.Inf(1)
	for {
		steps, _, err := newSeparator(points, from, marginCap).exit(dir, hints)
		if err != nil {
			return trueSteps, err
		}

		// A ray that does not graze would gain as much from a boundary moved out by shift.
		// That means nothing if it is within the rounding of the ray's own numbers.
		shift := (steps - trueSteps) * length / grazingFactor
		rayMargin := Margin(start, start+steps*length, dim)
		if !(shift > min(marginCap, rayMargin)) {
			return trueSteps, nil
		}

		// Nor does it if it is within the margin of the bulk of the records. AllowsMiss tells whether
		// the bulk is so far away that its margin reaches shift.
		marginPerDistance := Margin(0, 1, dim)
		withinBulkMargin, err := AllowsMiss(points, from, shift*missShare/marginPerDistance)
		if withinBulkMargin || err != nil {
			return trueSteps, err
		}

		end := slices.Clone(from)
		geom.AddScaled(end, steps, dir)
		miss, err := disallowedMiss(points, end, maxMove(points, from), endMargins*rayMargin)
		if miss == 0 || err != nil {
			return steps, err
		}
		// The cap falls far below the miss, so that few rounds are needed.
		marginCap = min(marginCap, miss, MaxMiss(end)) / (grazingFactor * grazingFactor)
	}
}

// Entry returns the least t with from + t·dir in the hull, as a numerator and a denominator.
// It returns nil if the whole line misses the hull.
func Entry(points geom.Searcher, from, dir []float64) (exact.Vector, error) {
	// The entry is the exit of the opposite ray. That exit may lie behind the start, so the
	// program needs v·back ≤ 1 as well as its own v·back ≥ 1.
	back := slices.Clone(dir)
	geom.Scale(back, -1)
	atMostOne := exact.Integers(slices.Concat(back, []float64{0, 1})...)

	plane, err := newSeparator(points, from, 0).exitPlane(back, nil, atMostOne)
	if plane.Start == nil {
		return nil, err
	}
	return plane.Start[len(dir):], nil
}

// exit returns the largest t with origin + t·dir in the hull, or −Inf if the ray misses it.
// normalLength is the length of the v that exitPlane finds, or +Inf if it names none.
func (s *separator) exit(dir []float64, hints [][]float64) (t, normalLength float64, err error) {
	plane, err := s.exitPlane(dir, hints)
	if plane.Start == nil {
		return math.Inf(-1), 0, err
	}

	numbers := plane.Start.Floats()
	v, h := numbers[:len(dir)], numbers[len(dir)]
	t = 0 - h // unlike −h, this is never a negative zero
	if plane.Direction != nil {
		// Start has the right h, but its plane may cut the hull.
		return t, math.Inf(1), nil
	}
	return t, geom.Norm(v), nil
}

// exitPlane finds the plane through which a ray from the origin leaves the hull. Among the planes
// with v·(p − origin) + h ≤ 0 for all points p, and with v·dir ≥ 1, it maximises h. By duality,
// the ray leaves at −h times dir. The solution's Start is v, h and their denominator, or nil if
// the ray misses the hull.
func (s *separator) exitPlane(dir []float64, hints [][]float64, extra ...exact.Vector) (exact.Solution, error) {
	s.withOffset = true
	atLeastOne := slices.Concat(dir, []float64{0, 1})
	geom.Scale(atLeastOne, -1)
	constraints := append(s.constraints(hints), extra...)
	constraints = append(constraints, exact.Integers(atLeastOne...))

	objective := make(exact.Vector, len(dir)+1)
	objective.Last().SetInt64(1)
	plane, err := exact.Maximize(objective, constraints, s.violated)
	if err != nil || plane.Status != exact.Optimal {
		return exact.Solution{}, err
	}
	return plane, nil
}
