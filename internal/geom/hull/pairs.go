package hull

import (
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// pairSearch lets a separator search Widened points without rounding them. The pairs that include
// an outlier lie far away on both sides of the other points, and their rounding alone could be
// greater than the extent of all those others.
type pairSearch struct {
	Widened
	// a and b are the latest pair, from which the next search starts.
	a, b []float64
}

// violatedByPair is violated for Widened points. The point of a pair is farthest beyond a plane
// when a is farthest along the plane's normal, and b is farthest against it. So each of the two is
// replaced by a farther one, until their point is beyond the plane or neither can be replaced.
func (s *separator) violatedByPair(planes []exact.Vector) (exact.Vector, error) {
	pair := s.pairs
	if err := pair.start(); err != nil {
		return nil, err
	}

	dim := len(s.origin)
	var along, against []exact.Vector
	for _, plane := range planes {
		normal := plane[:dim].With(new(big.Int))
		along = append(along, normal)
		against = append(against, normal.Negated())
	}

	for {
		replacedA, err := s.replaceByFarther(pair.a, along)
		if err != nil {
			return nil, err
		}
		replacedB, err := s.replaceByFarther(pair.b, against)
		if err != nil {
			return nil, err
		}

		constraint := pair.widen(s.constraint(pair.a), s.constraint(pair.b))
		if exact.FirstViolated([]exact.Vector{constraint}, planes) != nil {
			return constraint, nil
		}
		if !replacedA && !replacedB {
			return nil, nil
		}
	}
}

// replaceByFarther overwrites point with one that is farther along the normals, if there is one.
func (s *separator) replaceByFarther(point []float64, normals []exact.Vector) (bool, error) {
	farther, err := s.pointBeyond(normals, point)
	copy(point, farther)
	return farther != nil, err
}

// start makes a first pair out of any point, unless there is a pair already.
func (p *pairSearch) start() error {
	if p.a != nil {
		return nil
	}
	return p.Points.Scan(nil, func(_ uint64, point []float64) bool {
		p.a = slices.Clone(point)
		p.b = slices.Clone(point)
		return false
	})
}

// widen returns the constraint of the point (1 + Growth)·a − Growth·b, given those of a and b.
// Each of those has been multiplied by a scale of its own, which follows its coordinates.
func (p *pairSearch) widen(a, b exact.Vector) exact.Vector {
	dim := p.RowWidth()
	scaleA := new(big.Int).Abs(&a[dim])
	scaleB := new(big.Int).Abs(&b[dim])
	fraction := exact.Integers(p.Growth, 1)
	growth, one := &fraction[0], &fraction[1]

	weightA := new(big.Int).Add(one, growth)
	weightA.Mul(weightA, scaleB)
	weightB := new(big.Int).Neg(growth)
	weightB.Mul(weightB, scaleA)
	return exact.Combine(weightA, a, weightB, b)
}
