package polytope

import (
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Errors for questions that have no answer.
var (
	ErrEmpty     = errors.New("the halfspaces have no point in common")
	ErrUnbounded = errors.New("the polytope is unbounded")
	ErrNoStandIn = errors.New("so few halfspaces cannot stand in for the polytope")
	ErrOutside   = errors.New("the ray starts outside")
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
	// Point is a rounded maximiser, any point of the region if Unbounded, and nil if Empty.
	Point []float64
}

// Maximize maximises dir·x over the region. A zero dir finds some point of it.
// Pass dir as it was given: made unit, it may no longer be exactly normal to an
// unbounded face.
func Maximize(rows geom.Searcher, dir []float64) (Optimum, error) {
	r := newRegion(rows)
	solution, err := r.maximize(dir)
	if err != nil || solution.Status == Empty {
		return Optimum{Status: Empty, Value: math.Inf(-1)}, err
	}
	point, err := solution.Point(r.violated)
	if err != nil {
		return Optimum{}, err
	}
	best := Optimum{Status: solution.Status, Value: math.Inf(1), Point: point.Floats()}
	if best.Status == Optimal {
		best.Value = along(dir, point)
	}
	return best, nil
}

// Width returns the extent of the region along dir made unit, or +Inf: rounded once to
// the nearest, and upward. An empty region gives ErrEmpty.
func Width(rows geom.Searcher, dir []float64) (width, upper float64, err error) {
	r := newRegion(rows)
	dir = exact.Moderate(dir)
	var ends [2]exact.Vector
	for i := range ends {
		geom.Scale(dir, -1)
		solution, err := r.maximize(dir)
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
	way, chord := exact.Integers(dir...), exact.Difference(ends[1], ends[0])
	lead, below := way.Dot(chord), way.Dot(way)
	_, width, upper = exact.RootBounds(lead.Mul(lead, lead), below.Mul(below.Mul(below, chord.Last()), chord.Last()))
	return width, upper, nil
}

// Bounds returns the region's box, with infinite sides where it has none. An
// empty region gives ErrEmpty.
func Bounds(rows geom.Searcher) (lo, hi []float64, err error) {
	r, d := newRegion(rows), rows.Width()-1
	sides := [2][]float64{make([]float64, d), make([]float64, d)}
	for i := range 2 * d {
		j, side, dir := i/2, i%2, make([]float64, d)
		dir[j] = float64(2*side - 1)
		solution, err := r.maximize(dir)
		switch {
		case err != nil:
			return nil, nil, err
		case solution.Status == Empty:
			return nil, nil, ErrEmpty
		case solution.Status == Unbounded:
			sides[side][j] = math.Inf(2*side - 1)
		default:
			sides[side][j] = exact.Ratio(&solution.Start[j], solution.Start.Last())
		}
	}
	return sides[0], sides[1], nil
}

// Closest returns the point of the region nearest to q, and its distance: q and
// zero if Violated finds nothing. An empty region gives ErrEmpty.
func Closest(rows geom.Searcher, q []float64) (point []float64, distance float64, err error) {
	if _, outside, err := Violated(rows, q); !outside {
		return slices.Clone(q), 0, err
	}
	r, target := newRegion(rows), exact.Homogeneous(q)
	nearest, feasible, err := exact.Project(target, nil, r.violated)
	if err == nil && !feasible {
		if feasible, err = r.mend(); feasible {
			nearest, feasible, err = exact.Project(target, nil, r.violated)
		}
	}
	if err != nil {
		return nil, 0, err
	}
	if !feasible {
		return nil, 0, ErrEmpty
	}
	return nearest.Floats(), geom.Norm(exact.Difference(nearest, target).Floats()), nil
}

func (r region) maximize(dir []float64) (exact.Solution, error) {
	return r.solve(exact.Integers(dir...))
}

func (r region) solve(objective exact.Vector) (exact.Solution, error) {
	solution, err := exact.Maximize(objective, nil, r.violated)
	if err != nil || solution.Status != Empty {
		return solution, err
	}
	if mended, err := r.mend(); !mended {
		return solution, err
	}
	return exact.Maximize(objective, nil, r.violated)
}

// along returns dir·point, rounded once.
func along(dir []float64, point exact.Vector) float64 {
	v := exact.Homogeneous(dir)
	return exact.Ratio(v[:len(dir)].Dot(point), new(big.Int).Mul(v.Last(), point.Last()))
}

// Implies reports whether every point of the region satisfies one more row, exactly.
func Implies(rows geom.Searcher, row []float64) (bool, error) {
	r := newRegion(rows)
	solution, err := r.maximize(row[:len(row)-1])
	if err != nil || solution.Status != Optimal {
		return solution.Status == Empty, err
	}
	return exact.FirstViolated([]exact.Vector{exact.Integers(row...)}, []exact.Vector{solution.Start}) == nil, nil
}

// ErrNoPoints is ErrEmpty, worded for a collection of points.
var ErrNoPoints error = noPoints{}

type noPoints struct{}

func (noPoints) Error() string { return "there are no points" }
func (noPoints) Unwrap() error { return ErrEmpty }
