package measure

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// Box holds every point p of a set: |Axes[k]·(p − Center)| ≤ Sides[k]/2.
// The axes are perpendicular unit vectors, longest side first, and as rows they make
// a rotation.
type Box struct {
	Center []float64
	Axes   [][]float64
	Sides  []float64
	Volume float64
}

// mostForPrincipal is the largest set that EnclosingBox reads in full.
const mostForPrincipal = 500_000

// EnclosingBox finds a box of small volume: in two dimensions within 1/(1−eps)
// of the least. A flat set gets the box that is smallest on its other sides.
//
// To rounding, it is no larger than the box on the coordinate axes, nor than the
// one on the principal axes. Those depend on every point, so for more than
// 500,000 they count only if the caller passes them.
func EnclosingBox(ctx context.Context, set Set, eps float64, principal [][]float64) (Box, error) {
	c, err := newCloud(set)
	if err != nil {
		return Box{}, err
	}
	if principal == nil && c.all.Len() <= mostForPrincipal {
		principal = c.principalAxes()
	}
	box := c.boxOn(searchAxes(ctx, c, eps, principal))
	if c.err != nil {
		return Box{}, c.err
	}
	return box, ctx.Err()
}

// boxOn returns the box with the given axes.
func (c *cloud) boxOn(axes [][]float64) Box {
	box := Box{Center: slices.Clone(c.origin), Volume: 1}
	type side struct {
		axis, low, high []float64
		length          float64
	}
	sides, shift := make([]side, c.dim), make([]float64, c.dim)
	for k, axis := range axes {
		s := &sides[k]
		s.axis = upright(unit(axis))
		if s.low, s.high = c.lo, c.hi; coordinateOf(s.axis) < 0 {
			s.low, s.high = c.ends(c.outer, s.axis)
			s.length = 2 * c.doubt(s.axis)
		}
		geom.AddScaled(shift, (geom.DotFrom(s.axis, s.low, c.origin)+geom.DotFrom(s.axis, s.high, c.origin))/2, s.axis)
	}
	// The sides are measured from the centre as it is rounded.
	geom.AddScaled(box.Center, 1, shift)
	for k, s := range sides {
		sides[k].length += 2 * max(0, geom.DotFrom(s.axis, s.high, box.Center), -geom.DotFrom(s.axis, s.low, box.Center))
	}
	slices.SortStableFunc(sides, func(a, b side) int { return cmp.Compare(b.length, a.length) })
	for _, s := range sides {
		box.Axes, box.Sides = append(box.Axes, s.axis), append(box.Sides, s.length)
	}
	if mat.Det(mat.NewDense(c.dim, c.dim, slices.Concat(box.Axes...))) < 0 {
		box.Axes[c.dim-1] = negated(box.Axes[c.dim-1])
	}
	for _, length := range slices.Backward(box.Sides) {
		box.Volume *= length
	}
	return box
}

// boxSearch turns boxes around a sample of extreme points, which understates
// their size. Each box that it checks against the whole set adds to the sample.
type boxSearch struct {
	*cloud
	// sample is in local coordinates.
	sample geom.Rows
	known  map[ortho.Vector]bool
	shadow geom.Rows
	// floor is the scaled grain across the flat directions. Were some sides allowed
	// to count as thinner, a flat set could get a fat box for the sake of noise.
	floor float64
	// best has been checked.
	best pose
}

// pose is a set of axes with the size of their box: the product of its scaled
// sides, each taken to be at least the set's grain.
type pose struct {
	axes [][]float64
	size float64
}

// sampleSize is the number of points with which a search starts.
const sampleSize = 192

// gain is the least factor that counts as an improvement on rounding.
const gain = 1 - 0x1p-46

func searchAxes(ctx context.Context, c *cloud, eps float64, principal [][]float64) [][]float64 {
	s := boxSearch{cloud: c, sample: geom.Rows{Stride: c.dim}, known: map[ortho.Vector]bool{}, best: pose{size: math.Inf(1)}}
	frame, chords := c.frame()
	for k, axis := range frame {
		// A coordinate that never varies has caused no thickness, however large.
		if thinnest := s.thinnest(axis); geom.Dot(axis, chords[k]) <= thinnest {
			s.floor = max(s.floor, min(thinnest, spread(axis, c.extent)*c.scale))
		}
	}
	starts := []pose{{axes: coordinateAxes(c.dim)}, {axes: frame}}
	if principal != nil {
		starts = append(starts, pose{axes: principal})
	}
	for _, start := range starts {
		s.check(start.axes)
	}
	s.gather(frame)
	switch c.dim {
	case 1:
	case 2:
		s.searchPlane(ctx, eps)
	default:
		s.searchSpace(ctx, starts, eps)
	}
	return s.best.axes
}

// gather fills the sample: with all points if they are few, or else with the
// extremes in directions that are evenly spread once the shape is made round.
func (s *boxSearch) gather(frame [][]float64) {
	if s.quick.Len() <= sampleSize {
		s.err = cmp.Or(s.err, s.quick.Scan(nil, func(_ uint64, p []float64) bool {
			s.keep(p)
			return true
		}))
		return
	}
	sides := s.sides(frame)
	rng := rand.New(rand.NewPCG(1, 1))
	for range sampleSize {
		dir := make([]float64, s.dim)
		for k, axis := range frame {
			geom.AddScaled(dir, rng.NormFloat64()/sides[k], axis)
		}
		s.keep(s.extreme(s.quick, unit(dir)))
	}
}

func (s *boxSearch) keep(p []float64) {
	if v := s.local(p); !s.known[v] {
		s.known[v] = true
		s.sample.Append(0, v[:s.dim])
	}
}

// check measures a box against the whole set, and keeps it if it is the best.
func (s *boxSearch) check(axes [][]float64) {
	size := 1.0
	for _, axis := range axes {
		low, high := s.ends(s.outer, axis)
		s.keep(low)
		s.keep(high)
		size *= max(geom.DotFrom(axis, high, low)*s.scale, s.thinnest(axis))
	}
	if size < s.best.size*gain {
		s.best = pose{axes, size}
	}
}

// thinnest is the least scaled side that tells two boxes apart. It is never
// zero, so that the other sides of a flat box still count.
func (s *boxSearch) thinnest(axis []float64) float64 {
	return min(max(2*s.grain(axis)*s.scale, s.floor, 0x1p-100), 4)
}

// sides returns the sides of the sample's box, as they count in a pose.
func (s *boxSearch) sides(axes [][]float64) []float64 {
	sides := make([]float64, len(axes))
	for k, axis := range axes {
		lo, hi := math.Inf(1), math.Inf(-1)
		for i := range s.sample.Len() {
			x := geom.Dot(s.sample.Row(i), axis)
			lo, hi = min(lo, x), max(hi, x)
		}
		sides[k] = max(hi-lo, s.thinnest(axis))
	}
	return sides
}

// pose measures the sample's box.
func (s *boxSearch) pose(axes [][]float64) pose {
	size := 1.0
	for _, side := range s.sides(axes) {
		size *= side
	}
	return pose{axes, size}
}

func bySize(a, b pose) int { return cmp.Compare(a.size, b.size) }
