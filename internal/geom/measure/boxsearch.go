package measure

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

const (
	// sampleSize is the number of points with which a search starts. More would make each step dearer,
	// and fewer would take more checks against the whole set.
	sampleSize = 192
	// improvement is the factor by which a box must shrink to count as smaller. It is 128 roundings, so
	// the first of several equal boxes stays, and rounding alone does not keep a search going.
	improvement = 1 - 0x1p-46
)

// boxSearch chooses the axes of a box. It turns boxes around a sample of extreme points, which
// understates their size. Each box that it checks against the whole set adds that box's extreme points
// to the sample, so the sample becomes accurate near the boxes that matter.
type boxSearch struct {
	*cloud
	// sample is in local coordinates, and has no point twice.
	sample   geom.Rows
	inSample map[ortho.Vector]bool
	// flatSide is the scaled width that rounding gives to the set across its flat directions. If a side
	// could count as thinner, a flat set might get a fat box for the sake of a lucky rounding.
	flatSide float64
	// best is the smallest box that has been checked against the whole set.
	best orientation

	// mesh is the hull of the sample as it first was, in three dimensions.
	mesh sampleMesh

	projection geom.Rows // scratch for spin
}

// orientation is a set of axes with the size of their box: the product of its scaled
// sides, each taken to be at least the minSide of its axis.
type orientation struct {
	axes [][]float64
	size float64
}

func bySize(a, b orientation) int { return cmp.Compare(a.size, b.size) }

// searchAxes returns the axes of a small box. The principal axes may be nil.
func searchAxes(ctx context.Context, c *cloud, eps float64, principal [][]float64) [][]float64 {
	s := boxSearch{
		cloud:    c,
		sample:   geom.Rows{Stride: c.dim},
		inSample: map[ortho.Vector]bool{},
		best:     orientation{size: math.Inf(1)},
	}
	chordAxes, chords := c.chordAxes()
	s.findFlatSide(chordAxes, chords)

	starts := []orientation{{axes: coordinateAxes(c.dim)}, {axes: chordAxes}}
	if principal != nil {
		starts = append(starts, orientation{axes: principal})
	}
	for _, start := range starts {
		s.check(start.axes)
	}
	s.fillSample(chordAxes)

	if c.dim == 2 {
		s.searchPlane(ctx, eps)
	} else if c.dim > 2 {
		s.searchSpace(ctx, starts, eps)
	}
	return s.best.axes
}

// findFlatSide sets flatSide, from the axes along which even the longest chord is only rounding.
func (s *boxSearch) findFlatSide(axes, chords [][]float64) {
	for k, axis := range axes {
		minSide := s.minSide(axis)
		if geom.Dot(axis, chords[k]) <= minSide {
			// A coordinate that never varies has caused no thickness, however large it is.
			thickness := min(minSide, boxWidth(axis, s.extent)*s.scale)
			s.flatSide = max(s.flatSide, thickness)
		}
	}
}

// fillSample adds all the points if they are few. Otherwise it adds the extremes in random directions,
// which are evenly spread once the box on the given axes is made a cube.
func (s *boxSearch) fillSample(axes [][]float64) {
	if s.coarse.Len() <= sampleSize {
		err := s.coarse.Scan(nil, func(_ uint64, p []float64) bool {
			s.addToSample(p)
			return true
		})
		s.keepError(err)
		return
	}

	sides := s.sampleSides(axes)
	rng := rand.New(rand.NewPCG(1, 1))
	for range sampleSize {
		dir := make([]float64, s.dim)
		for k, axis := range axes {
			geom.AddScaled(dir, rng.NormFloat64()/sides[k], axis)
		}
		s.addToSample(s.extreme(s.coarse, unit(dir)))
	}
}

func (s *boxSearch) addToSample(p []float64) {
	v := s.local(p)
	if !s.inSample[v] {
		s.inSample[v] = true
		s.sample.Append(0, v[:s.dim])
	}
}

// check measures a box against the whole set, and keeps it if it is the best.
func (s *boxSearch) check(axes [][]float64) {
	size := 1.0
	for _, axis := range axes {
		low, high := s.ends(s.hull, axis)
		s.addToSample(low)
		s.addToSample(high)
		side := geom.DotFrom(axis, high, low) * s.scale
		size *= max(side, s.minSide(axis))
	}
	if size < s.best.size*improvement {
		s.best = orientation{axes: axes, size: size}
	}
}

// minSide returns the least scaled side that tells two boxes apart. It is never
// zero, so that the other sides of a flat box still count.
func (s *boxSearch) minSide(axis []float64) float64 {
	const (
		// A product of eight such sides does not underflow.
		shortest = 0x1p-100
		// No true side exceeds √8, the diagonal of the scaled bounds, so a coarser resolution tells no more.
		longest = 4
	)
	side := max(2*s.resolution(axis)*s.scale, s.flatSide, shortest)
	return min(side, longest)
}

// sampleSides returns the sides of the sample's box, as they count in an orientation.
func (s *boxSearch) sampleSides(axes [][]float64) []float64 {
	sides := make([]float64, len(axes))
	for k, axis := range axes {
		lo, hi := math.Inf(1), math.Inf(-1)
		for i := range s.sample.Len() {
			x := geom.Dot(s.sample.Row(i), axis)
			// These branches are seldom taken, and so are quicker than min and max.
			if x < lo {
				lo = x
			}
			if x > hi {
				hi = x
			}
		}
		sides[k] = max(hi-lo, s.minSide(axis))
	}
	return sides
}

// estimate measures the sample's box.
func (s *boxSearch) estimate(axes [][]float64) orientation {
	size := 1.0
	for _, side := range s.sampleSides(axes) {
		size *= side
	}
	return orientation{axes: axes, size: size}
}

// searchPlane checks rectangles until none around the sample is much smaller than the best. No rectangle
// around the whole set can be either, as it would hold the sample.
func (s *boxSearch) searchPlane(ctx context.Context, eps float64) {
	// In so many rounds the sample's smallest rectangle is checked whatever the tolerance. That costs
	// little, and makes polygons come out exact.
	const exactRounds = 8

	checked := map[[2]float64]bool{}
	for round := 0; ; round++ {
		sampleBefore := s.sample.Len()
		candidates := edgeRectangles(&s.sample)
		slices.SortFunc(candidates, byArea)
		for i, r := range candidates {
			if s.err != nil || ctx.Err() != nil {
				return
			}
			checkAnyway := i == 0 && round < exactRounds
			if !checkAnyway && r.area >= (1-eps)*improvement*s.best.size {
				break
			}
			if !checked[r.along] {
				checked[r.along] = true
				s.check([][]float64{{r.along[0], r.along[1]}, {-r.along[1], r.along[0]}})
			}
		}
		if s.sample.Len() == sampleBefore {
			return
		}
	}
}

// spin turns axes i and j in their plane to the best angle for the sample. The other sides do not
// change, so that is the angle of the least rectangle around the sample's projection on the plane.
func (s *boxSearch) spin(axes [][]float64, i, j int) orientation {
	values := s.projection.Values[:0]
	if s.dim == 3 {
		s.mesh.look(axes[3-i-j])
	}
	for k := range s.sample.Len() {
		if s.mesh.mayBeOnOutline(k) {
			p := s.sample.Row(k)
			values = append(values, geom.Dot(p, axes[i]), geom.Dot(p, axes[j]))
		}
	}
	s.projection = geom.Rows{Stride: 2, IDs: s.sample.IDs[:len(values)/2], Values: values}

	if candidates := edgeRectangles(&s.projection); candidates != nil {
		along := slices.MinFunc(candidates, byArea).along
		axes = rotateAxes(axes, i, j, along[0], along[1])
	}
	return s.estimate(axes)
}
