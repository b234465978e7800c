package measure

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// frame shows a cloud in coordinates that make it fat. They keep only the axes of a box along which the
// cloud is not flat, scale each of those sides to one, and have their origin well inside the cloud.
// A share of the width along a direction is the same in the frame as in the cloud.
type frame struct {
	*cloud
	// axes and sides are those of the box that the frame keeps, and flatAxes the others.
	axes     [][]float64
	sides    []float64
	flatAxes [][]float64
	// center is the frame's origin, from the cloud's and in units of the sides.
	center ortho.Vector
	// positionError bounds the rounding of a position in the frame.
	positionError float64

	// simplex is some of the points, which span much of the volume. fatness is the least height
	// of one of its corners above those before, or one if that is less.
	simplex []ortho.Vector
	fatness float64

	// cache holds the points met so far, in the frame. A scan of them often spares a search of the set.
	cache   geom.Rows
	inCache map[ortho.Vector]bool
}

// newFrame returns the frame of the box on some axes.
func newFrame(c *cloud, axes [][]float64) *frame {
	// A position is off by about one resolution on each axis, and a bound compares a few positions.
	const resolutionsPerAxis = 4

	f := &frame{cloud: c, fatness: 1}
	box := c.boxOn(axes)
	for k, axis := range box.Axes {
		side := box.Sides[k]
		if c.isFlat(axis, side) {
			f.flatAxes = append(f.flatAxes, axis)
			continue
		}
		f.axes = append(f.axes, axis)
		f.sides = append(f.sides, side)
		f.positionError += resolutionsPerAxis * c.resolution(axis) / side
	}
	if f.rank() > 0 {
		f.findSimplex()
		f.centerOnSimplex()
	}
	return f
}

// rank returns the frame's dimension.
func (f *frame) rank() int { return len(f.axes) }

// findSimplex chooses each corner as the point that is farthest across the corners before it.
func (f *frame) findSimplex() {
	rank := f.rank()
	first := f.farthest(coordinateAxes(rank)[0])
	f.simplex = []ortho.Vector{first}

	var edges ortho.Basis
	for range rank {
		across := edges.Normal(rank)
		next := f.farthest(across)
		lowest := f.farthest(negated(across))
		if geom.DotFrom(across, next[:], first[:]) < geom.DotFrom(across, first[:], lowest[:]) {
			next = lowest
		}
		f.simplex = append(f.simplex, next)

		var edge ortho.Vector
		geom.Sub(edge[:], next[:], first[:])
		f.fatness = min(f.fatness, math.Abs(geom.Dot(across, edge[:])))
		edges.Add(edge[:rank])
	}
}

// centerOnSimplex moves the frame's origin to the centroid of the simplex. Positions are final from
// then on, so it also starts the cache.
func (f *frame) centerOnSimplex() {
	rank := f.rank()
	for _, corner := range f.simplex {
		geom.AddScaled(f.center[:], 1/float64(rank+1), corner[:])
	}
	f.cache.Stride = rank
	f.inCache = map[ortho.Vector]bool{}
	for i := range f.simplex {
		geom.AddScaled(f.simplex[i][:], -1, f.center[:])
		f.cache.Append(0, f.simplex[i][:rank])
	}
}

// cloudNormal returns the unit normal, in the cloud, of a plane with this normal in the frame.
func (f *frame) cloudNormal(normal []float64) []float64 {
	dir := make([]float64, f.dim)
	for k, axis := range f.axes {
		geom.AddScaled(dir, normal[k]/(f.sides[k]*f.scale), axis)
	}
	return unit(dir)
}

// farthest returns the point of the set that is farthest along a direction, both in the frame.
func (f *frame) farthest(dir []float64) ortho.Vector {
	p := f.extreme(f.hull, f.cloudNormal(unit(dir)))
	var y ortho.Vector
	for k, axis := range f.axes {
		y[k] = geom.DotFrom(axis, p, f.origin)/f.sides[k] - f.center[k]
	}
	if f.cacheInUse() && !f.inCache[y] {
		f.inCache[y] = true
		f.cache.Append(0, y[:f.rank()])
	}
	return y
}

// cacheInUse reports whether the cache has been started, and is still quicker to scan than the set.
func (f *frame) cacheInUse() bool { return f.inCache != nil && f.cache.Len() <= maxScanned }

// trueEnds returns the lowest and the highest point of the set along dir.
func (f *frame) trueEnds(dir []float64) (low, high ortho.Vector) {
	return f.farthest(negated(dir)), f.farthest(dir)
}

// quickEnds is trueEnds for the cached points only, as long as the cache is in use.
func (f *frame) quickEnds(dir []float64) (low, high ortho.Vector) {
	if !f.cacheInUse() {
		return f.trueEnds(dir)
	}
	bottom, top := math.Inf(1), math.Inf(-1)
	for y := range slices.Chunk(f.cache.Values, len(dir)) {
		height := geom.Dot(dir, y)
		if height < bottom {
			bottom = height
			copy(low[:], y)
		}
		if height > top {
			top = height
			copy(high[:], y)
		}
	}
	return low, high
}

// pole returns a/b for the halfspace a·y ≤ b that has this normal and touches the set.
func (f *frame) pole(normal []float64) []float64 {
	touching := f.farthest(normal)
	pole := slices.Clone(normal)
	geom.Scale(pole, 1/geom.Dot(normal, touching[:]))
	return pole
}

// mayOnlyLookFlat reports whether the frame may have dropped an axis wrongly. An outlier sets the
// resolution, so beside one the other points may look flat when they are not. A coordinate that never
// varies is flat beyond doubt.
func (f *frame) mayOnlyLookFlat() bool {
	varies := func(axis []float64) bool {
		j, ok := asCoordinateAxis(axis)
		return !ok || f.lo[j] != f.hi[j]
	}
	if !slices.ContainsFunc(f.flatAxes, varies) {
		return false
	}

	mixed, err := geom.HasMixedScales(f.all)
	if mixed || err != nil {
		f.keepError(err)
		return mixed
	}
	outliers, err := geom.Outliers(f.all, geom.MaxOutliers)
	if err != nil {
		f.keepError(err)
		return false
	}
	return outliers.Len() > 0
}
