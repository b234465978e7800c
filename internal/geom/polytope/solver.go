package polytope

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Solver answers several questions about one region in integers. One goroutine uses it.
type Solver struct{ region region }

// NewSolver returns the solver of some rows.
func NewSolver(rows geom.Searcher) Solver { return Solver{newRegion(rows)} }

// Farthest returns a homogeneous point of the region that is farthest along dir or,
// with a denominator of zero, a way to go on for ever. An empty region gives ErrEmpty.
func (s Solver) Farthest(dir exact.Vector) (exact.Vector, error) {
	solution, err := s.region.solve(dir)
	switch {
	case err != nil:
		return nil, err
	case solution.Status == Empty:
		return nil, ErrEmpty
	case solution.Status == Unbounded:
		return solution.Direction, nil
	}
	return solution.Point(s.region.violated)
}

// Violated returns a row that excludes a homogeneous point, or nil.
func (s Solver) Violated(point exact.Vector) (exact.Vector, error) { return s.region.violated(point) }

// Mend moves a row as Farthest had to, if the rows contradict each other by rounding.
func (s Solver) Mend(row []float64) {
	if adjust := s.region.search.Adjust; adjust != nil {
		adjust(row)
	}
}
