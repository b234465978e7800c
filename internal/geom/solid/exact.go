package solid

import (
	"context"
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// exactPair searches the set of differences b − a in integers. Its vectors are
// homogeneous: points, or with a denominator of zero, ways in which a set has no end.
type exactPair struct {
	dim   int
	sides [2]exactSide
	// ends holds the a and the b of each constraint that was made from a difference.
	ends map[*big.Int]difference
}

// difference is the c = b − a of two vectors, all with one denominator.
type difference struct{ a, b, c exact.Vector }

type exactSide struct {
	body *Body
	// pose is [R t] and then its denominator.
	pose   exact.Vector
	search *exact.Search
	solver polytope.Solver
}

func newExactPair(a, b Posed) *exactPair {
	p := &exactPair{dim: a.Body.dim, ends: map[*big.Int]difference{}}
	for k, posed := range [2]Posed{a, b} {
		s := exactSide{body: posed.Body, pose: exact.Homogeneous(posed.matrix())}
		if s.body.kind == geom.Points {
			s.search = exact.NewSearch(s.body.rows)
		} else {
			s.solver = polytope.NewSolver(s.body.rows)
		}
		p.sides[k] = s
	}
	return p
}

// farthest returns the vector of the posed body that is farthest along dir.
func (s *exactSide) farthest(dir exact.Vector) (exact.Vector, error) {
	dim := len(dir)
	own := make(exact.Vector, dim)
	for i := range dir {
		own = exact.Combine(one, own, &dir[i], s.pose[i*(dim+1):])
	}
	find := s.solver.Farthest
	if s.body.kind == geom.Points {
		find = s.farthestPoint
	}
	x, err := find(own)
	if err != nil {
		return nil, err
	}
	posed := make(exact.Vector, dim+1)
	for i := range dir {
		posed[i].Set(x.Dot(s.pose[i*(dim+1):]))
	}
	posed.Last().Mul(x.Last(), s.pose.Last())
	return posed, nil
}

var zero, one = big.NewInt(0), big.NewInt(1)

func (s *exactSide) farthestPoint(dir exact.Vector) (best exact.Vector, err error) {
	o, err := s.body.outline()
	if err != nil {
		return nil, err
	}
	row := make([]float64, len(dir))
	_, err = s.body.rows.Extreme(row, dir.Direction(), o.centre[:len(dir)], math.Inf(-1))
	for row != nil && err == nil {
		best = exact.Homogeneous(row)
		ahead := exact.Combine(best.Last(), dir, zero, dir).With(dir.Dot(best)).Flipped()
		row, err = s.search.Positive(exact.NewForm(ahead))
	}
	return best, err
}

// farthest returns the difference that is farthest along dir.
func (p *exactPair) farthest(ctx context.Context, dir exact.Vector) (difference, error) {
	a, err := p.sides[0].farthest(dir.Negated())
	if err != nil {
		return difference{}, err
	}
	b, err := p.sides[1].farthest(dir)
	if err != nil {
		return difference{}, err
	}
	switch none := make(exact.Vector, p.dim+1); {
	case a.Last().Sign() == 0:
		b = none
	case b.Last().Sign() == 0:
		a = none
	default:
		a, b = exact.Combine(b.Last(), a, zero, a), exact.Combine(a.Last(), b, zero, b)
	}
	return difference{a, b, exact.Combine(one, b[:p.dim], big.NewInt(-1), a).With(a.Last())}, ctx.Err()
}

// constraint returns the condition v·(c − target) ≤ −1 of a point c, or v·c ≤ 0.
func (p *exactPair) constraint(d difference, target exact.Vector) exact.Vector {
	constraint := exact.Difference(d.c, target).Flipped()
	p.ends[&constraint[0]] = d
	return constraint
}

// approach finds the shortest v with v·c ≤ −1 for every difference. There is none if
// the bodies meet. Otherwise it points away from the nearest, which is 1/‖v‖ off.
func (p *exactPair) approach(ctx context.Context) (exact.Balance, error) {
	origin := exact.Homogeneous(make([]float64, p.dim))
	return exact.Shortest(p.dim, func(v ...exact.Vector) (exact.Vector, error) {
		d, err := p.farthest(ctx, v[0][:p.dim])
		if err != nil {
			return nil, err
		}
		return exact.FirstViolated([]exact.Vector{p.constraint(d, origin)}, v), nil
	})
}

// witnesses sets the points that the weights of a balance make.
func (p *exactPair) witnesses(s *Separation, balance exact.Balance) {
	a, b := make(exact.Vector, p.dim+1), make(exact.Vector, p.dim+1)
	for i, constraint := range balance.Constraints {
		d, weight := p.ends[&constraint[0]], &balance.Weights[i]
		a, b = exact.Combine(one, a, weight, d.a), exact.Combine(one, b, weight, d.b)
	}
	copy(s.Points[0][:], a.Floats())
	copy(s.Points[1][:], b.Floats())
}

func (p *exactPair) separate(ctx context.Context, s *Separation, eps float64) error {
	balance, err := p.approach(ctx)
	if err != nil {
		return err
	}
	*s = Separation{Overlap: balance.Point == nil}
	if p.witnesses(s, balance); s.Overlap {
		return p.deepen(ctx, s, balance, eps)
	}
	nearest := newPlane(balance.Point)
	s.Lower, s.Distance, s.Upper = nearest.distance()
	copy(s.Direction[:], nearest.normal().Negated().Direction())
	return nil
}
