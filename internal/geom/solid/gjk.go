package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// These constants only say when GJK stops. Its bounds are true whenever it does, and bounds that are
// too loose send the pair on to EPA or to integers.
const (
	maxGJKSteps = 1000
	// originShare is the share of the error bound within which the simplex has reached the origin.
	originShare = 1.0 / 64
	// leastGainShare is the share of the error bound that a new corner must be able to gain.
	leastGainShare = 1.0 / 8
	// stallPeriod is how often a step must shorten the distance. Rounding can make the search cycle, but a
	// step whose gain is too small to see may still turn the direction, so not every step is checked.
	stallPeriod = 16
)

// gjk bounds the signed distance from below, by the Gilbert–Johnson–Keerthi algorithm, and leaves
// the simplex near the closest difference.
//
// The algorithm keeps a simplex of differences, and the point v of that simplex which is nearest to
// the origin. Each step finds the difference c that is least along v. The whole set lies beyond the
// plane through c across v, so v·c/‖v‖ is a lower bound, while ‖v‖ is an upper one. Then c joins the
// simplex, and ortho.Simplex finds the new v by Wolfe's method and drops the corners that play no part.
// The search ends when the two bounds meet, or when the simplex reaches the origin.
//
// Rough indexes take the search as far as they can, and exact support points finish it if need be.
// The search goes on from the corners that the simplex has, if any.
func (p *pair) gjk(eps float64) {
	p.lower, p.upper = math.Inf(-1), math.Inf(1)
	p.useRough = true
	metTolerance := p.gjkSteps(eps)
	p.useRough = false
	if !metTolerance && p.shortfall > 0 {
		p.gjkSteps(eps)
	}
}

// clearSimplex drops every corner. The first direction is then from centre to centre, or any other if
// the centres coincide.
func (p *pair) clearSimplex() {
	p.shortfall = 0
	p.simplex.Reset(p.dim)
	p.simplex.Nearest = p.offset
	v := p.simplex.Nearest[:p.dim]
	if !(geom.Dot(v, v) > p.errorBound*p.errorBound) {
		v[0] = p.size
	}
}

// seedSimplex replaces the corners by some differences that are likely to be near the closest. Each is
// given as a point of A and then a point of B, and all lie end to end.
func (p *pair) seedSimplex(points []float64) {
	p.putCorners(points)
	p.settleSimplex()
}

// putCorners is the first half of seedSimplex, which finds no nearest point yet.
func (p *pair) putCorners(points []float64) {
	dim := p.dim
	p.clearSimplex()
	for ; len(points) > 0; points = points[2*dim:] {
		slot, corner := p.simplex.FreeSlot()
		for k := range p.bodies {
			o := &p.bodies[k]
			copy(o.keep(slot, o.pointBufs[slot][:dim]), points[k*dim:])
		}
		p.difference(corner, slot)
		p.simplex.PutCorner()
	}
}

// settleSimplex is the second half of seedSimplex.
func (p *pair) settleSimplex() {
	if p.simplex.Len() > 0 && !p.simplex.Settle() {
		p.clearSimplex()
	}
}

// simplexPoints has room for the points behind any simplex.
type simplexPoints [2 * ortho.Slots * geom.MaxConvexDim]float64

// appendSimplex appends the points behind the simplex, as seedSimplex takes them.
func (p *pair) appendSimplex(dst []float64) []float64 {
	for i := range p.simplex.Len() {
		slot, _ := p.simplex.Member(i)
		dst = p.appendPoints(dst, slot)
	}
	return dst
}

// appendPoints appends the point of A and the point of B that are kept under a slot.
func (p *pair) appendPoints(dst []float64, slot int) []float64 {
	dst = append(dst, p.bodies[0].points[slot][:p.dim]...)
	return append(dst, p.bodies[1].points[slot][:p.dim]...)
}

// gjkSteps goes on from the simplex as it is, and reports whether it has met a positive tolerance.
func (p *pair) gjkSteps(eps float64) bool {
	simplex, dim := &p.simplex, p.dim
	v := simplex.Nearest[:dim]
	for step := 0; step < maxGJKSteps && simplex.Len() <= dim && p.err == nil; step++ {
		length := math.Sqrt(geom.Dot(v, v))
		if !(length > p.errorBound*originShare) {
			break
		}

		slot, corner := simplex.FreeSlot()
		gap := p.support(corner, &simplex.Nearest, slot) / length
		lower := gap - p.shortfall/length - p.errorBound
		if lower > p.lower {
			p.lower = lower
			for j, x := range v {
				p.direction[j] = x/length + 0 // clears a negative zero
			}
		}

		if eps == signOnly && p.lower > p.radii {
			return true
		}

		// Until the simplex has a corner, v is only a direction, and its length bounds nothing.
		hasCorner := simplex.Len() > 0
		if hasCorner {
			// One error bound allows for v, and one for the weighted mean that boundBySimplex takes instead.
			upper := length + 2*p.errorBound
			if eps == signOnly && upper < p.radii {
				return true
			}
			if eps > 0 && p.lower > 0 && meetsTolerance(p.lower-p.radii, upper-p.radii, eps) {
				return true
			}
			if length-gap <= p.errorBound*leastGainShare {
				break
			}
		}
		if step > 0 && length >= p.upper && step%stallPeriod == 0 {
			break
		}
		if !simplex.AddCorner() {
			break
		}
		if hasCorner && length < p.upper {
			p.upper = length
		}
	}
	return false
}

// simplexDistance returns the length of the weighted mean of the simplex's corners. No weight is
// negative, so that mean is a difference, to rounding, even if the weights are inaccurate.
func (p *pair) simplexDistance() float64 {
	var sum vector
	total := 0.0
	for i := range p.simplex.Len() {
		slot, weight := p.simplex.Member(i)
		geom.AddScaled(sum[:p.dim], weight, p.simplex.Corner(slot)[:])
		total += weight
	}
	return math.Sqrt(geom.Dot(sum[:p.dim], sum[:])) / total
}

// boundBySimplex sets the upper bound that the simplex proves.
func (p *pair) boundBySimplex() { p.upper = p.simplexDistance() + p.errorBound }
