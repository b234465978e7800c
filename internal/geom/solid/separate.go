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
	rough := *s
	err := newExactPair(a, b).separate(ctx, s, eps)
	if found && rough.Upper-rough.Lower < s.Upper-s.Lower {
		*s = rough // integers met their limit of work
	}
	return err
}

// Meets reports exactly whether two bodies of one dimension share a point. An empty
// body gives polytope.ErrEmpty.
func Meets(a, b Posed) (bool, error) {
	if first, ok := a.Body.rows.(*box); ok && a.Pose == nil && b.Pose == nil {
		if second, ok := b.Body.rows.(*box); ok {
			return first.meets(second), nil
		}
	}
	p := pairs.Get().(*pair)
	defer p.release()
	if err := p.set(a, b); err != nil {
		return false, err
	}
	if p.moderate() {
		if p.approach(signOnly); p.lower > 0 || p.err != nil {
			return false, p.err
		}
		if p.deepen(context.Background(), signOnly); p.upper < 0 || p.err != nil {
			return p.err == nil, p.err
		}
	}
	balance, err := newExactPair(a, b).approach(context.Background())
	return balance.Point == nil && err == nil, err
}

// signOnly is the tolerance that any bounds of one sign meet.
const signOnly = math.MaxFloat64

// within reports whether bounds have one sign, and differ by at most eps of the lesser.
func within(lower, upper, eps float64) bool {
	return lower > 0 && upper-lower <= eps*lower || upper < 0 && upper-lower <= eps*-upper
}

// tight reports whether the bounds keep a tolerance, or else have met to the rounding
// of the bodies' size and leave the distance nine digits.
func (p *pair) tight(eps float64) bool {
	return within(p.lower, p.upper, eps) || within(p.lower, p.upper, 0x1p-30) && p.upper-p.lower <= 16*p.doubt
}

// separate is Separate in float64. What it has found is true, but may be loose unless settled.
func (p *pair) separate(ctx context.Context, s *Separation, eps float64) (found, settled bool) {
	if !p.moderate() {
		return false, false
	}
	if p.approach(eps); p.lower > 0 {
		p.upper, s.Distance = p.miss()+p.doubt, geom.Norm(p.simplex.Nearest[:p.dim])
		s.Overlap, s.Lower, s.Upper, s.Direction, settled = false, p.lower, p.upper, p.direction, p.tight(eps)
	} else {
		if p.deepen(ctx, eps); !(p.upper < 0) {
			return false, false
		}
		// Integers can do no better at the limit of work, unless rounding is what parts the bounds.
		settled = p.tight(eps) || p.depth.Full() && p.upper-p.lower > 64*p.doubt
		s.Overlap, s.Distance, s.Lower, s.Upper, s.Direction = true, p.estimate, p.lower, p.upper, p.direction
		// Moved apart by that much, the bodies still meet: at the witnesses.
		geom.AddScaled(p.offset[:p.dim], p.estimate, p.foot[:])
		if p.approach(0); !(p.miss() <= 8*p.doubt) {
			return false, false
		}
	}
	if s.Distance < s.Lower {
		s.Distance = s.Lower
	} else if s.Distance > s.Upper {
		s.Distance = s.Upper
	}
	for k := range p.sides {
		if p.err == nil {
			p.err = p.witness(&s.Points[k], &p.sides[k])
		}
	}
	if p.doubt > 0x1p-30*math.Abs(s.Distance) && p.err == nil && !s.followWitnesses(p.dim) {
		return false, false
	}
	return true, settled
}

// followWitnesses takes the Distance from the Points, which a far corner blurs less, if they
// tell another. It reports whether that is within the bounds.
func (s *Separation) followWitnesses(dim int) bool {
	var way vector
	geom.Sub(way[:dim], s.Points[1][:], s.Points[0][:])
	distance := math.Copysign(geom.Norm(way[:dim]), s.Distance)
	if math.Abs(distance-s.Distance) > 16*geom.Roundoff*(geom.Norm(s.Points[0][:dim])+geom.Norm(s.Points[1][:dim])) {
		s.Distance = distance
	}
	return s.Lower <= s.Distance && s.Distance <= s.Upper
}
