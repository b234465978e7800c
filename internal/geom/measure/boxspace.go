package measure

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// The effort spent on a box in three or more dimensions. These are all tuning choices, which trade
// time against the chance of a smaller box.
const (
	// In three dimensions a box is stood on so many faces of the sample's hull, and on so many other
	// directions. The best few become starts.
	facesTried      = 128
	directionsTried = 128
	standingStarts  = 8
	// Two boxes are alike if their axes agree to within the angle of this cosine, which is ten degrees.
	alikeCosine = 0.985
	// In more dimensions one start lies on a thin slab, for which a loose tolerance is enough.
	slabTolerance = 0.5

	// Every start is tilted for a few rounds by large angles, in radians.
	coarseRounds = 8
	coarseTilt   = 0.1
	coarseFinest = coarseTilt / 8
	// The best start is then tilted for more rounds by smaller ones.
	fineRounds = 40
	fineTilt   = coarseTilt / 4
	// No smaller tilt or relative gain is sought, even at tolerance zero.
	negligible = 1e-10
	// A tilt or a check must be able to gain these shares of the tolerance.
	tiltShare  = 1.0 / 16
	checkShare = 1.0 / 8

	// maxPasses bounds the passes over all pairs of axes.
	maxPasses = 8
	// maxChecks bounds the checks against the whole set, and maxIdleChecks those in a row that gain nothing.
	maxChecks     = 24
	maxIdleChecks = 3
)

// goldenAngle spreads its multiples evenly around the circle.
const goldenAngle = 2.399963229728653

// searchSpace is a local search from many starts, for three or more dimensions. It improves each start
// a little. It then improves and checks whichever is smallest on the sample, until the whole set agrees
// with the sample or the checks stop gaining.
func (s *boxSearch) searchSpace(ctx context.Context, starts []orientation, eps float64) {
	starts = append(starts, s.moreStarts(ctx)...)
	for i, start := range starts {
		if ctx.Err() != nil {
			return
		}
		starts[i] = s.improve(s.estimate(start.axes), coarseRounds, coarseTilt, coarseFinest)
	}

	worthwhile := 1 - eps*checkShare - negligible
	idleChecks := 0
	for range maxChecks {
		slices.SortStableFunc(starts, bySize)
		// A tilt by a small angle changes the shortest side by about that angle times the longest.
		sides := s.sampleSides(starts[0].axes)
		finest := max(negligible, eps*tiltShare*slices.Min(sides)/slices.Max(sides))
		candidate := s.improve(starts[0], fineRounds, fineTilt, finest)
		starts[0].axes = completeAxes(candidate.axes...) // many turns leave the axes slightly askew

		sizeBefore := s.best.size
		s.check(starts[0].axes)
		if s.best.size < worthwhile*sizeBefore {
			idleChecks = 0
		} else {
			idleChecks++ // on a round set the sample keeps promising what the whole does not give
		}
		sampleAgrees := candidate.size >= worthwhile*s.best.size
		if sampleAgrees || idleChecks > maxIdleChecks || s.err != nil || ctx.Err() != nil {
			return
		}

		// The check has added to the sample.
		for i, start := range starts {
			starts[i] = s.estimate(start.axes)
		}
	}
}

// moreStarts returns promising boxes around the sample.
func (s *boxSearch) moreStarts(ctx context.Context) []orientation {
	if s.dim == 3 {
		return s.standingBoxes()
	}
	slab, err := LeastWidth(ctx, Set{All: &s.sample}, slabTolerance)
	if err != nil {
		return nil // the sample is in memory, so only the context can fail
	}
	onSlab := orientation{axes: completeAxes(slab.Direction)}
	return append([]orientation{onSlab}, s.smoothedStarts(ctx)...)
}

// standingBoxes returns the best few unlike 3-D boxes among those that stand on a large face of the
// sample's hull, or on one of a spread of directions.
func (s *boxSearch) standingBoxes() []orientation {
	s.mesh = newSampleMesh(&s.sample)
	normals := s.mesh.largestFaces(facesTried)
	normals = append(normals, fibonacciHemisphere(directionsTried)...)
	candidates := make([]orientation, len(normals))
	for i, normal := range normals {
		candidates[i] = s.standOn(normal)
	}
	slices.SortStableFunc(candidates, bySize)

	var chosen []orientation
	for _, candidate := range candidates {
		if len(chosen) < standingStarts && !slices.ContainsFunc(chosen, candidate.resembles) {
			chosen = append(chosen, candidate)
		}
	}
	return chosen
}

// standOn returns the best 3-D box around the sample whose first axis is along a given vector.
func (s *boxSearch) standOn(normal []float64) orientation {
	return s.spin(completeAxes(normal), 1, 2)
}

// fibonacciHemisphere returns n unit vectors that are evenly spread over the upper half of the sphere.
func fibonacciHemisphere(n int) [][]float64 {
	dirs := make([][]float64, n)
	for i := range dirs {
		z := (float64(i) + 0.5) / float64(n)
		radius := math.Sqrt(1 - z*z)
		sin, cos := math.Sincos(float64(i) * goldenAngle)
		dirs[i] = []float64{cos * radius, sin * radius, z}
	}
	return dirs
}

// resembles reports whether each axis of o is close to some axis of the other.
func (o orientation) resembles(other orientation) bool {
	for _, axis := range o.axes {
		isClose := func(v []float64) bool { return math.Abs(geom.Dot(axis, v)) > alikeCosine }
		if !slices.ContainsFunc(other.axes, isClose) {
			return false
		}
	}
	return true
}

// improve returns a box that is no larger on the sample. In three dimensions the best box may touch the
// hull only at edges, where no spin finds it. So the box is also tilted, by a pattern search that halves
// its angle whenever a round gains nothing.
func (s *boxSearch) improve(o orientation, rounds int, angle, finest float64) orientation {
	o = s.spinAllPairs(o)
	if s.dim != 3 {
		return o
	}
	for round := 0; round < rounds && angle >= finest; round++ {
		sizeBefore := o.size
		// The three headings are a third of a turn apart, and differ from round to round.
		for third := range 3 {
			heading := float64(round)*goldenAngle + float64(third)*2*math.Pi/3
			for k := range 3 {
				o = s.tilt(o, k, angle, heading)
			}
		}
		if o.size == sizeBefore {
			angle /= 2
		}
	}
	return s.spinAllPairs(o)
}

// tilt leans axis k of a 3-D box by a small angle toward a heading, and stands the box on the result.
// It returns the new box if that is smaller, and otherwise the old one.
func (s *boxSearch) tilt(o orientation, k int, angle, heading float64) orientation {
	axis := slices.Clone(o.axes[k])
	geom.AddScaled(axis, angle*math.Cos(heading), o.axes[(k+1)%3])
	geom.AddScaled(axis, angle*math.Sin(heading), o.axes[(k+2)%3])
	tilted := s.standOn(axis)
	if !(tilted.size < o.size*improvement) {
		return o
	}
	// The tilted axis goes back to position k, so that the next tilt leans another.
	axes := make([][]float64, 3)
	for i, v := range tilted.axes {
		axes[(k+i)%3] = v
	}
	return orientation{axes: axes, size: tilted.size}
}

// spinAllPairs spins each pair of axes in turn, until no spin makes the box smaller: coordinate descent.
func (s *boxSearch) spinAllPairs(o orientation) orientation {
	for range maxPasses {
		sizeBefore := o.size
		for j := range s.dim {
			for i := range j {
				if spun := s.spin(o.axes, i, j); spun.size < o.size*improvement {
					o = spun
				}
			}
		}
		if o.size == sizeBefore {
			break
		}
	}
	return o
}
