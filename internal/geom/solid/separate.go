package solid

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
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

	// axis is the unit vector along which the Points lie. With a tolerance it differs from Direction.
	axis vector
	// by is the slowest route of the searches of A.
	by route.Route
}

// Separate measures between two bodies of one dimension. The bounds differ by at most
// eps times the distance, or else by rounding, unless a depth meets its limit of work.
// An empty body gives polytope.ErrEmpty.
func Separate(ctx context.Context, s *Separation, a, b Posed, eps float64) error {
	return SeparateFrom(ctx, nil, s, a, b, eps)
}

// SeparateExactly is Separate in integers alone. It is slow, but rounds each number only once, so bodies
// at equal distances get equal numbers.
func SeparateExactly(ctx context.Context, s *Separation, a, b Posed) error {
	return newExactPair(a, b).separate(ctx, s, 0)
}

// SeparateFrom is Separate with a warm start, which may be nil.
func SeparateFrom(ctx context.Context, warm *WarmStart, s *Separation, a, b Posed, eps float64) error {
	p := pairs.Get().(*pair)
	defer p.release()
	if err := p.set(a, b); err != nil {
		return err
	}
	found, settled := p.separate(ctx, warm, s, eps)
	if found && p.radii > 0 {
		s.addRadii(p.dim, a.Radius, b.Radius)
	}
	if settled || p.err != nil {
		s.by = p.bodies[0].by
		return p.err
	}

	s.by = route.Tree
	inFloats := *s
	err := newExactPair(a, b).separate(ctx, s, eps)
	if found && inFloats.Upper-inFloats.Lower < s.Upper-s.Lower {
		*s = inFloats // the search in integers met its limit of work
	}
	return err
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

// meetsTolerance reports whether the pair's bounds keep a tolerance, once the radii are subtracted.
func (p *pair) meetsTolerance(eps float64) bool {
	return meetsTolerance(p.lower-p.radii, p.upper-p.radii, eps)
}

// isTight reports whether the bounds keep a tolerance, or else have met to the rounding
// of the bodies' size and leave the distance nine digits.
func (p *pair) isTight(eps float64) bool {
	return p.meetsTolerance(eps) || p.meetsTolerance(nineDigits) && p.upper-p.lower <= convergedGap*p.errorBound
}

// separate is Separate in floating point, but its points lack the radii. If found, s holds a true answer.
// If also settled, its bounds are as close as the caller asked, or as integers could make them.
func (p *pair) separate(ctx context.Context, warm *WarmStart, s *Separation, eps float64) (found, settled bool) {
	if !p.fitsFloat64() {
		return false, false
	}
	warm.restore(p)
	p.settleSimplex()
	p.gjk(eps)
	warm.saveSimplex(p)

	outOfWork := false
	if p.lower > 0 {
		p.boundBySimplex()
		found = p.reportGap(s)
	} else {
		if !p.epa(ctx, eps) {
			return false, false
		}
		// Nothing can do better at the limit of work, unless rounding is what parts the bounds.
		outOfWork = p.surface.Full() && p.upper-p.lower > unfinishedGap*p.errorBound
		found = p.findContact() && p.upper < 0 && p.reportDepth(s)
	}
	if found && (p.isTight(eps) || outOfWork) {
		return true, true
	}

	var refined Separation
	if p.err == nil && p.refine(&refined, eps) {
		*s = refined
		return true, true
	}
	return found, false
}

// reportGap fills in s from the simplex of gjk, and reports whether that is a true answer.
func (p *pair) reportGap(s *Separation) bool {
	s.axis = p.simplex.Nearest
	distance := geom.Norm(s.axis[:p.dim])
	geom.Scale(s.axis[:p.dim], 1/distance)
	return p.report(s, distance)
}

// reportDepth is reportGap after epa and findContact.
func (p *pair) reportDepth(s *Separation) bool {
	s.axis = p.facetNormal
	geom.Scale(s.axis[:p.dim], -1)
	return p.report(s, p.estimate)
}

// report fills in s, given about the signed distance of the bodies without their radii.
func (p *pair) report(s *Separation, distance float64) bool {
	s.Lower, s.Upper = p.lower, p.upper
	s.Distance = min(max(distance, p.lower), p.upper)
	s.Direction = p.direction
	for k := range p.bodies {
		if p.err == nil {
			p.err = p.witness(&s.Points[k], &p.bodies[k])
		}
	}

	// A loose tolerance can settle a distance of which the simplex gives fewer than nine digits.
	fewDigits := p.errorBound > nineDigits*math.Abs(s.Distance)
	if fewDigits && p.err == nil && !s.reconcileWithPoints(p.dim) {
		return false
	}

	s.Lower -= p.radii
	s.Distance -= p.radii
	s.Upper -= p.radii
	s.Overlap = s.Upper < 0
	return s.Overlap || s.Lower > 0
}
