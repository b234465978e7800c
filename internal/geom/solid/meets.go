package solid

import "context"

// Meets reports exactly whether two bodies of one dimension share a point. An empty
// body gives polytope.ErrEmpty.
func Meets(a, b Posed) (bool, error) { return MeetsFrom(context.Background(), nil, a, b) }

// MeetsFrom is Meets with a warm start, which may be nil.
func MeetsFrom(ctx context.Context, warm *WarmStart, a, b Posed) (bool, error) {
	boxA, isBoxA := a.plainBox()
	boxB, isBoxB := b.plainBox()
	if isBoxA && isBoxB {
		return boxA.meets(boxB), nil
	}

	p := pairs.Get().(*pair)
	defer p.release()
	if err := p.set(a, b); err != nil {
		return false, err
	}
	if p.fitsFloat64() {
		met, decided := p.meets(ctx, warm)
		if decided || p.err != nil {
			return met, p.err
		}
	}
	return newExactPair(a, b).meets(ctx)
}

// plainBox returns the body as a box, if it is one with no pose and no radius.
func (p Posed) plainBox() (*box, bool) {
	corners, isBox := p.Body.rows.(*box)
	return corners, isBox && p.Pose == nil && p.Radius == 0
}

// meets is Meets in floating point. Each step is taken only if those before have not decided.
func (p *pair) meets(ctx context.Context, warm *WarmStart) (met, decided bool) {
	warm.restore(p)
	if p.simplex.SurroundsOrigin(p.size, p.errorBound) {
		return true, true
	}
	p.settleSimplex()
	p.gjk(signOnly)
	if p.lower > p.radii {
		warm.saveDirection(p)
		return false, true
	}

	warm.saveSimplex(p)
	if p.simplex.SurroundsOrigin(p.size, p.errorBound) {
		return true, true
	}
	if p.radii > 0 && p.simplexDistance()+p.errorBound < p.radii {
		return true, true
	}
	if p.lower <= 0 {
		if !p.epa(ctx, signOnly) {
			return false, false
		}
		if p.upper < p.radii || p.lower > p.radii {
			return p.upper < p.radii, true
		}
		p.findContact()
	}

	var s Separation
	decided = p.refine(&s, signOnly)
	return s.Overlap, decided
}
