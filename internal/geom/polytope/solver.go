package polytope

import (
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Solver answers several questions about one polytope in integers. One goroutine uses it.
type Solver struct {
	dim    int
	search *exact.Search
}

// NewSolver returns the solver of some rows.
func NewSolver(rows geom.Searcher) Solver {
	return Solver{dim: rows.RowWidth() - 1, search: exact.NewSearch(rows)}
}

// Farthest returns a homogeneous point of the polytope that is farthest along dir. If the
// polytope is unbounded that way, the result is a direction in which it is, with a denominator of
// zero. An empty polytope gives ErrEmpty.
func (s Solver) Farthest(dir exact.Vector) (exact.Vector, error) {
	solution, err := s.maximize(dir)
	switch {
	case err != nil:
		return nil, err
	case solution.Status == Empty:
		return nil, ErrEmpty
	case solution.Status == Unbounded:
		return solution.Direction, nil
	}
	return solution.Point(s.oracle)
}

// Violated returns a row that excludes a homogeneous point, or nil.
func (s Solver) Violated(point exact.Vector) (exact.Vector, error) { return s.oracle(point) }

// RelaxRow moves a row as an earlier call of Farthest had to, if the rows contradict each other by
// rounding. Otherwise it leaves the row alone.
func (s Solver) RelaxRow(row []float64) {
	if s.search.Adjust != nil {
		s.search.Adjust(row)
	}
}

// oracle is the exact.Oracle of the rows.
func (s Solver) oracle(points ...exact.Vector) (exact.Vector, error) {
	// At a given point x, the excess a·x − b is a linear function of the row (a, b).
	forms := make([]*exact.Form, len(points))
	for i, point := range points {
		coefficients := make(exact.Vector, s.dim+2)
		copy(coefficients, point[:s.dim])
		coefficients[s.dim].Neg(point.Last())
		forms[i] = exact.NewForm(coefficients)
	}

	row, err := s.search.Positive(forms...)
	if row == nil {
		return nil, err
	}
	return exact.Integers(row...), nil
}

// maximize solves a linear program over the rows, which it relaxes if it must and can.
func (s Solver) maximize(objective exact.Vector) (exact.Solution, error) {
	solution, err := exact.Maximize(objective, nil, s.oracle)
	if err != nil || solution.Status != Empty {
		return solution, err
	}
	if relaxed, err := s.relax(); !relaxed {
		return solution, err
	}
	return exact.Maximize(objective, nil, s.oracle)
}

// project returns the point nearest to target, and relaxes the rows if it must and can.
func (s Solver) project(target exact.Vector) (point exact.Vector, feasible bool, err error) {
	point, feasible, err = exact.Project(target, nil, s.oracle)
	if err != nil || feasible {
		return point, feasible, err
	}
	if relaxed, err := s.relax(); !relaxed {
		return nil, false, err
	}
	return exact.Project(target, nil, s.oracle)
}

const (
	// typingError is the share of its magnitude by which a row may miss a point that was meant to
	// satisfy it: one rounding of the row's numbers, and one in adding this margin to its bound.
	typingError = 2 * geom.Roundoff
	// maxRelaxAttempts is a tuning choice. More attempts would only delay the verdict on rows
	// that truly contradict each other.
	maxRelaxAttempts = 4
)

// relax is for rows that contradict each other exactly. It reports whether the rounding of their
// numbers can explain that, as it can for x = 0.1, y = 0.2, x + y = 0.3. If so, it finds a point
// that misses each row by rounding only, and from then on the solver sees each row moved just
// enough to hold that point. The outcome depends on the rows alone, and not on the query.
//
// The rounding of a row's sum depends on where the sum is taken, and the place where the rows
// nearly meet is not known at first. So each attempt widens the rows by their rounding at the
// place where the attempt before it ended, and looks for their point nearest to the origin.
func (s Solver) relax() (bool, error) {
	origin := exact.Homogeneous(make([]float64, s.dim))
	var previous []float64
	for range maxRelaxAttempts {
		point, feasible, err := exact.Project(origin, nil, s.oracle)
		if err != nil {
			return false, err
		}
		place := point.Floats()

		// A point much nearer to the origin was found under margins that are too wide for it.
		if feasible && geom.Norm(place) >= geom.Norm(previous)/2 {
			s.search.Adjust = func(row []float64) { widenToHold(row, point) }
			return true, nil
		}
		mayOverflow := geom.Norm(place) > geom.MaxMagnitude*geom.MaxMagnitude
		if mayOverflow || slices.Equal(place, previous) {
			break
		}
		s.search.Adjust = func(row []float64) { row[len(place)] += typingError * magnitude(row, place) }
		previous = place
	}
	return false, nil
}

// widenToHold raises the row's bound, if need be, so that the row holds the point.
func widenToHold(row []float64, point exact.Vector) {
	dim := len(row) - 1
	needed := exact.RatioUp(dotFraction(row[:dim], point))
	row[dim] = max(row[dim], needed)
}

// dotFraction returns dir·point for a homogeneous point.
func dotFraction(dir []float64, point exact.Vector) (numerator, denominator *big.Int) {
	v := exact.Homogeneous(dir)
	return v[:len(dir)].Dot(point), new(big.Int).Mul(v.Last(), point.Last())
}
