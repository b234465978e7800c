package exact

import (
	"math/big"
	"slices"
)

// Project returns the feasible point nearest to target. Both are homogeneous. The hints are
// constraints that are likely to bind, and are tried before the oracle is asked. If the
// constraints contradict each other, Project returns the point at which it found that out.
func Project(target Vector, hints []Vector, oracle Oracle) (point Vector, feasible bool, err error) {
	p := projection{target: target, point: target}
	p.startOn(hints)
	conflict, err := p.solve(hints, oracle)
	return p.point, conflict == nil && err == nil, err
}

// Certificate is the outcome of Shortest, with the constraints that prove it.
type Certificate struct {
	// Point is homogeneous, and nil if the constraints contradict each other.
	Point Vector
	// Under the Weights, none negative, the normals of the Constraints sum to a
	// multiple of −Point or, if that is nil, to zero.
	Constraints []Vector
	Weights     Vector
}

// Shortest returns the feasible point nearest to the origin of n dimensions, with its proof.
func Shortest(n int, oracle Oracle) (Certificate, error) {
	origin := Homogeneous(make([]float64, n))
	p := projection{target: origin, point: origin}
	conflict, err := p.solve(nil, oracle)
	if conflict == nil {
		weights, _, _ := p.multipliers(p.active, origin)
		return Certificate{Point: p.point, Constraints: p.active, Weights: weights}, err
	}

	// The conflicting normal is a sum of the active ones, with no weight positive.
	_, rates, determinant := p.multipliers(p.active, conflict)
	return Certificate{Constraints: append(p.active, conflict), Weights: rates.Negated().With(determinant)}, nil
}

// projection is the state of Goldfarb and Idnani's dual method for a least-distance program.
//
// The point is always the nearest to the target that satisfies the active constraints, and it
// lies on the planes of them all. So it is the target less a weighted sum of their normals. The
// weights, which are the Lagrange multipliers, are never negative. While some constraint is
// violated, the method makes it active. Each such step lengthens the distance to the target, so
// no active set repeats, and the method ends.
type projection struct {
	target Vector
	point  Vector
	active []Vector
}

// solve moves the point until it is feasible. If a constraint contradicts the active ones, solve
// stops and returns that constraint.
func (p *projection) solve(hints []Vector, oracle Oracle) (conflict Vector, err error) {
	for {
		entering, err := nextViolated(hints, oracle, []Vector{p.point})
		if entering == nil {
			return nil, err
		}
		if !p.activate(entering) {
			return entering, nil
		}
	}
}

// startOn makes several hints active at once, if it finds a subset with no negative multiplier.
// Good hints then cost one system of equations, and not one each.
func (p *projection) startOn(hints []Vector) {
	dim := len(p.target) - 1
	active := slices.Clone(hints[:min(len(hints), dim)])
	for len(active) > 1 {
		weights, _, determinant := p.multipliers(active, p.target)
		if determinant.Sign() == 0 {
			return
		}

		kept := active[:0]
		for k, constraint := range active {
			if weights[k].Sign() >= 0 {
				kept = append(kept, constraint)
			}
		}
		if len(kept) == len(active) {
			p.active = active
			p.point = subtractNormals(p.target, determinant, weights, active)
			return
		}
		active = kept
	}
}

// activate raises the multiplier of a violated constraint until the constraint holds. On the way
// it drops each active constraint whose own multiplier reaches zero. If the constraint can never
// hold, activate reports false and leaves the point as it was.
func (p *projection) activate(entering Vector) bool {
	dim := len(p.target) - 1
	for {
		// With the entering multiplier at t, the point is base − t·slide, the active multipliers
		// are weights − t·rates, and the entering constraint is violated by violation − t·speed.
		weights, rates, determinant := p.multipliers(p.active, entering)
		base := subtractNormals(p.target, determinant, weights, p.active)
		slide := subtractNormals(entering, determinant, rates, p.active)
		slide.Last().SetInt64(0)
		violation := excess(entering, base)
		speed := entering[:dim].Dot(slide)

		leaving := firstToVanish(weights, rates)
		holdsFirst := speed.Sign() > 0
		if holdsFirst && leaving >= 0 {
			holdsFirst = compareProducts(violation, &rates[leaving], &weights[leaving], speed) <= 0
		}
		if holdsFirst {
			p.point = Combine(speed, base, violation.Neg(violation), slide)
			for j := range p.point {
				p.point[j].Quo(&p.point[j], determinant)
			}
			p.active = append(p.active, entering)
			return true
		}

		if leaving < 0 {
			return false
		}
		p.active = slices.Delete(p.active, leaving, leaving+1)
	}
}

// firstToVanish returns the k for which weights[k] − t·rates[k] reaches zero first as t grows,
// or −1 if none falls.
func firstToVanish(weights, rates Vector) int {
	first := -1
	for k := range rates {
		if rates[k].Sign() <= 0 {
			continue
		}
		if first < 0 || compareProducts(&weights[k], &rates[first], &weights[first], &rates[k]) < 0 {
			first = k
		}
	}
	return first
}

// subtractNormals returns scale·v less the weighted normals of the constraints.
func subtractNormals(v Vector, scale *big.Int, weights Vector, constraints []Vector) Vector {
	rest := make(Vector, len(v))
	for j := range rest {
		rest[j].Mul(scale, &v[j])
	}

	var product big.Int
	for k, constraint := range constraints {
		for j := range len(v) - 1 {
			rest[j].Sub(&rest[j], product.Mul(&weights[k], &constraint[j]))
		}
	}
	return rest
}

// multipliers solves two systems in the Gram matrix of the active normals. The weights are the
// multipliers that bring the target onto all the active planes. The rates are the weights under
// which the active normals sum to the projection of the entering normal onto their span.
//
// Both come multiplied by the matrix's determinant, and are nil if that is zero.
func (p *projection) multipliers(active []Vector, entering Vector) (weights, rates Vector, determinant *big.Int) {
	dim := len(p.target) - 1
	weightColumn, rateColumn := len(active), len(active)+1
	var e eliminator
	system := make([]Vector, len(active))
	for i, constraint := range active {
		normal := constraint[:dim]
		row := make(Vector, len(active)+2)
		for k, other := range active {
			normal.dotInto(&row[k], other, &e.left)
		}
		row[weightColumn].Set(excess(constraint, p.target))
		normal.dotInto(&row[rateColumn], entering, &e.left)
		system[i] = row
	}

	// A Gram matrix needs no search for pivots: one is zero only if the normals are dependent.
	determinant = big.NewInt(1)
	for k, pivotRow := range system {
		pivot := &pivotRow[k]
		if pivot.Sign() == 0 {
			return nil, nil, pivot
		}
		for i, row := range system {
			if i != k {
				e.eliminate(row[k+1:], pivotRow[k+1:], pivot, &row[k], determinant)
			}
		}
		determinant = pivot
	}

	weights = make(Vector, len(active))
	rates = make(Vector, len(active))
	for i, row := range system {
		weights[i].Set(&row[weightColumn])
		rates[i].Set(&row[rateColumn])
	}
	return weights, rates, determinant
}
