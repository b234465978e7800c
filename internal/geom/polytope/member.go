package polytope

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
)

// underflowMargin is more than a sum of products can lose to underflow: 2⁻¹⁰⁷⁵ for each of at
// most geom.MaxDim+1 terms.
const underflowMargin = 0x1p-1068

// Margin returns how far a·q may exceed b with q still counting as inside. The sum a·q − b has
// d+1 roundings, and q may have one of its own. The margin is twice those d+2, so a point that
// is truly inside always passes, and so does such a point once it is rounded.
func Margin(row, q []float64) float64 {
	return float64(2*len(q)+4)*geom.Roundoff*magnitude(row, q) + underflowMargin
}

// magnitude returns Σ|aᵢqᵢ| + |b|.
func magnitude(row, q []float64) float64 {
	sum := math.Abs(row[len(q)])
	for j, x := range q {
		sum += math.Abs(float64(row[j] * x))
	}
	return sum
}

// Violates reports whether q lies outside the halfspace by more than Margin allows.
func Violates(row, q []float64) bool {
	excess := geom.Dot(q, row) - row[len(q)]
	return excess > 0 && excess > Margin(row, q)
}

// Violated finds a row that q Violates, usually the one with the largest a·q − b.
// It does not allocate.
func Violated(rows geom.Searcher, q []float64) (id uint64, found bool, err error) {
	s := violationSearches.Get().(*violationSearch)
	defer violationSearches.Put(s)

	// The excess of a row is its product with (q, −1).
	dim := copy(s.formBuf[:], q)
	s.formBuf[dim] = -1
	row := s.rowBuf[:dim+1]
	worst, err := rows.Extreme(row, s.formBuf[:dim+1], nil, 0)
	if err != nil || !worst.Found {
		return 0, false, err
	}
	if Violates(row, q) {
		return worst.ID, true, nil
	}

	// The worst row is within its margin, but a row with a smaller excess may have a smaller
	// margin still.
	s.q = s.formBuf[:dim]
	s.found = false
	if err := rows.Scan(s.enter, s.visit); err != nil || !s.found {
		return 0, false, err
	}
	return s.id, true, nil
}

// violationSearch is the scratch space of Violated.
type violationSearch struct {
	formBuf, rowBuf [geom.MaxDim + 1]float64

	q     []float64
	id    uint64
	found bool

	// These are mayViolate and check, bound once so that a search allocates nothing.
	enter func(lo, hi []float64) bool
	visit func(id uint64, row []float64) bool
}

var violationSearches = sync.Pool{New: func() any {
	s := new(violationSearch)
	s.enter = s.mayViolate
	s.visit = s.check
	return s
}}

// mayViolate reports whether a row in the box may have a positive excess. Rounding is monotone,
// so the sum here bounds the one that Violates makes, with no margin.
func (s *violationSearch) mayViolate(lo, hi []float64) bool {
	sum := 0.0
	for j, x := range s.q {
		sum += max(float64(x*lo[j]), float64(x*hi[j]))
	}
	return sum > lo[len(s.q)]
}

// check records a violated row, and reports whether the search must go on.
func (s *violationSearch) check(id uint64, row []float64) bool {
	if Violates(row, s.q) {
		s.id = id
		s.found = true
	}
	return !s.found
}
