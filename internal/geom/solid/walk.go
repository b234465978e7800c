package solid

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// approach walks the simplex toward the origin, as Gilbert, Johnson and Keerthi do.
// Every direction that it tries gives a lower bound. Rough indexes take it as far as they can.
func (p *pair) approach(eps float64) {
	s, dim := &p.simplex, p.dim
	s.Reset(dim)
	p.lower, p.upper, s.Nearest = math.Inf(-1), math.Inf(1), p.offset
	v := s.Nearest[:dim]
	if !(geom.Dot(v, v) > p.doubt*p.doubt) {
		v[0] = p.reach
	}
	p.hasty = true
	settled := p.walk(eps)
	if p.hasty = false; !settled && p.shortfall > 0 {
		p.walk(eps)
	}
}

// walk goes on from the simplex as it is, and reports whether it has met the tolerance.
func (p *pair) walk(eps float64) bool {
	const maxSteps = 1000
	s, dim := &p.simplex, p.dim
	v := s.Nearest[:dim]
	for step := 0; step < maxSteps && s.Len() <= dim && p.err == nil; step++ {
		length := math.Sqrt(geom.Dot(v, v))
		if !(length > p.doubt/64) {
			break
		}
		slot, corner := s.Vacancy()
		gap := p.lowest(corner, &s.Nearest, slot) / length
		if lower := gap - p.shortfall/length - p.doubt; lower > p.lower {
			p.lower = lower
			for j, x := range v {
				p.direction[j] = x/length + 0 // clears a negative zero
			}
		}
		begun := s.Len() > 0
		if begun && eps > 0 && within(p.lower, length+2*p.doubt, eps) {
			return true
		}
		// Rounding can stall the walk. A step that gains too little to see may still turn it.
		if begun && length-gap <= p.doubt/8 || step > 0 && length >= p.upper && step%16 == 0 || !s.Take() {
			break
		}
		if begun && length < p.upper {
			p.upper = length
		}
	}
	return false
}

// miss returns the length of the simplex's weighted mean.
func (p *pair) miss() float64 {
	var mean vector
	total := 0.0
	for i := range p.simplex.Len() {
		slot, weight := p.simplex.Member(i)
		geom.AddScaled(mean[:p.dim], weight, p.simplex.Corner(slot)[:])
		total += weight
	}
	return math.Sqrt(geom.Dot(mean[:p.dim], mean[:])) / total
}

// witness sets dst to the point of a body under the simplex's weights. It sums in twice
// the precision, as the corners may be far larger than the point.
func (p *pair) witness(dst *vector, s *side) error {
	dim := p.dim
	heaviest, most := 0, 0.0
	for i := range p.simplex.Len() {
		if slot, weight := p.simplex.Member(i); weight > most {
			heaviest, most = slot, weight
		}
	}
	base, point := s.points[heaviest], s.dir[:dim]
	var weights, corners [2 * (geom.MaxConvexDim + 1)]float64
	for j := range point {
		n := 0
		for i := range p.simplex.Len() {
			if slot, weight := p.simplex.Member(i); slot != heaviest {
				weights[n], corners[n], weights[n+1], corners[n+1] = weight, s.points[slot][j], -weight, base[j]
				n += 2
			}
		}
		point[j] = exact.Residual(weights[:n], corners[:], -base[j])
	}
	if s.body != nil && s.body.kind == geom.Halfspaces {
		// A halfspace allows for the rounding of this point, and not of the corners.
		if _, outside, err := polytope.Violated(s.body.rows, point); outside || err != nil {
			if point, _, err = polytope.Closest(s.body.rows, point); err != nil {
				return err
			}
		}
	}
	for i := range dim {
		row := s.pose[i*(dim+1):][:dim+1]
		dst[i] = geom.Dot(point, row) + row[dim]
	}
	return nil
}

// deepen grows a surface of differences around the origin, whose nearest facet gives an
// upper bound. The normal of that facet gives a lower one.
func (p *pair) deepen(ctx context.Context, eps float64) {
	if p.upper = math.Inf(1); !p.surround() {
		return
	}
	var n, c vector
	p.hasty = true
	defer func() { p.hasty = false }()
	for step := 1; p.err == nil; step++ {
		normal, distance, proved := p.depth.Nearest()
		if copy(p.foot[:], normal); proved > p.doubt {
			p.upper, p.estimate = p.doubt-proved, -distance
		} else {
			p.upper = math.Inf(1)
		}
		for j, x := range normal {
			n[j] = 0 - x
		}
		gap := p.lowest(&c, &n, 0)
		if lower := gap - p.shortfall - p.doubt; lower > p.lower {
			p.lower, p.direction = lower, n
		}
		if p.lower > 0 || within(p.lower, p.upper, eps) || p.depth.Full() {
			return
		}
		if p.shortfall > 0 && -gap-distance < p.shortfall/4 {
			p.hasty = false // a rough point would hardly raise the facet
		} else if !p.depth.Raise(c[:p.dim]) {
			if p.hasty = false; p.shortfall == 0 {
				return
			}
		}
		if step%64 == 0 && p.err == nil {
			p.err = ctx.Err()
		}
	}
}

// surround starts the surface with a simplex that is not flat: the walk's corners where
// they are well apart, and then the farthest differences across them.
func (p *pair) surround() bool {
	dim := p.dim
	if p.simplex.Len() == 0 {
		return false
	}
	slot, _ := p.simplex.Member(0)
	p.start[0] = *p.simplex.Corner(slot)
	p.basis.Truncate(0)
	for i := 1; p.basis.Rank() < dim; i++ {
		var edge, across, other vector
		next := &p.start[p.basis.Rank()+1]
		if i < p.simplex.Len() {
			slot, _ = p.simplex.Member(i)
			*next = *p.simplex.Corner(slot)
			geom.Sub(across[:dim], next[:], p.start[0][:])
			if p.basis.Reject(across[:dim]); geom.Norm(across[:dim]) < p.reach/256 {
				continue
			}
		} else {
			p.basis.NormalInto(across[:dim])
			level := geom.Dot(across[:dim], p.start[0][:])
			below := level - p.lowest(next, &across, 0)
			if geom.Scale(across[:], -1); -p.lowest(&other, &across, 0)-level > below {
				*next = other
			}
		}
		if geom.Sub(edge[:dim], next[:], p.start[0][:]); !p.basis.Add(edge[:dim]) {
			return false
		}
	}
	return p.depth.Start(p.start[:dim+1], p.reach)
}
