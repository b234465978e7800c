package solid

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// Separation says how two bodies A and B lie. Their signed distance is the length of the
// shortest move that makes them touch, taken as negative if it parts them.
type Separation struct {
	// Overlap says that they share a point. It is always exact.
	Overlap bool
	// The signed distance lies from Lower to Upper, and so does Distance. All are −Inf
	// if no move parts the bodies, and Direction is then zero.
	Distance, Lower, Upper float64
	// Points are one of each body, |Distance| apart, to rounding.
	Points [2]vector
	// Along the unit Direction, B starts at least Lower after A ends.
	Direction vector
}

// Separate measures between two bodies of one dimension. The bounds differ by at most
// eps times the distance, or else by rounding, unless a depth meets its limit of work.
// An empty body gives polytope.ErrEmpty.
func Separate(ctx context.Context, s *Separation, a, b Posed, eps float64) error {
	p := pairs.Get().(*pair)
	defer p.release()
	if err := p.set(a, b); err != nil {
		return err
	}
	found, settled := p.separate(ctx, s, eps)
	if settled || p.err != nil {
		return p.err
	}

	inFloats := *s
	err := newExactPair(a, b).separate(ctx, s, eps)
	if found && inFloats.Upper-inFloats.Lower < s.Upper-s.Lower {
		*s = inFloats // the search in integers met its limit of work
	}
	return err
}

// Meets reports exactly whether two bodies of one dimension share a point. An empty
// body gives polytope.ErrEmpty.
func Meets(a, b Posed) (bool, error) {
	boxA, isBoxA := a.Body.rows.(*box)
	boxB, isBoxB := b.Body.rows.(*box)
	if isBoxA && isBoxB && a.Pose == nil && b.Pose == nil {
		return boxA.meets(boxB), nil
	}

	p := pairs.Get().(*pair)
	defer p.release()
	if err := p.set(a, b); err != nil {
		return false, err
	}
	if p.fitsFloat64() {
		p.gjk(signOnly)
		if p.err != nil || p.lower > 0 {
			return false, p.err
		}
		p.epa(context.Background(), signOnly)
		if p.err != nil {
			return false, p.err
		}
		if p.upper < 0 {
			return true, nil
		}
	}

	balance, err := newExactPair(a, b).nearest(context.Background())
	if err != nil {
		return false, err
	}
	return balance.Point == nil, nil
}

const (
	// signOnly is the tolerance that any bounds of one sign meet.
	signOnly = math.MaxFloat64
	// nineDigits is the relative gap between the bounds that is promised at tolerance zero.
	nineDigits = 0x1p-30
)

// These are counted in error bounds of a pair. Each bound on the distance gives away one, so two bounds
// are never closer than two. The rest is a margin, which trades accuracy against trips to integers.
const (
	// convergedGap is the most by which two bounds differ when they have met, to rounding.
	convergedGap = 16
	// unfinishedGap is the least by which two bounds differ when rounding cannot be what parts them.
	unfinishedGap = 64
	// touchingGap is the most by which the witnesses of an overlap may miss each other, once moved.
	touchingGap = 8
)

// meetsTolerance reports whether bounds have one sign, and differ by at most eps of the one nearer to zero.
func meetsTolerance(lower, upper, eps float64) bool {
	return lower > 0 && upper-lower <= eps*lower ||
		upper < 0 && upper-lower <= eps*-upper
}

// isTight reports whether the bounds keep a tolerance, or else have met to the rounding
// of the bodies' size and leave the distance nine digits.
func (p *pair) isTight(eps float64) bool {
	return meetsTolerance(p.lower, p.upper, eps) ||
		meetsTolerance(p.lower, p.upper, nineDigits) && p.upper-p.lower <= convergedGap*p.errorBound
}

// separate is Separate in float64. If found, s holds a true answer. If also settled, its bounds are
// as close as the caller asked, or as integers could make them.
func (p *pair) separate(ctx context.Context, s *Separation, eps float64) (found, settled bool) {
	if !p.fitsFloat64() {
		return false, false
	}

	p.gjk(eps)
	if p.lower > 0 {
		p.boundBySimplex()
		p.report(s, geom.Norm(p.simplex.Nearest[:p.dim]))
		settled = p.isTight(eps)
	} else {
		p.epa(ctx, eps)
		if !(p.upper < 0) {
			return false, false
		}
		p.report(s, p.estimate)
		// Integers can do no better at the limit of work, unless rounding is what parts the bounds.
		outOfWork := p.surface.Full() && p.upper-p.lower > unfinishedGap*p.errorBound
		settled = p.isTight(eps) || outOfWork
		if !p.findContact() {
			return false, false
		}
	}

	for k := range p.bodies {
		if p.err == nil {
			p.err = p.witness(&s.Points[k], &p.bodies[k])
		}
	}
	// A loose tolerance can settle a distance of which the simplex gives fewer than nine digits.
	fewDigits := p.errorBound > nineDigits*math.Abs(s.Distance)
	if fewDigits && p.err == nil && !s.reconcileWithPoints(p.dim) {
		return false, false
	}
	return true, settled
}

// report fills in all of s but its points, from bounds that have one sign and an estimate of the distance.
func (p *pair) report(s *Separation, distance float64) {
	if distance < p.lower {
		distance = p.lower
	} else if distance > p.upper {
		distance = p.upper
	}
	s.Overlap = p.upper < 0
	s.Distance = distance
	s.Lower, s.Upper = p.lower, p.upper
	s.Direction = p.direction
}

// findContact leaves in the simplex the witnesses of an overlap, and reports whether it has found them.
// The surface of epa does not keep the points behind its corners. But when the bodies are moved apart by
// the estimated depth they still meet, and gjk finds where. That replaces the offset and the bounds.
func (p *pair) findContact() bool {
	geom.AddScaled(p.offset[:p.dim], p.estimate, p.facetNormal[:])
	p.gjk(0)
	return p.simplexDistance() <= touchingGap*p.errorBound
}
