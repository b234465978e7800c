package measure

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// pointScope says which points overhang may use.
type pointScope int

const (
	cachedPoints pointScope = iota
	allPoints
)

// These are tuning choices. The bound of overhang is true whenever its search stops.
const (
	// maxPivotsPerCorner guards against cycling.
	maxPivotsPerCorner = 100
	// goodCutShare is the share of the bound that a direction must show for the search to end early.
	goodCutShare = 0.97
	// weightNudge, about nine roundings, is added to each weight in the ratio test. Among weights that are
	// all zero, it picks the one with the largest rate, which leaves the fattest simplex.
	weightNudge = 1e-15
	// minPivotRate is the least rate to pivot on. A smaller one would leave a simplex that is nearly flat.
	minPivotRate = 1e-11
)

// overhang bounds how far x lies beyond the set in any direction, as a share of the set's width in that
// direction. It stops at a bound that is enough. With allPoints it also returns a direction in which x
// lies nearly that far out, if it finds one.
//
// Let x be an affine combination of points whose negative weights sum to −e. The positive ones sum to 1+e,
// so along any direction x is at most (1+e)·top − e·bottom, which is e widths beyond the top. Finding the
// least e is a linear program, which the simplex method solves. Its basis is a simplex of points, each
// marked as taking a positive or a negative weight. Every basis proves its own e, so the bound does not
// depend on the search's accuracy.
//
// The dual solution is the affine function that is 0 on the positive corners and −1 on the negative ones.
// A point at which it leaves the range from −1 to 0 enters the basis. If there is none, e is least, and
// the function's gradient is the direction in which x overhangs by e.
func (f *frame) overhang(x []float64, enough float64, use pointScope) (bound float64, cut []float64) {
	corners := slices.Clone(f.simplex)
	negative := make([]bool, len(corners))
	bound = math.Inf(1)
	cutShare := 0.0 // the overhang along cut

	for step := range maxPivotsPerCorner * len(corners) {
		var edges ortho.Basis
		if !spanEdges(&edges, corners) {
			break
		}
		weights := weightsOf(&edges, corners[0], x)
		if step == 0 {
			for i, weight := range weights {
				negative[i] = weight < 0
			}
		}
		bound = min(bound, negativeTotal(weights))
		if bound <= enough || f.err != nil {
			break
		}

		dual := dualOf(&edges, corners[0], negative)
		if !(geom.Norm(dual.gradient) > 0) {
			break
		}
		low, high := f.quickEnds(dual.gradient)
		bottom, top := dual.at(low[:]), dual.at(high[:])
		if use == allPoints && f.isOptimal(bottom, top) {
			// The cache has nothing better, so the whole set is asked.
			low, high = f.trueEnds(dual.gradient)
			bottom, top = dual.at(low[:]), dual.at(high[:])
			if share := (dual.at(x) - top) / (top - bottom); share > cutShare {
				cut, cutShare = unit(dual.gradient), share
			}
			if cutShare >= goodCutShare*bound && cutShare > enough {
				break
			}
		}
		if f.isOptimal(bottom, top) {
			break
		}

		// The point that is farther out of the dual's range enters.
		entering, sign := high, 1.0
		if -1-bottom > top {
			entering, sign = low, -1
		}
		rates := weightsOf(&edges, corners[0], entering[:len(x)])
		leaving := ratioTest(weights, rates, sign, negative)
		if leaving < 0 {
			break
		}
		corners[leaving] = entering
		negative[leaving] = sign < 0
	}
	return bound, cut
}

// isOptimal reports whether a dual solution with these extreme values is feasible, to rounding.
func (f *frame) isOptimal(bottom, top float64) bool { return max(top, -1-bottom) <= f.positionError }

// negativeTotal returns the size of the sum of the negative weights.
func negativeTotal(weights []float64) float64 {
	total := 0.0
	for _, weight := range weights {
		total += max(0, -weight)
	}
	return total
}

// spanEdges fills an empty basis with a simplex's edges from its first corner. It fails if they are dependent.
func spanEdges(edges *ortho.Basis, corners []ortho.Vector) bool {
	dim := len(corners) - 1
	for _, corner := range corners[1:] {
		var edge ortho.Vector
		geom.Sub(edge[:dim], corner[:], corners[0][:])
		if !edges.Add(edge[:dim]) {
			return false
		}
	}
	return true
}

// weightsOf returns the barycentric weights of x in the simplex with this first corner and these edges.
func weightsOf(edges *ortho.Basis, first ortho.Vector, x []float64) []float64 {
	var offset ortho.Vector
	geom.Sub(offset[:len(x)], x, first[:])
	parts := edges.Reject(offset[:len(x)])
	return barycentric(edges, parts)
}

// affineFunc is the function y ↦ gradient·y + constant.
type affineFunc struct {
	gradient []float64
	constant float64
}

func (a affineFunc) at(y []float64) float64 { return geom.Dot(a.gradient, y) + a.constant }

// dualOf returns the function that is −1 on the negative corners of a simplex, and 0 on the others.
func dualOf(edges *ortho.Basis, first ortho.Vector, negative []bool) affineFunc {
	valueAt := func(corner int) float64 {
		if negative[corner] {
			return -1
		}
		return 0
	}
	var rises ortho.Vector // along each edge
	for i := range edges.Rank() {
		rises[i] = valueAt(i+1) - valueAt(0)
	}

	parts := edges.Parts(rises)
	gradient := make([]float64, edges.Rank())
	for k := range gradient {
		geom.AddScaled(gradient, parts[k], edges.Axis(k))
	}
	return affineFunc{gradient: gradient, constant: valueAt(0) - geom.Dot(gradient, first[:])}
}

// ratioTest returns the corner whose weight is the first of weights − t·sign·rates to reach zero as
// t grows, or −1 if none does.
func ratioTest(weights, rates []float64, sign float64, negative []bool) int {
	leaving, soonest := -1, math.Inf(1)
	for i, weight := range weights {
		rate := sign * rates[i]
		if negative[i] {
			weight, rate = -weight, -rate
		}
		t := (max(0, weight) + weightNudge) / rate
		if rate > minPivotRate && t < soonest {
			leaving, soonest = i, t
		}
	}
	return leaving
}
