package exact

import "math/big"

// Oracle stands for a finite set of constraints a1…an,b, each meaning a·x ≤ b. Given one
// homogeneous point, it returns a constraint that the point violates, or nil.
//
// Given two, the first is a direction, and the second is a point that is taken to have moved
// arbitrarily far along it. So the direction decides whether a constraint is violated, and the
// point decides only for a constraint that is parallel to the direction.
type Oracle func(points ...Vector) (Vector, error)

// FirstViolated is the Oracle for a list of constraints.
func FirstViolated(constraints, points []Vector) Vector {
	for _, constraint := range constraints {
		if violates(points, constraint) {
			return constraint
		}
	}
	return nil
}

func violates(points []Vector, constraint Vector) bool {
	for _, point := range points {
		if sign := excess(constraint, point).Sign(); sign != 0 {
			return sign > 0
		}
	}
	return false
}

// nextViolated returns a violated hint or, if there is none, the answer of the oracle.
func nextViolated(hints []Vector, oracle Oracle, points []Vector) (Vector, error) {
	if hint := FirstViolated(hints, points); hint != nil {
		return hint, nil
	}
	return oracle(points...)
}

// excess returns a·x − b for a constraint and a homogeneous point, times the point's denominator.
func excess(constraint, point Vector) *big.Int {
	var sum, scratch big.Int
	normal := constraint[:len(constraint)-1]
	normal.dotInto(&sum, point, &scratch)
	bound := scratch.Mul(constraint.Last(), point.Last())
	return sum.Sub(&sum, bound)
}
