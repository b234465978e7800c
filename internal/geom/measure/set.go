package measure

import (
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

// maxScanned is about the number of points at which a scan gets slower than a search of a tree.
const maxScanned = 4096

// cloud is a set that is being measured. It remembers the first error, after which searches return
// the origin, so a measure need only check for an error in its loops and at its end.
//
// Its local coordinates are measured from origin and multiplied by scale. The set's place and size
// then cost no digits, and no product of lengths overflows.
type cloud struct {
	all geom.Searcher
	// hull has the same hull as all.
	hull geom.Searcher
	// coarse is the kernel, which may fall short of the hull. Without a useful kernel it is hull.
	coarse geom.Searcher

	dim    int
	lo, hi []float64
	// origin is the centre of the bounds, and extent their sides.
	origin, extent []float64
	// scale is a power of two that brings the longest side just under one.
	scale float64
	err   error
}

func newCloud(set Set) (*cloud, error) {
	// maxScaleExponent keeps the scale finite for a set whose extent is subnormal.
	const maxScaleExponent = 1000

	if set.All.Len() == 0 {
		return nil, polytope.ErrEmpty
	}
	c := &cloud{all: set.All, hull: set.Hull}
	if c.hull == nil {
		c.hull = set.All
	}
	c.coarse = c.hull
	if set.Kernel != nil && set.Kernel.Len() > 0 && set.Kernel.Len() <= maxScanned {
		c.coarse = set.Kernel
	}

	c.dim = c.hull.RowWidth()
	c.lo, c.hi = set.All.Bounds()
	for j, lo := range c.lo {
		c.origin = append(c.origin, (lo+c.hi[j])/2)
		c.extent = append(c.extent, c.hi[j]-lo)
	}
	_, exponent := math.Frexp(slices.Max(c.extent))
	c.scale = math.Ldexp(1, min(-exponent, maxScaleExponent))
	return c, nil
}

// hasKernel reports whether coarse is worth searching before hull.
func (c *cloud) hasKernel() bool { return c.coarse != c.hull }

// keepError remembers an error if it is the first.
func (c *cloud) keepError(err error) {
	if c.err == nil {
		c.err = err
	}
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

// longestChord returns the chord that is longest along dir.
func (c *cloud) longestChord(dir []float64) []float64 {
	low, high := c.ends(c.hull, dir)
	return c.chord(low, high)
}

// chord returns the scaled difference of two points, in the memory of the second.
func (c *cloud) chord(from, to []float64) []float64 {
	geom.Sub(to, to, from)
	geom.Scale(to, c.scale)
	return to
}

// local returns p in local coordinates.
func (c *cloud) local(p []float64) ortho.Vector {
	var v ortho.Vector
	geom.Sub(v[:c.dim], p, c.origin)
	geom.Scale(v[:c.dim], c.scale)
	return v
}

// errorBound bounds the rounding of dir·(p − q) for points of the set.
func (c *cloud) errorBound(dir []float64) float64 { return dotErrorBound(dir, c.extent) }

// dotErrorBound bounds the rounding of dir·(p − q), where p and q differ by at most extent on each axis.
// The difference takes one rounding and the dot product d. Two more are a margin.
func dotErrorBound(dir, extent []float64) float64 {
	return errorBoundOfWidth(len(extent), boxWidth(dir, extent))
}

// errorBoundOfWidth is dotErrorBound, given the width along dir of the box with those sides.
func errorBoundOfWidth(dim int, width float64) float64 {
	// Each of at most eight products can lose 2⁻¹⁰⁷⁵ below the normal numbers.
	const underflowError = 0x1p-1070
	return float64(dim+3)*geom.Roundoff*width + underflowError
}

// boxWidth returns the width along dir of a box with these sides.
func boxWidth(dir, sides []float64) float64 {
	width := 0.0
	for j, side := range sides {
		width += math.Abs(dir[j]) * side
	}
	return width
}

// resolution returns the width along dir that rounding alone can give to a flat set: one rounding
// of the stored coordinates at each end, and the error of measuring between them.
func (c *cloud) resolution(dir []float64) float64 {
	sum := c.errorBound(dir)
	for j, lo := range c.lo {
		sum += 2 * geom.Roundoff * math.Abs(dir[j]) * max(-lo, c.hi[j])
	}
	return sum
}

const (
	// flatResolutions is the width, in resolutions, up to which a side counts as flat. A frame divides by
	// its sides, and along a thinner one its positions would be mostly rounding.
	flatResolutions = 64
	// minScaledWidth is a scaled width that is flat at any resolution, as dividing by it might overflow.
	minScaledWidth = 0x1p-900
)

// isFlat reports whether a width along a unit direction is only rounding.
func (c *cloud) isFlat(dir []float64, width float64) bool {
	return width <= flatResolutions*c.resolution(dir) || width*c.scale < minScaledWidth
}

// chordAxes returns perpendicular axes that follow the shape, widest first. Each axis comes from a
// chord, which is nearly the longest across the axes before it.
func (c *cloud) chordAxes() (axes, chords [][]float64) {
	var basis ortho.Basis
	for k := range c.dim {
		dir, chord, width := c.widestAcross(basis)
		if width <= 0 || !basis.Add(chord) {
			basis.Add(dir) // the rest of the set is flat, so any direction will do
		}
		axes = append(axes, slices.Clone(basis.Axis(k)[:c.dim]))
		chords = append(chords, chord)
	}
	return axes, chords
}

// widestAcross completes a copy of a basis, and returns the new axis along which the set is widest,
// with its chord and a lower bound on its scaled width.
func (c *cloud) widestAcross(basis ortho.Basis) (widestDir, widestChord []float64, widest float64) {
	widest = math.Inf(-1)
	for basis.Rank() < c.dim {
		dir := basis.Normal(c.dim)
		basis.Add(dir)
		chord := c.longestChord(dir)
		width := geom.Dot(dir, chord) - c.errorBound(dir)*c.scale
		if width > widest {
			widest = width
			widestDir, widestChord = dir, chord
		}
	}
	return widestDir, widestChord, widest
}
