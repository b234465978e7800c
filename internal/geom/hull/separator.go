package hull

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// separator offers the exact solvers the constraints on a plane that has every
// point behind it.
type separator struct {
	points *pushed
	search *exact.Search
	found  [][]float64
	// pairs is set for points that are Widened.
	pairs *pairs
}

// newSeparator lets each point move by its Slack, up to most.
func newSeparator(points geom.Searcher, origin []float64, most float64) *separator {
	moved := &pushed{Searcher: points, origin: origin, most: most}
	s := &separator{points: moved}
	if widened, ok := points.(Widened); ok {
		moved = &pushed{Searcher: widened.Points, origin: origin, most: most}
		s.pairs = &pairs{Widened: widened, moved: moved}
	}
	if points = moved.Searcher; most > 0 {
		points = moved
	}
	s.search = exact.NewSearch(points)
	return s
}

// separate finds the shortest v with v·(p − origin) + 1 ≤ 0 for all p, if any.
func (s *separator) separate(likely [][]float64, oracle exact.Oracle) (normal exact.Vector, apart bool, err error) {
	d := s.points.Width()
	s.found = likely
	origin := exact.Homogeneous(make([]float64, d))
	return exact.Project(origin, s.constraints(likely, d+1), oracle)
}

// exit returns the largest t with origin + t·dir in the hull, or −Inf. By duality
// it is the least −h over the planes with v·(p − origin) + h ≤ 0 and v·dir ≥ 1.
// slope is the length of that v, or +Inf if the solver names none.
func (s *separator) exit(dir []float64, likely [][]float64) (t, slope float64, err error) {
	plane, err := s.exitPlane(dir, s.constraints(likely, len(dir)+2))
	if plane.Start == nil {
		return math.Inf(-1), 0, err
	}
	numbers := plane.Start.Floats()
	if slope = geom.Norm(numbers[:len(dir)]); plane.Direction != nil {
		slope = math.Inf(1) // Start has the right h, but may cut the hull
	}
	return 0 - numbers[len(dir)], slope, nil
}

// exitPlane's Start is v, h and their denominator, or nil.
func (s *separator) exitPlane(dir []float64, hints []exact.Vector) (exact.Solution, error) {
	d := len(dir)
	forward := slices.Concat(dir, []float64{0, 1})
	geom.Scale(forward, -1)
	hints = append(hints, exact.Integers(forward...))
	plane, err := exact.Maximize(exact.Homogeneous(make([]float64, d)), hints, s.violated)
	if err != nil || plane.Status != exact.Optimal {
		return exact.Solution{}, err
	}
	return plane, nil
}

// Entry returns, as a ratio, the least t with from + t·dir in the hull, or nil.
func Entry(points geom.Searcher, from, dir []float64) (exact.Vector, error) {
	back := slices.Clone(dir)
	geom.Scale(back, -1)
	// An exit that lies behind the origin needs v·back = 1.
	level := exact.Integers(slices.Concat(back, []float64{0, 1})...)
	plane, err := newSeparator(points, from, 0).exitPlane(back, []exact.Vector{level})
	if plane.Start == nil {
		return nil, err
	}
	return plane.Start[len(dir):], nil
}

// nearest returns the distance from the origin to the nearest other point found.
func (s *separator) nearest() (least float64) {
	for _, p := range s.found {
		if length := between(p, s.points.origin); length > 0 && (least == 0 || length < least) {
			least = length
		}
	}
	return least
}

// violated is the exact.Oracle of both programs. Entry d of a plane is the term
// added to v·(p − origin): the denominator in one, h in the other.
func (s *separator) violated(planes ...exact.Vector) (exact.Vector, error) {
	if s.pairs != nil {
		return s.violatedPair(planes)
	}
	s.points.along(planes)
	p, err := s.search.Positive(formsFrom(s.points.origin, planes)...)
	if p == nil {
		return nil, err
	}
	s.found = append(s.found, slices.Clone(p))
	return s.constraint(p, len(planes[0])), nil
}

// formsFrom returns v·(p − origin) + h, as a function of p, for each plane.
func formsFrom(origin []float64, planes []exact.Vector) []*exact.Form {
	d, from := len(origin), exact.Homogeneous(origin)
	forms := make([]*exact.Form, len(planes))
	for i, plane := range planes {
		form := make(exact.Vector, d+1)
		for j := range form {
			form[j].Mul(&plane[j], from.Last())
		}
		form.Last().Sub(form.Last(), from[:d].Dot(plane))
		forms[i] = exact.NewForm(form)
	}
	return forms
}

// mostViolated is an exact.Oracle for separate that picks the point along the
// plane's rounded normal. That spares integer work on every point of a flat face.
func (s *separator) mostViolated(planes ...exact.Vector) (exact.Vector, error) {
	if s.pairs != nil {
		return s.violatedPair(planes)
	}
	d := s.points.Width()
	p, dir := make([]float64, d), planes[0][:d].Direction()
	for range d {
		if _, err := s.points.Searcher.Extreme(p, dir, s.points.origin, math.Inf(-1)); err != nil {
			return nil, err
		}
		if constraint := exact.FirstViolated(s.constraints([][]float64{p}, d+1), planes); constraint != nil {
			s.found = append(s.found, p)
			return constraint, nil
		}
		// The rounding of the normal can hide a far point behind a near one, or the reverse.
		// It may also cost the distance, which is 1/‖v‖, more than six of its sixteen digits.
		extent, near := between(s.points.Bounds()), farther*s.nearest()
		if extent <= near && extent*geom.Norm(planes[0].Floats()) < 0x1p20 {
			return nil, nil
		}
		far := between(p, s.points.origin)
		if far <= near {
			break
		}
		// Leaning away from a far point, by more than the normal's rounding, shows the near ones.
		geom.Sub(p, p, s.points.origin)
		geom.AddScaled(dir, -0x1p-44/far, p)
	}
	return s.violated(planes...)
}

// farther is how many times the distance of the nearest point makes another far.
const farther = 1024

// spansFar reports whether the points reach far beyond the nearest of those found.
func (s *separator) spansFar() bool {
	lo, hi := s.points.Bounds()
	return between(lo, hi) > farther*s.nearest()
}

// constraint returns the condition, of the given length, for p.
func (s *separator) constraint(p []float64, length int) exact.Vector {
	d := len(p)
	numbers, constraint := exact.Homogeneous(slices.Concat(s.points.origin, p)), make(exact.Vector, length)
	for j := range d {
		constraint[j].Sub(&numbers[d+j], &numbers[j])
	}
	if constraint[d].Set(numbers.Last()); length == d+1 {
		constraint[d].Neg(&constraint[d])
	}
	return constraint
}

func (s *separator) constraints(points [][]float64, length int) (list []exact.Vector) {
	if s.pairs != nil {
		return nil // the points are rounded
	}
	for _, p := range points {
		list = append(list, s.constraint(p, length))
	}
	return list
}

// pushed is points that have each moved by its Slack, up to most, on each axis the way that push says.
type pushed struct {
	geom.Searcher
	origin []float64
	push   ortho.Vector
	most   float64
}

// along pushes the points the way that the first plane faces, or the next where that is level.
func (p *pushed) along(planes []exact.Vector) {
	clear(p.push[:])
	for _, plane := range slices.Backward(planes) {
		for j := range p.origin {
			if plane[j].Sign() != 0 {
				p.push[j] = float64(plane[j].Sign())
			}
		}
	}
}

func (p *pushed) move(dst, row []float64) []float64 {
	for j, x := range row {
		dst[j] = x + float64(p.push[j]*min(Slack(p.origin[j], x, len(row)), p.most))
	}
	return dst[:len(row)]
}

// Extreme moves the point that was extreme, which is enough for an exact.Search.
func (p *pushed) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	winner, err := p.Searcher.Extreme(dst, dir, origin, floor)
	p.move(dst, dst)
	return winner, err
}

func (p *pushed) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	var low, high ortho.Vector
	return p.Searcher.Scan(func(lo, hi []float64) bool {
		for j, q := range p.origin {
			most := min(max(Slack(q, lo[j], len(lo)), Slack(q, hi[j], len(lo))), p.most)
			low[j], high[j] = lo[j]+float64(min(p.push[j], 0)*most), hi[j]+float64(max(p.push[j], 0)*most)
		}
		return enter(low[:len(lo)], high[:len(lo)])
	}, func(id uint64, row []float64) bool { return visit(id, p.move(low[:], row)) })
}
