package polytope

import (
	"math"
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Status tells whether an optimum exists.
type Status = exact.Status

// The outcomes of Maximize. Rows that miss each other only by the rounding of
// their own numbers are not Empty.
const (
	Optimal   = exact.Optimal
	Unbounded = exact.Unbounded
	Empty     = exact.Empty
)

// Optimum is the outcome of Maximize.
type Optimum struct {
	Status Status
	// Value is the exact maximum, rounded once: +Inf if Unbounded, −Inf if Empty.
	Value float64
	// Point is a rounded maximiser, any point of the polytope if Unbounded, and nil if Empty.
	Point []float64
}

// Maximize maximises dir·x over the polytope. A zero dir finds some point of the polytope.
// Pass dir as the user gave it: made unit, it may cease to be exactly normal to an unbounded face.
func Maximize(rows geom.Searcher, dir []float64) (Optimum, error) {
	solver := NewSolver(rows)
	solution, err := solver.maximize(exact.Integers(dir...))
	if err != nil || solution.Status == Empty {
		return Optimum{Status: Empty, Value: math.Inf(-1)}, err
	}
	point, err := solution.Point(solver.oracle)
	if err != nil {
		return Optimum{}, err
	}

	value := math.Inf(1)
	if solution.Status == Optimal {
		value = exact.Ratio(dotFraction(dir, point))
	}
	return Optimum{Status: solution.Status, Value: value, Point: point.Floats()}, nil
}

// Width returns the extent of the polytope along dir made unit, or +Inf. The width is rounded
// once to the nearest, and upper is rounded up. An empty polytope gives ErrEmpty.
func Width(rows geom.Searcher, dir []float64) (width, upper float64, err error) {
	solver := NewSolver(rows)
	forward := exact.Integers(exact.Rescale(dir)...)
	var ends [2]exact.Vector
	for i, objective := range [2]exact.Vector{forward.Negated(), forward} {
		solution, err := solver.maximize(objective)
		switch {
		case err != nil:
			return 0, 0, err
		case solution.Status == Empty:
			return 0, 0, ErrEmpty
		case solution.Status == Unbounded:
			return math.Inf(1), math.Inf(1), nil
		}
		ends[i] = solution.Start
	}

	// The square of the width is the fraction (forward·chord)² / ‖forward‖².
	chord := exact.Difference(ends[1], ends[0])
	numerator := forward.Dot(chord)
	numerator.Mul(numerator, numerator)
	denominator := new(big.Int).Mul(chord.Last(), chord.Last())
	denominator.Mul(denominator, forward.Dot(forward))
	_, width, upper = exact.RootBounds(numerator, denominator)
	return width, upper, nil
}

// Bounds returns the polytope's box, with infinite sides where it is unbounded. An empty
// polytope gives ErrEmpty.
func Bounds(rows geom.Searcher) (lo, hi []float64, err error) {
	solver := NewSolver(rows)
	lo = make([]float64, solver.dim)
	hi = make([]float64, solver.dim)
	for axis := range solver.dim {
		if lo[axis], err = solver.boxSide(axis, -1); err != nil {
			return nil, nil, err
		}
		if hi[axis], err = solver.boxSide(axis, 1); err != nil {
			return nil, nil, err
		}
	}
	return lo, hi, nil
}

// boxSide returns the polytope's greatest coordinate on an axis if sign is 1, or its least if −1.
func (s Solver) boxSide(axis, sign int) (float64, error) {
	objective := make(exact.Vector, s.dim)
	objective[axis].SetInt64(int64(sign))
	solution, err := s.maximize(objective)
	switch {
	case err != nil:
		return 0, err
	case solution.Status == Empty:
		return 0, ErrEmpty
	case solution.Status == Unbounded:
		return math.Inf(sign), nil
	}
	return exact.Ratio(&solution.Start[axis], solution.Start.Last()), nil
}

// Closest returns the point of the polytope nearest to q, and its distance. Those are q and zero
// if Violated finds nothing. An empty polytope gives ErrEmpty.
func Closest(rows geom.Searcher, q []float64) (point []float64, distance float64, err error) {
	if _, outside, err := Violated(rows, q); !outside {
		return slices.Clone(q), 0, err
	}

	target := exact.Homogeneous(q)
	nearest, feasible, err := NewSolver(rows).project(target)
	if err != nil {
		return nil, 0, err
	}
	if !feasible {
		return nil, 0, ErrEmpty
	}
	offset := exact.Difference(nearest, target).Floats()
	return nearest.Floats(), geom.Norm(offset), nil
}

// Implies reports whether every point of the polytope satisfies one more row, exactly.
func Implies(rows geom.Searcher, row []float64) (bool, error) {
	normal := exact.Integers(row[:len(row)-1]...)
	solution, err := NewSolver(rows).maximize(normal)
	if err != nil || solution.Status != Optimal {
		return solution.Status == Empty, err
	}
	violated := exact.FirstViolated([]exact.Vector{exact.Integers(row...)}, []exact.Vector{solution.Start})
	return violated == nil, nil
}
