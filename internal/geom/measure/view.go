package measure

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// view shows a cloud on the axes along which it is not flat, each scaled to
// width one, about a point well inside it.
type view struct {
	*cloud
	axes   [][]float64
	sides  []float64
	centre ortho.Vector
	// noise bounds the rounding of positions in the view.
	noise float64
	// large is a simplex of the points with much of their volume, and fatness
	// the least height met in building it.
	large   []ortho.Vector
	fatness float64
	// across holds the axes left out.
	across [][]float64
	// pool holds the points met so far, as they lie in the view.
	pool   geom.Rows
	pooled map[ortho.Vector]bool
}

func newView(c *cloud, axes [][]float64) *view {
	v, box := &view{cloud: c, fatness: 1}, c.boxOn(axes)
	for k, axis := range box.Axes {
		if c.flat(axis, box.Sides[k]) {
			v.across = append(v.across, axis)
			continue
		}
		v.axes, v.sides = append(v.axes, axis), append(v.sides, box.Sides[k])
		v.noise += 4 * c.grain(axis) / box.Sides[k]
	}
	if v.axes != nil {
		v.start()
	}
	return v
}

// outward returns the unit normal, in the cloud, of a plane of the view.
func (v *view) outward(normal []float64) []float64 {
	dir := make([]float64, v.dim)
	for k, axis := range v.axes {
		geom.AddScaled(dir, normal[k]/(v.sides[k]*v.scale), axis)
	}
	return unit(dir)
}

// farthest returns the point that is farthest along a direction of the view.
func (v *view) farthest(dir []float64) (y ortho.Vector) {
	p := v.extreme(v.outer, v.outward(unit(dir)))
	for k, axis := range v.axes {
		y[k] = geom.DotFrom(axis, p, v.origin)/v.sides[k] - v.centre[k]
	}
	if v.pooled != nil && !v.pooled[y] && v.pool.Len() <= longestKernel {
		v.pooled[y] = true
		v.pool.Append(0, y[:len(v.axes)])
	}
	return y
}

// ends returns the lowest and highest points along dir: of all, or of the pool.
func (v *view) ends(dir []float64, ofAll bool) (low, high ortho.Vector) {
	if ofAll || v.pool.Len() > longestKernel {
		return v.farthest(negated(dir)), v.farthest(dir)
	}
	bottom, top := math.Inf(1), math.Inf(-1)
	for y := range slices.Chunk(v.pool.Values, len(dir)) {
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

// pole returns a/b for the halfspace a·y ≤ b that touches the points.
func (v *view) pole(normal []float64) []float64 {
	y, pole := v.farthest(normal), slices.Clone(normal)
	geom.Scale(pole, 1/geom.Dot(normal, y[:]))
	return pole
}

// start finds the large simplex, and centres the view on it.
func (v *view) start() {
	rank := len(v.axes)
	first := v.farthest(coordinateAxes(rank)[0])
	v.large = []ortho.Vector{first}
	var edges ortho.Basis
	for range rank {
		across := edges.Normal(rank)
		next, other := v.farthest(across), v.farthest(negated(across))
		if geom.DotFrom(across, next[:], first[:]) < geom.DotFrom(across, first[:], other[:]) {
			next = other
		}
		v.large = append(v.large, next)
		geom.Sub(next[:], next[:], first[:])
		v.fatness = min(v.fatness, math.Abs(geom.Dot(across, next[:])))
		edges.Add(next[:rank])
	}
	for _, y := range v.large {
		geom.AddScaled(v.centre[:], 1/float64(rank+1), y[:])
	}
	v.pool.Stride, v.pooled = rank, map[ortho.Vector]bool{}
	for i := range v.large {
		geom.AddScaled(v.large[i][:], -1, v.centre[:])
		v.pool.Append(0, v.large[i][:rank])
	}
}
