package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ddouble"
)

// How a ray is followed in floating point
//
// The method is conservative advancement. GJK finds a plane between the hull and a point of the ray. The ray
// cannot meet the hull before it crosses that plane, so the point moves on to there. If the ray does not
// cross the plane within reach of the hull, it misses. Otherwise a few steps bring the point close to the
// facet through which the ray enters.
//
// A precisePair then finds that facet's plane, which bounds the entry from below, and proves that a point
// just beyond is inside the hull. A ray that grazes the hull, or enters at an edge, is left to integers.

// enterInFloats is Enter for a hull of points. It reports whether it has settled the answer.
func (b *Body) enterInFloats(dst, from, dir []float64) (distance float64, settled bool, err error) {
	p := pairs.Get().(*pair)
	defer p.release()
	if err := p.setPoint(b, from); err != nil || !p.fitsFloat64() {
		return 0, false, err
	}

	p.gjk(0)
	if p.err != nil {
		return 0, false, p.err
	}
	hull := &p.bodies[0]
	if !(p.lower > containsMargin(hull.lo, hull.hi)) {
		return 0, false, nil // Contains may accept the start
	}

	// A power of two brings dir near one without turning it.
	var heading vector
	_, exponent := math.Frexp(geom.Norm(dir))
	for j, x := range dir {
		heading[j] = math.Ldexp(x, -exponent)
		if math.Ldexp(heading[j], exponent) != x {
			return 0, false, nil
		}
	}

	steps, misses := p.advance(&heading)
	if misses || p.err != nil {
		return math.Inf(1), misses, p.err
	}
	distance, settled = p.precise.enter(dst, p, &heading, steps)
	return distance, settled, p.err
}

// advance moves the pair's lone point along a heading, whose length is from a half to one, until the point
// is close to the hull. It returns the multiple of the heading by which it has moved, or that the ray misses.
func (p *pair) advance(heading *vector) (steps float64, misses bool) {
	const (
		// The point stops this share of the pair's size before each plane, so that GJK can still find the next.
		// It is close once it is within twice as much. A smaller share is close to the right facet more often.
		standOff = 0x1p-30
		// Each step converges as Newton's method does, so a ray that needs more only grazes the hull.
		maxSteps = 32
		// rateError bounds the rounding of a product of two vectors of about unit length.
		rateError = 16 * geom.Roundoff
	)

	dim := p.dim
	start := p.offset
	// The hull is within size of the start, and so within twice as many steps. The point, which stays as near,
	// makes differences up to three times as long, and adds two roundings of its own.
	mostSteps := 2 * p.size * (1 + standOff)
	p.errorBound *= 4

	var buf simplexPoints
	for range maxSteps {
		if !(p.lower > 2*standOff*p.size) || p.err != nil {
			break
		}
		mostRate := rateError - geom.Dot(p.direction[:dim], heading[:])
		if mostRate <= 0 {
			return 0, true
		}
		steps += (p.lower - standOff*p.size) / mostRate
		if steps > mostSteps {
			return 0, true
		}

		p.offset = start
		geom.AddScaled(p.offset[:dim], steps, heading[:])
		p.seedSimplex(p.appendSimplex(buf[:0]))
		p.gjk(0)
	}
	return steps, false
}

// enter finishes a ray that pair.advance has brought close to the hull. The differences are those between
// the start of the ray and the hull's points, so they hold −t·heading if the ray is in the hull after t steps.
func (q *precisePair) enter(dst []float64, p *pair, heading *vector, steps float64) (distance float64, settled bool) {
	const (
		// The point that is proved inside lies this many error bounds beyond the plane.
		boundsInside = 1024
		// The entry is settled if it is known to this share of itself, which is far less than a rounding.
		accuracy = 0x1p-64
	)
	if !q.start(p) {
		return 0, false
	}
	dim := q.dim
	var back ddouble.Vector
	for j := range dim {
		back[j] = ddouble.Of(-heading[j])
	}
	after := func(steps ddouble.Float) (point ddouble.Vector) {
		ddouble.AddScaled(point[:dim], steps, back[:])
		return point
	}

	near := after(ddouble.Of(steps))
	if !q.approach(&near) {
		return 0, false
	}
	rate := ddouble.Dot(q.normal[:dim], back[:])
	entry := q.height.Div(rate)
	uncertainty := boundsInside * q.errorBound / rate.Float64()
	if !(rate.Float64() > 0 && uncertainty < accuracy*entry.Float64()) {
		return 0, false
	}
	inside := after(entry.Add(ddouble.Of(uncertainty)))
	if !(q.provedDepth(&inside, noAxis).Float64() > 2*q.errorBound) {
		return 0, false
	}

	var travel vector
	for j := range dim {
		step := entry.Times(heading[j])
		travel[j] = step.Float64()
		dst[j] = step.Add(ddouble.Of(p.pointSummary.center[j])).Float64()
		// What cancels to within the uncertainty is most likely on a face through the origin.
		if math.Abs(dst[j]) < uncertainty*math.Abs(heading[j]) {
			dst[j] = 0
		}
	}
	return geom.Norm(travel[:dim]), true
}
