// Package measure finds the least width, the enclosing ball, a tight oriented
// box and enclosing halfspaces of a point set. Each works on a few extreme
// points, and asks the whole set only for those that it still lacks.
package measure

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Set is a point set of up to geom.MaxConvexDim dimensions. Measuring one
// without points gives polytope.ErrEmpty.
type Set struct {
	All geom.Searcher
	// Hull is nil, or a quicker search of points that have the hull of All.
	Hull geom.Searcher
	// Kernel is nil, or some of the points. A good one saves searches of All,
	// and no promise depends on it.
	Kernel *geom.Rows
}

// longestKernel is about where scanning a kernel gets slower than searching a tree.
const longestKernel = 4096

// cloud is a set with the frame in which it is measured. It remembers the first
// error, after which searches return the origin.
type cloud struct {
	// outer has the hull of all, and quick may fall short of it.
	all, outer, quick geom.Searcher
	dim               int
	lo, hi            []float64
	// origin is the centre of the bounds, and extent their sides.
	origin, extent []float64
	// scale is a power of two that brings the extent near one.
	scale float64
	err   error
}

func newCloud(set Set) (*cloud, error) {
	if set.All.Len() == 0 {
		return nil, polytope.ErrEmpty
	}
	outer := cmp.Or(set.Hull, set.All)
	c := &cloud{all: set.All, outer: outer, quick: outer, dim: outer.Width()}
	if set.Kernel != nil && set.Kernel.Len() > 0 && set.Kernel.Len() <= longestKernel {
		c.quick = set.Kernel
	}
	c.lo, c.hi = set.All.Bounds()
	for j, lo := range c.lo {
		c.origin, c.extent = append(c.origin, (lo+c.hi[j])/2), append(c.extent, c.hi[j]-lo)
	}
	_, exponent := math.Frexp(slices.Max(c.extent))
	c.scale = math.Ldexp(1, min(-exponent, 1000))
	return c, nil
}

// extreme returns the point of source that is farthest along dir.
func (c *cloud) extreme(source geom.Searcher, dir []float64) []float64 {
	p := slices.Clone(c.origin)
	if c.err == nil {
		_, c.err = source.Extreme(p, dir[:c.dim], c.origin, math.Inf(-1))
	}
	return p
}

// ends returns the lowest and the highest point of source along dir.
func (c *cloud) ends(source geom.Searcher, dir []float64) (low, high []float64) {
	return c.extreme(source, negated(dir)), c.extreme(source, dir)
}

// chord returns the scaled difference of two points that is longest along dir.
func (c *cloud) chord(source geom.Searcher, dir []float64) []float64 {
	low, high := c.ends(source, dir)
	geom.Sub(high, high, low)
	geom.Scale(high, c.scale)
	return high
}

// local returns p relative to the origin, scaled.
func (c *cloud) local(p []float64) (v ortho.Vector) {
	geom.Sub(v[:c.dim], p, c.origin)
	geom.Scale(v[:c.dim], c.scale)
	return v
}

// doubt bounds the rounding of dir·(p − q) for points of the set.
func (c *cloud) doubt(dir []float64) float64 { return doubt(dir, c.extent) }

func doubt(dir, extent []float64) float64 {
	return float64(len(extent)+3)*geom.Roundoff*spread(dir, extent) + underflow
}

// spread returns the width along dir of a box with these sides.
func spread(dir, extent []float64) float64 {
	sum := 0.0
	for j, x := range extent {
		sum += math.Abs(dir[j]) * x
	}
	return sum
}

// underflow is more than a sum of products can lose below the normal numbers.
const underflow = 0x1p-1070

// grain is the thickness along dir that rounding the points can have caused.
func (c *cloud) grain(dir []float64) float64 {
	sum := c.doubt(dir)
	for j, lo := range c.lo {
		sum += 2 * geom.Roundoff * math.Abs(dir[j]) * max(-lo, c.hi[j])
	}
	return sum
}

// flatGrains is the thickness, in grains, up to which a side counts as flat.
const flatGrains = 64

// flat reports whether a width along a unit direction is only rounding.
func (c *cloud) flat(dir []float64, width float64) bool {
	return width <= flatGrains*c.grain(dir) || width*c.scale < 0x1p-900
}

// frame returns perpendicular axes that follow the shape, widest first, and for
// each a chord: nearly the longest across the axes before it.
func (c *cloud) frame() (axes, chords [][]float64) {
	var basis ortho.Basis
	for k := range c.dim {
		var across, chord []float64
		widest := math.Inf(-1)
		for rest := basis; rest.Rank() < c.dim; {
			dir := rest.Normal(c.dim)
			rest.Add(dir)
			other := c.chord(c.outer, dir)
			if width := geom.Dot(dir, other) - c.doubt(dir)*c.scale; width > widest {
				across, chord, widest = dir, other, width
			}
		}
		if widest <= 0 || !basis.Add(chord) {
			basis.Add(across)
		}
		axes, chords = append(axes, slices.Clone(basis.Axis(k)[:c.dim])), append(chords, chord)
	}
	return axes, chords
}

func coordinateAxes(dim int) [][]float64 {
	axes := make([][]float64, dim)
	for j := range axes {
		axes[j] = make([]float64, dim)
		axes[j][j] = 1
	}
	return axes
}

// coordinateOf returns j if the unit vector is ±axis j, and otherwise −1.
func coordinateOf(unit []float64) int {
	nonzero := func(x float64) bool { return x != 0 }
	if j := slices.IndexFunc(unit, nonzero); j >= 0 && math.Abs(unit[j]) == 1 && !slices.ContainsFunc(unit[j+1:], nonzero) {
		return j
	}
	return -1
}

func negated(v []float64) []float64 {
	opposite := make([]float64, len(v))
	geom.Sub(opposite, opposite, v)
	return opposite
}

func unit(v []float64) []float64 {
	u := geom.Unit(make([]float64, len(v)), v)
	for j := range u {
		u[j] += 0 // clears a negative zero
	}
	return u
}

// upright returns the one of ±v whose largest entry is positive.
func upright(v []float64) []float64 {
	if slices.Max(v) < -slices.Min(v) {
		return negated(v)
	}
	return v
}
