package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ddouble"
	"github.com/geodb-go/geodb/internal/geom/exact"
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
//
// With a radius, the point stops that far before each plane. The surface is then smooth, so float64 finds the
// entry, and proves that a point just beyond is within the radius.

// enterInFloats is Enter for a hull of points. It reports whether it has settled the answer.
func enterInFloats(body Posed, dst, from, dir []float64) (distance float64, settled bool, err error) {
	p := pairs.Get().(*pair)
	defer p.release()
	if err := p.setPoint(body, from); err != nil || !p.fitsFloat64() {
		return 0, false, err
	}

	p.gjk(0)
	if p.err != nil {
		return 0, false, p.err
	}
	hull := &p.bodies[0]
	if !(p.lower > p.radii+containsMargin(hull.lo, hull.hi)) {
		return 0, false, nil // the start may count as inside
	}

	ray := floatRay{pair: p, start: p.offset}
	exact.RescaleInto(ray.heading[:p.dim], dir)
	for j, x := range dir {
		if x != 0 && math.Abs(ray.heading[j]) < minSize {
			return 0, false, nil // underflow may have turned the heading
		}
	}

	misses := ray.advance()
	switch {
	case misses || p.err != nil:
		return math.Inf(1), misses, p.err
	case p.radii == 0:
		distance, settled = p.precise.enter(dst, p, &ray.heading, ray.steps)
		return distance, settled, p.err
	}
	steps, settled := ray.enterRadius()
	copy(dst, from)
	geom.AddScaled(dst, steps, ray.heading[:])
	return steps * geom.Norm(ray.heading[:p.dim]), settled, p.err
}

// floatRay moves the lone point of a pair along a ray.
type floatRay struct {
	*pair
	// start is the pair's offset at the start of the ray. The point has since moved by steps times the heading,
	// whose length is from a half to √8.
	start, heading vector
	steps          float64
}

// moveBy adds some steps, and measures the distance from there.
func (r *floatRay) moveBy(steps float64) {
	r.steps += steps
	r.offset = r.start
	geom.AddScaled(r.offset[:r.dim], r.steps, r.heading[:])

	var buf simplexPoints
	r.seedSimplex(r.appendSimplex(buf[:0]))
	r.gjk(0)
}

// rate returns about how much nearer one step brings the point to the pair's plane.
func (r *floatRay) rate() float64 { return -geom.Dot(r.direction[:r.dim], r.heading[:]) }

// advance moves the point until it is close to the body, or reports that the ray misses.
func (r *floatRay) advance() (misses bool) {
	const (
		// The point stops this share of the pair's size before each plane, so that GJK can still find the next.
		// It is close once it is within twice as much. A smaller share is close to the right facet more often.
		standOff = 0x1p-30
		// Each step converges as Newton's method does, so a ray that needs more only grazes the hull.
		maxSteps = 32
		// rateError bounds the rounding of the rate: sixteen roundings for each unit of the heading's length.
		rateError = 48 * geom.Roundoff
	)

	// The hull is within size of the start, and the radius is less than size, as the start is outside. The point
	// goes no farther than their sum, so it makes differences up to three times as long. It adds two roundings.
	mostSteps := (r.size + r.radii) / geom.Norm(r.heading[:r.dim]) * (1 + standOff)
	r.errorBound *= 4

	for range maxSteps {
		gap := r.lower - r.radii
		if !(gap > 2*standOff*r.size) || r.err != nil {
			break
		}
		mostRate := r.rate() + rateError
		if mostRate <= 0 {
			return true
		}
		steps := (gap - standOff*r.size) / mostRate
		if r.steps+steps > mostSteps {
			return true
		}
		r.moveBy(steps)
	}
	return false
}

// enterRadius finishes a ray that advance has brought close to a body with a radius, by Newton's method.
func (r *floatRay) enterRadius() (steps float64, settled bool) {
	const (
		// Each step doubles the digits, and the point starts with about nine.
		maxSteps = 4
		// The entry is off by an error bound over the rate, so a ray with a lower rate is left to integers.
		minRate = 0x1p-8
		// The point that is proved inside lies this many error bounds beyond the entry.
		boundsInside = 4
	)
	for range maxSteps {
		rate := r.rate()
		if !(rate > minRate && r.lower > 0) {
			break
		}
		gap := r.simplexDistance() - r.radii
		if math.Abs(gap) > r.errorBound {
			r.moveBy(gap / rate)
			continue
		}

		steps = r.steps + gap/rate
		r.moveBy((gap + boundsInside*r.errorBound) / rate)
		return steps, r.simplexDistance()+r.errorBound < r.radii
	}
	return 0, false
}

// enter finishes a ray that floatRay.advance has brought close to the hull. The differences are those between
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
	if !q.approach(&near, 0) {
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
