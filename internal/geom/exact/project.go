package exact

import (
	"math/big"
	"slices"
)

// Project returns the feasible point nearest to target, both homogeneous, by
// Goldfarb and Idnani's dual method: the distance grows with each constraint
// taken, so no active set repeats. If the constraints contradict each other it
// returns false, with the point at which that came to light.
func Project(target Vector, hints []Vector, oracle Oracle) (point Vector, feasible bool, err error) {
	active, point := startOn(hints, target)
	for {
		entering := FirstViolated(hints, []Vector{point})
		if entering == nil {
			if entering, err = oracle(point); entering == nil {
				return point, err == nil, err
			}
		}
		var next Vector
		if active, next = activate(active, entering, target); next == nil {
			return point, false, nil
		}
		point = next
	}
}

// startOn returns the point nearest to target on the planes of some hints, none with a
// negative multiplier. Good hints then cost one system of equations, and not one each.
func startOn(hints []Vector, target Vector) (active []Vector, point Vector) {
	active = slices.Clone(hints[:min(len(hints), len(target)-1)])
	for len(active) > 1 {
		weights, _, determinant := multipliers(active, target, target)
		if determinant.Sign() == 0 {
			break
		}
		pushing := active[:0]
		for k, constraint := range active {
			if weights[k].Sign() >= 0 {
				pushing = append(pushing, constraint)
			}
		}
		if len(pushing) == len(active) {
			return active, offSpan(target, determinant, weights, active)
		}
		active = pushing
	}
	return nil, target
}

// activate raises the multiplier of the entering constraint until it holds,
// and drops each active one whose own multiplier reaches zero on the way.
func activate(active []Vector, entering, target Vector) (_ []Vector, point Vector) {
	n := len(target) - 1
	for {
		// With the entering multiplier at t, the point is base − t·slide and
		// the active multipliers are weights − t·rates.
		weights, rates, determinant := multipliers(active, entering, target)
		base := offSpan(target, determinant, weights, active)
		slide := offSpan(entering, determinant, rates, active)
		slide.Last().SetInt64(0)
		over, speed := excess(entering, base), entering[:n].Dot(slide)

		leaving := -1
		for k := range active {
			if rates[k].Sign() > 0 && (leaving < 0 || compareProducts(&weights[k], &rates[leaving], &weights[leaving], &rates[k]) < 0) {
				leaving = k
			}
		}
		if speed.Sign() > 0 && (leaving < 0 || compareProducts(over, &rates[leaving], &weights[leaving], speed) <= 0) {
			point = Combine(speed, base, over.Neg(over), slide)
			for j := range point {
				point[j].Quo(&point[j], determinant)
			}
			return append(active, entering), point
		}
		if leaving < 0 {
			return active, nil
		}
		active = slices.Delete(active, leaving, leaving+1)
	}
}

// offSpan returns scale·v less the weighted normals of the constraints.
func offSpan(v Vector, scale *big.Int, weights Vector, constraints []Vector) Vector {
	rest := make(Vector, len(v))
	var product big.Int
	for j := range rest {
		rest[j].Mul(scale, &v[j])
	}
	for k, constraint := range constraints {
		for j := range len(v) - 1 {
			rest[j].Sub(&rest[j], product.Mul(&weights[k], &constraint[j]))
		}
	}
	return rest
}

// multipliers solves the Gram system of the active normals for their excesses at target
// and for their products with the entering normal. Both solutions come multiplied by the
// determinant, and are nil if that is zero.
func multipliers(active []Vector, entering, target Vector) (weights, rates Vector, determinant *big.Int) {
	m, n := len(active), len(target)-1
	var e eliminator
	system := make([]Vector, m)
	for i, constraint := range active {
		system[i] = make(Vector, m+2)
		for k, other := range active {
			constraint[:n].dot(other, &system[i][k], &e.left)
		}
		system[i][m].Set(excess(constraint, target))
		constraint[:n].dot(entering, &system[i][m+1], &e.left)
	}
	determinant = big.NewInt(1)
	for k, pivotRow := range system {
		if pivotRow[k].Sign() == 0 {
			return nil, nil, &pivotRow[k]
		}
		for i, row := range system {
			if i != k {
				e.step(row[k+1:], pivotRow[k+1:], &pivotRow[k], &row[k], determinant)
			}
		}
		determinant = &pivotRow[k]
	}
	weights, rates = make(Vector, m), make(Vector, m)
	for i, row := range system {
		weights[i].Set(&row[m])
		rates[i].Set(&row[m+1])
	}
	return weights, rates, determinant
}
