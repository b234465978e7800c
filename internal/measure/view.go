package measure

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/ortho"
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
	p := v.extreme(v.all, v.outward(unit(dir)))
	for k, axis := range v.axes {
		y[k] = geom.DotFrom(axis, p, v.origin)/v.sides[k] - v.centre[k]
	}
	return y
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
	for i := range v.large {
		geom.AddScaled(v.large[i][:], -1, v.centre[:])
	}
}

// overhang bounds how far x lies beyond the points, as a share of their width,
// in any direction. It also returns the direction in which it is found farthest.
//
// If x is an affine combination of points whose negative weights sum to −e, that
// share is at most e. The simplex method lowers e, and every step proves its own.
func (v *view) overhang(x []float64, enough float64) (bound float64, cut []float64) {
	corners, negative := slices.Clone(v.large), make([]bool, len(v.large))
	bound, least := math.Inf(1), 0.0
	for step := range 40 * len(corners) {
		edges, ok := edgesOf(corners)
		if !ok {
			break
		}
		weights, owed := weightsOf(&edges, corners[0], x), 0.0
		for i, weight := range weights {
			if owed += max(0, -weight); step == 0 {
				negative[i] = weight < 0
			}
		}
		if bound = min(bound, owed); bound <= enough || v.err != nil {
			break
		}
		// The dual solution is 0 on the positive corners and −1 on the negative.
		slope, level := dualOf(&edges, corners[0], negative)
		if !(geom.Norm(slope) > 0) {
			break
		}
		high, low := v.farthest(slope), v.farthest(negated(slope))
		top, bottom := geom.Dot(slope, high[:])+level, geom.Dot(slope, low[:])+level
		if share := (geom.Dot(slope, x) + level - top) / (top - bottom); share > least {
			least, cut = share, unit(slope)
		}
		if least >= (1-1e-6)*bound {
			break
		}
		entering, sign := high, 1.0
		if -1-bottom > top {
			entering, sign = low, -1
		}
		leaving := firstExhausted(weights, weightsOf(&edges, corners[0], entering[:len(x)]), sign, negative)
		if leaving < 0 || max(top, -1-bottom) <= v.noise {
			break
		}
		corners[leaving], negative[leaving] = entering, sign < 0
	}
	return bound, cut
}

func edgesOf(corners []ortho.Vector) (edges ortho.Basis, independent bool) {
	for _, corner := range corners[1:] {
		if geom.Sub(corner[:], corner[:], corners[0][:]); !edges.Add(corner[:len(corners)-1]) {
			return edges, false
		}
	}
	return edges, true
}

func weightsOf(edges *ortho.Basis, first ortho.Vector, x []float64) []float64 {
	geom.Sub(first[:len(x)], x, first[:])
	return affine(edges, edges.Reject(first[:len(x)]))
}

func dualOf(edges *ortho.Basis, first ortho.Vector, negative []bool) (slope []float64, level float64) {
	if negative[0] {
		level = -1
	}
	var rises ortho.Vector
	for i, below := range negative[1:] {
		if rises[i] = -level; below {
			rises[i]--
		}
	}
	parts := edges.Parts(rises)
	slope = make([]float64, edges.Rank())
	for k := range slope {
		geom.AddScaled(slope, parts[k], edges.Axis(k))
	}
	return slope, level - geom.Dot(slope, first[:])
}

// firstExhausted returns the first of weights − t·sign·rates to reach zero as t grows.
func firstExhausted(weights, rates []float64, sign float64, negative []bool) int {
	leaving, soonest := -1, math.Inf(1)
	for i, weight := range weights {
		rate := sign * rates[i]
		if negative[i] {
			weight, rate = -weight, -rate
		}
		// Of equally good corners, the one with the largest rate is safest.
		if t := (max(0, weight) + 1e-15) / rate; rate > 1e-11 && t < soonest {
			leaving, soonest = i, t
		}
	}
	return leaving
}
