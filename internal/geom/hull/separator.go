package hull

import (
	"math"
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// separator offers the exact solvers the constraints on a plane that has every
// point, moved by up to slack on each axis, behind it.
type separator struct {
	points        geom.Searcher
	search        *exact.Search
	origin, slack []float64
	// frame holds origin, slack and their denominator.
	frame exact.Vector
	found [][]float64
}

func newSeparator(points geom.Searcher, origin, slack []float64) *separator {
	return &separator{points: points, search: exact.NewSearch(points), origin: origin, slack: slack, frame: exact.Homogeneous(slices.Concat(origin, slack))}
}

// separate finds the shortest v with v·(p − origin) + 1 ≤ 0 for all p, if any.
func (s *separator) separate(likely [][]float64, oracle exact.Oracle) (normal exact.Vector, apart bool, err error) {
	d := len(s.origin)
	origin := exact.Homogeneous(make([]float64, d))
	return exact.Project(origin, s.constraints(likely, d+1), oracle)
}

// exit returns the largest t with origin + t·dir in the hull, or −Inf. By duality
// it is the least −h over the planes with v·(p − origin) + h ≤ 0 and v·dir ≥ 1.
func (s *separator) exit(dir []float64, likely [][]float64, oracle exact.Oracle) (float64, error) {
	steps, err := s.exactExit(dir, likely, oracle)
	if steps == nil {
		return math.Inf(-1), err
	}
	return steps.Floats()[0], nil
}

// exactExit is exit as a ratio, or nil.
func (s *separator) exactExit(dir []float64, likely [][]float64, oracle exact.Oracle) (exact.Vector, error) {
	d := len(dir)
	forward := slices.Concat(dir, []float64{0, 1})
	geom.Scale(forward, -1)
	hints := append(s.constraints(likely, d+2), exact.Integers(forward...))
	plane, err := exact.Maximize(exact.Homogeneous(make([]float64, d)), hints, oracle)
	if err != nil || plane.Status != exact.Optimal {
		return nil, err
	}
	return plane.Start[d : d+1].Negated().With(plane.Start.Last()), nil
}

// Entry returns, as a ratio, the least t with from + t·dir in the hull, or nil.
func Entry(points geom.Searcher, from, dir []float64) (exact.Vector, error) {
	back := slices.Clone(dir)
	geom.Scale(back, -1)
	s := newSeparator(points, from, make([]float64, len(from)))
	// An exit that lies behind the origin needs v·back = 1.
	level := []exact.Vector{exact.Integers(slices.Concat(back, []float64{0, 1})...)}
	steps, err := s.exactExit(back, nil, func(planes ...exact.Vector) (exact.Vector, error) {
		if broken := exact.FirstViolated(level, planes); broken != nil {
			return broken, nil
		}
		return s.violated(planes...)
	})
	if steps != nil {
		steps[0].Neg(&steps[0])
	}
	return steps, err
}

// violated is the exact.Oracle of both programs. Entry d of a plane is the term
// added to v·(p − origin): the denominator in one, h in the other.
func (s *separator) violated(planes ...exact.Vector) (exact.Vector, error) {
	d := len(s.origin)
	var push [geom.MaxConvexDim]int
	for _, plane := range slices.Backward(planes) {
		for j := range d {
			if sign := plane[j].Sign(); sign != 0 {
				push[j] = sign
			}
		}
	}
	shift := shifted(s.frame, push[:d])
	forms := make([]*exact.Form, len(planes))
	for i, plane := range planes {
		form := make(exact.Vector, d+1)
		for j := range form {
			form[j].Mul(&plane[j], s.frame.Last())
		}
		form.Last().Add(form.Last(), shift.Dot(plane))
		forms[i] = exact.NewForm(form)
	}
	p, err := s.search.Positive(forms...)
	if p == nil {
		return nil, err
	}
	s.found = append(s.found, slices.Clone(p))
	return s.constraint(p, push[:d], len(planes[0])), nil
}

// mostViolated is an exact.Oracle for separate that trusts float64 to pick the
// point. That spares exact work on every point of a flat face.
func (s *separator) mostViolated(planes ...exact.Vector) (exact.Vector, error) {
	d := len(s.origin)
	p, dir := make([]float64, d), planes[0][:d].Direction()
	corner, _ := s.points.Bounds()
	if _, err := s.points.Extreme(p, dir, corner, math.Inf(-1)); err != nil {
		return nil, err
	}
	return exact.FirstViolated(s.constraints([][]float64{p}, d+1), planes), nil
}

// shifted returns push·slack − origin, from integers for origin and then slack.
func shifted(frame exact.Vector, push []int) exact.Vector {
	shift := make(exact.Vector, len(push))
	for j, sign := range push {
		shift[j].Sub(shift[j].Mul(big.NewInt(int64(sign)), &frame[len(push)+j]), &frame[j])
	}
	return shift
}

// constraint returns the condition, of the given length, for p pushed by slack.
func (s *separator) constraint(p []float64, push []int, length int) exact.Vector {
	d := len(p)
	numbers := exact.Homogeneous(slices.Concat(s.origin, s.slack, p))
	shift, constraint := shifted(numbers, push), make(exact.Vector, length)
	for j := range d {
		constraint[j].Add(&shift[j], &numbers[2*d+j])
	}
	if constraint[d].Set(numbers.Last()); length == d+1 {
		constraint[d].Neg(&constraint[d])
	}
	return constraint
}

// constraints returns the conditions for points that are not pushed.
func (s *separator) constraints(points [][]float64, length int) (list []exact.Vector) {
	for _, p := range points {
		list = append(list, s.constraint(p, make([]int, len(p)), length))
	}
	return list
}
