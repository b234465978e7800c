package hull

import (
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// pairs searches Widened points without rounding them. Those made with a stray lie on both
// sides of the rest, and their rounding alone could swallow it.
type pairs struct {
	Widened
	// moved is the points that search sees.
	moved *pushed
	// ends holds a and b.
	ends [2][]float64
}

// violatedPair is violated for pairs. It moves a along the planes' normal and b against it,
// until their point is beyond the planes or neither can move.
func (s *separator) violatedPair(planes []exact.Vector) (exact.Vector, error) {
	p, d := s.pairs, s.points.Width()
	if p.ends[0] == nil {
		if err := p.Points.Scan(nil, func(_ uint64, row []float64) bool {
			p.ends = [2][]float64{slices.Clone(row), slices.Clone(row)}
			return false
		}); err != nil {
			return nil, err
		}
	}
	var normals [2][]exact.Vector
	for _, plane := range planes {
		forward := plane[:d].With(new(big.Int))
		normals[0] = append(normals[0], forward)
		normals[1] = append(normals[1], exact.Combine(big.NewInt(-1), forward, new(big.Int), forward))
	}
	for moved := true; moved; {
		moved = false
		for side, end := range p.ends {
			p.moved.along(normals[side])
			farther, err := s.search.Positive(formsFrom(end, normals[side])...)
			if err != nil {
				return nil, err
			}
			moved = copy(end, farther) > 0 || moved
		}
		a, b := s.constraint(p.ends[0], len(planes[0])), s.constraint(p.ends[1], len(planes[0]))
		if constraint := p.widen(a, b, d); exact.FirstViolated([]exact.Vector{constraint}, planes) != nil {
			s.found = append(s.found, p.push(make([]float64, d), p.ends[0], p.ends[1]))
			return constraint, nil
		}
	}
	return nil, nil
}

// widen returns (1 + Growth)·a − Growth·b, for two constraints whose entry d is their scale.
func (p *pairs) widen(a, b exact.Vector, d int) exact.Vector {
	growth := exact.Integers(p.Growth, 1)
	var ofA, ofB big.Int
	ofA.Mul(ofA.Add(&growth[0], &growth[1]), new(big.Int).Abs(&b[d]))
	ofB.Mul(ofB.Neg(&growth[0]), new(big.Int).Abs(&a[d]))
	return exact.Combine(&ofA, a, &ofB, b)
}
