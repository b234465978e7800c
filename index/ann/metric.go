package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/simd"
)

// A search prunes by squared distances, which need no root, and ranks its hits by true distances.
// Plain squares would underflow for points under about 1e-154 apart, so each difference is first
// multiplied by a power of two, which is exact. Throughout this package, a "square" is such a scaled
// squared distance, and a "limit" is a square above which a row or a box is of no interest.
const (
	// usualScale keeps every square finite: coordinates are under 2²⁵⁰, so 16 squared differences
	// sum to under 2¹⁰⁰⁶. It resolves distances down to 2⁻⁷⁰⁰, about 1e-210.
	usualScale = 0x1p250
	// fineScale serves where no coordinate exceeds tinyCoordinate, which gives the same bound on
	// squares. It resolves every distance, as the least difference, 2⁻¹⁰⁷⁴, has the square 2⁻³⁴⁸.
	fineScale      = 0x1p900
	tinyCoordinate = 0x1p-400

	// underflowSquare is the square below which underflow may have taken digits. Only terms under
	// 2⁻¹⁰²² lose any, and those are far below the rounding of a sum that is this large.
	underflowSquare = 0x1p-900
	// minLimit is the least limit. It lets through every square that underflow may have spoiled.
	minLimit = 2 * underflowSquare
	// smallLimit exceeds minLimit, and the limit of any subnormal distance, which at fineScale is
	// about 2⁻²⁴⁴ at most. A limit below it may lie well above the square of its distance.
	smallLimit = 0x1p-240

	// squareMargin makes a limit cover every square whose rounded root is the distance. Rounding the
	// root costs 2 units of roundoff in the square, and computing the limit 4 more. This allows 16.
	squareMargin = 1 + 0x1p-49
	// nearLimitRatio is a generous bound on how far a limit lies above the square of its
	// distance, which is by squareMargin and a few roundings.
	nearLimitRatio = 1 + 0x1p-40
)

func allTiny(values []float64) bool {
	for _, x := range values {
		if math.Abs(x) > tinyCoordinate {
			return false
		}
	}
	return true
}

// metric measures from one point or box, and converts between distances and squares.
type metric struct {
	simd.Probe
	// unscale is 1/Scale.
	unscale float64
}

// setScale prepares m for rows of a width. tiny says that the rows and the queries are all tiny.
func (m *metric) setScale(width int, tiny bool) {
	m.Dim = width
	m.Scale, m.unscale = usualScale, 1/usualScale
	if tiny {
		m.Scale, m.unscale = fineScale, 1/fineScale
	}
}

// aim prepares m to measure from q to the rows of t.
func (m *metric) aim(t *Tree, q []float64) {
	m.setScale(t.width, t.tiny && allTiny(q))
	for j, x := range q[:t.width] {
		m.Lo[j], m.Hi[j] = x, x
	}
}

// aimAtRow makes m measure from row i of a bucket. It keeps the scale.
func (m *metric) aimAtRow(p *page, lane, i int) {
	values := p.values[p.bucketStart(lane)+i:]
	for j := range m.Dim {
		x := values[j*simd.Column]
		m.Lo[j], m.Hi[j] = x, x
	}
}

// aimAtBox makes m measure from the box of a lane. It keeps the scale.
func (m *metric) aimAtBox(p *page, lane int) { p.copyBox(m.Lo[:], m.Hi[:], lane) }

// limit returns a square that no row within distance exceeds.
func (m *metric) limit(distance float64) float64 {
	// The addend makes up for the coarse rounding of subnormal distances.
	scaled := (distance + math.SmallestNonzeroFloat64) * m.Scale
	square := scaled * scaled * squareMargin
	if square > minLimit {
		return square
	}
	return minLimit
}

// shrinkLimit multiplies a limit by shrink, which is 1/(1+ε)², unless that would take it under minLimit.
func shrinkLimit(limit, shrink float64) float64 {
	shrunk := limit * shrink
	if shrunk >= minLimit {
		return shrunk
	}
	return limit
}

// nearLimit reports whether a square could stand for the very distance that the limit was made
// from. It spares most boxes the root that an exact test for a tie takes.
func nearLimit(square, limit float64) bool {
	return square*nearLimitRatio >= limit || limit < smallLimit
}

// lowerBound returns a distance that no row is under, in a box at the given square.
func (m *metric) lowerBound(square float64) float64 {
	if square < underflowSquare {
		return 0
	}
	return math.Sqrt(square) * m.unscale
}

// distance returns the distance to row i of a bucket, given its square.
func (m *metric) distance(square float64, bucket []float64, i int) float64 {
	if square < underflowSquare {
		return m.fineDistance(bucket, i)
	}
	return math.Sqrt(square) * m.unscale
}

// fineDistance measures again, at fineScale, a row whose square may have underflowed.
func (m *metric) fineDistance(bucket []float64, i int) float64 {
	square := 0.0
	for j, x := range m.Lo[:m.Dim] {
		gap := (bucket[j*simd.Column+i] - x) * fineScale
		square += float64(gap * gap)
	}
	return math.Sqrt(square) / fineScale
}

// boundedMetric is a metric for a search that wants only rows strictly nearer than a bound,
// and does not care which of several tied rows it finds.
type boundedMetric struct {
	metric
	// factor is 1+ε.
	factor float64
	bound  float64
	// rowLimit is the limit of the bound, and boxLimit is that limit shrunk by the tolerance.
	rowLimit, boxLimit float64
}

func (m *boundedMetric) setBound(bound float64) {
	m.bound = bound
	m.rowLimit = m.limit(bound)
	m.boxLimit = shrinkLimit(m.rowLimit, 1/(m.factor*m.factor))
}

// cannotImprove reports whether a box or a row at the given square can at best tie with the bound.
// Skipping ties is what keeps many equal rows cheap.
func (m *boundedMetric) cannotImprove(square float64) bool {
	return nearLimit(square, m.rowLimit) && m.lowerBound(square) >= m.bound
}
