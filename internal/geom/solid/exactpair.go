package solid

import (
	"context"
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// These are only ever read.
var (
	zero     = big.NewInt(0)
	one      = big.NewInt(1)
	minusOne = big.NewInt(-1)
)

// times returns factor·v.
func times(factor *big.Int, v exact.Vector) exact.Vector { return exact.Combine(factor, v, zero, v) }

// exactPair searches the set of differences b − a in integers. Its vectors are homogeneous: the last
// entry is a denominator. A vector whose denominator is zero is a ray, along which a set has no end.
type exactPair struct {
	dim    int
	bodies [2]exactOperand // A and B
	radii  exactRadii
	// sources holds the difference from which each constraint was made. The solver hands constraints
	// back as they came, so the address of the first entry identifies one.
	sources map[*big.Int]difference
}

// difference is the c = b − a of two vectors, all with one denominator.
type difference struct{ a, b, c exact.Vector }

// exactOperand is one body of an exactPair.
type exactOperand struct {
	body   *Body
	radius float64
	// pose is [R t] and then its denominator.
	pose   exact.Vector
	solver polytope.Solver // for halfspaces
	// shortlistBuf is scratch for farthest.
	shortlistBuf []float64
}

func newExactPair(a, b Posed) *exactPair {
	return &exactPair{
		dim:     a.Body.dim,
		bodies:  [2]exactOperand{newExactOperand(a), newExactOperand(b)},
		radii:   newExactRadii(a.Radius, b.Radius),
		sources: map[*big.Int]difference{},
	}
}

func newExactOperand(p Posed) exactOperand {
	o := exactOperand{body: p.Body, radius: p.Radius, pose: exact.Homogeneous(p.matrix())}
	if p.Body.kind == geom.Halfspaces {
		o.solver = polytope.NewSolver(p.Body.rows)
	}
	return o
}

// separate is Separate in integers. Each number is exact until it is rounded, once.
func (p *exactPair) separate(ctx context.Context, s *Separation, eps float64) error {
	balance, err := p.nearest(ctx, p.origin())
	if err != nil {
		return err
	}
	*s = Separation{Overlap: balance.Point == nil}
	p.setWitnesses(s, balance)
	defer s.addRadii(p.dim, p.bodies[0].radius, p.bodies[1].radius)
	if s.Overlap {
		return p.measureDepth(ctx, s, balance, eps)
	}

	// Read as a plane, the homogeneous point v is at distance 1/‖v‖ from the origin.
	separator := newPlane(balance.Point)
	s.Overlap = p.radii.reach(separator)
	s.Lower, s.Distance, s.Upper = p.radii.gapTo(separator)
	copy(s.Direction[:], separator.normal().Negated().Direction())
	s.axis = s.Direction
	return nil
}

// meets is Meets in integers.
func (p *exactPair) meets(ctx context.Context) (bool, error) {
	balance, err := p.nearest(ctx, p.origin())
	if err != nil {
		return false, err
	}
	return balance.Point == nil || p.radii.reach(newPlane(balance.Point)), nil
}

func (p *exactPair) origin() exact.Vector { return exact.Homogeneous(make([]float64, p.dim)) }

// nearest finds the shortest v with v·c ≤ −1 for every difference c, which is the dual form of GJK's
// problem. There is no such v if the bodies meet. Otherwise v points away from the nearest difference,
// whose distance is 1/‖v‖. The constraint that a trial v violates most comes from its support point.
// The differences are measured from a target.
func (p *exactPair) nearest(ctx context.Context, target exact.Vector) (exact.Certificate, error) {
	return exact.Shortest(p.dim, func(trials ...exact.Vector) (exact.Vector, error) {
		d, err := p.support(ctx, trials[0][:p.dim])
		if err != nil {
			return nil, err
		}
		constraint := p.constraint(d, target)
		return exact.FirstViolated([]exact.Vector{constraint}, trials), nil
	})
}

// constraint returns the condition v·(c − target) ≤ −1 for a point c, or v·c ≤ 0 for a ray, and
// remembers its source.
func (p *exactPair) constraint(d difference, target exact.Vector) exact.Vector {
	constraint := exact.Difference(d.c, target).WithLastNegated()
	p.sources[&constraint[0]] = d
	return constraint
}

// setWitnesses sets the point of each body that the weights of a balance make.
func (p *exactPair) setWitnesses(s *Separation, balance exact.Certificate) {
	a := make(exact.Vector, p.dim+1)
	b := make(exact.Vector, p.dim+1)
	for i, constraint := range balance.Constraints {
		source := p.sources[&constraint[0]]
		weight := &balance.Weights[i]
		a = exact.Combine(one, a, weight, source.a)
		b = exact.Combine(one, b, weight, source.b)
	}
	copy(s.Points[0][:], a.Floats())
	copy(s.Points[1][:], b.Floats())
}

// support returns the difference that is farthest along dir, or a ray if there is no farthest.
func (p *exactPair) support(ctx context.Context, dir exact.Vector) (difference, error) {
	a, err := p.bodies[0].support(dir.Negated())
	if err != nil {
		return difference{}, err
	}
	b, err := p.bodies[1].support(dir)
	if err != nil {
		return difference{}, err
	}

	// A ray of either body alone gives a ray of the set. Two points need a common denominator.
	switch {
	case a.Last().Sign() == 0:
		b = make(exact.Vector, p.dim+1)
	case b.Last().Sign() == 0:
		a = make(exact.Vector, p.dim+1)
	default:
		a, b = times(b.Last(), a), times(a.Last(), b)
	}
	c := exact.Combine(one, b[:p.dim], minusOne, a).With(a.Last())
	return difference{a: a, b: b, c: c}, ctx.Err()
}

// support returns the point of the posed body that is farthest along dir, or a ray.
func (o *exactOperand) support(dir exact.Vector) (exact.Vector, error) {
	dim := len(dir)
	row := func(i int) exact.Vector { return o.pose[i*(dim+1):] }

	// The posed body is farthest along dir where the body itself is farthest along Rᵀ·dir.
	ownDir := make(exact.Vector, dim)
	for i := range dir {
		ownDir = exact.Combine(one, ownDir, &dir[i], row(i))
	}
	x, err := o.farthest(ownDir)
	if err != nil {
		return nil, err
	}

	posed := make(exact.Vector, dim+1)
	for i := range dir {
		posed[i].Set(x.Dot(row(i)))
	}
	posed.Last().Mul(x.Last(), o.pose.Last())
	return posed, nil
}

// farthest is support for the body without its pose. Among points, float64 makes a first guess, and
// an exact search replaces the guess for as long as any point is ahead of it. A shortlist spares that
// search the many points of a flat face, which all tie.
func (o *exactOperand) farthest(dir exact.Vector) (exact.Vector, error) {
	if o.body.kind == geom.Halfspaces {
		return o.solver.Farthest(dir)
	}
	s, err := o.body.summary()
	if err != nil {
		return nil, err
	}
	dim := len(dir)
	rounded := dir.Direction()
	rows := o.body.rows
	if shortlist := o.body.shortlist(s, &o.shortlistBuf, rounded); shortlist != nil {
		rows = &geom.Rows{Stride: dim, IDs: make([]uint64, len(shortlist)/dim), Values: shortlist}
	}
	row := make([]float64, dim)
	if _, err := rows.Extreme(row, rounded, s.center[:dim], math.Inf(-1)); err != nil {
		return nil, err
	}

	search := exact.NewSearch(rows)
	for {
		best := exact.Homogeneous(row)
		ahead := planeThrough(best, dir).WithLastNegated()
		row, err = search.Positive(exact.NewForm(ahead))
		if err != nil {
			return nil, err
		}
		if row == nil {
			return best, nil
		}
	}
}

// planeThrough returns the halfspace normal·x ≤ normal·point, for a homogeneous point.
func planeThrough(point, normal exact.Vector) exact.Vector {
	return times(point.Last(), normal).With(normal.Dot(point))
}
