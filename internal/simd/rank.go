package simd

import (
	"math"
	"unsafe"
)

// TablePadding is the count of numbers that must follow the last row of a table.
const TablePadding = maxDim + 2

// Candidates are some rows of a table, which starts with a row of NaN and has one
// number more after each row.
type Candidates struct {
	// Table is nil if there are none.
	Table *float64
	// Slot holds the rows' places in the table, filled up with zeros. If it starts with
	// zero, they are in the Slot[2] slots that start Slot[1] slots after it.
	Slot *[PackLanes]uint16
}

// Places returns the rows' places, and then any zeros.
func (e Candidates) Places() []uint16 {
	if e.Slot[0] != 0 {
		return e.Slot[:]
	}
	return unsafe.Slice((*uint16)(unsafe.Add(unsafe.Pointer(e.Slot), 2*PackLanes*uintptr(e.Slot[1]))), PackLanes*int(e.Slot[2]))
}

// Row returns the first n numbers from a place of the table.
func (e Candidates) Row(place uint16, n int) []float64 {
	return (*[TablePadding]float64)(unsafe.Add(unsafe.Pointer(e.Table), 8*uintptr(place)))[:n:n]
}

// ID returns the bits of the number after a row of the given width.
func (e Candidates) ID(place uint16, width int) uint64 {
	return *(*uint64)(unsafe.Add(unsafe.Pointer(e.Table), 8*(int(place)+width)))
}

// Rule says how a query scores a row.
type Rule int

const (
	// Farthest takes their product.
	Farthest Rule = iota
	// BothEnds gives each query two rankings in turn, the second for its opposite.
	BothEnds
	// Violated takes a·q − b of a row a, b, and counts no ceiling under zero.
	Violated
)

// Ranking is the outcome of ranking some candidates. Each score lies between a floor and a
// ceiling that allow for the rounding of that sum alone, so a far row blurs no other.
type Ranking struct {
	// Place is that of the first row with the greatest floor.
	Place uint16
	// Tied counts the ceilings that reach that floor. Any count over one means several.
	Tied uint8
	// Positive is one if the rule is Violated and the floor is above zero.
	Positive uint8
}

// Rank ranks each of at least one set of candidates for its query. The queries have
// dim numbers, and lie end to end. With no candidates, Tied is 2. All
// instruction sets give the same results, but for how many are several.
func Rank(out []Ranking, candidates []Candidates, queries []float64, dim int, rule Rule) {
	rank(&out[:len(candidates)][0], candidates, &queries[0], dim, rule)
}

// errorShares are twice what a sum of so many terms can lose, as a share of their sizes.
var errorShares = func() (shares [maxDim + 2]float64) {
	for n := range shares {
		shares[n] = float64(2*n+3) * 0x1p-53
	}
	return shares
}()

// underflowBound is more than underflow can lose.
const underflowBound = 0x1p-1000

func rankGo(out *Ranking, candidates []Candidates, queries *float64, dim int, rule Rule) {
	rankings := unsafe.Slice(out, len(candidates))
	for i, e := range candidates {
		query, sign := i, 1.0
		if rule == BothEnds {
			query, sign = i/2, float64(1-i%2*2)
		}
		rankings[i] = Ranking{Tied: 2}
		if e.Table != nil {
			rankings[i] = e.rank(unsafe.Slice(queries, (query+1)*dim)[query*dim:], sign, rule == Violated)
		}
	}
}

func (e Candidates) rank(query []float64, sign float64, bounded bool) (s Ranking) {
	floor, terms := math.Inf(-1), len(query)
	first, second, least := floor, floor, floor
	if bounded {
		terms, least = terms+1, 0
	}
	for _, place := range e.Places() {
		if place == 0 {
			break
		}
		row, sum, size := e.Row(place, terms), 0.0, 0.0
		for j, x := range query {
			term := float64(x * row[j])
			sum, size = sum+term, size+math.Abs(term)
		}
		if bounded {
			sum, size = sum-row[terms-1], size+math.Abs(row[terms-1])
		}
		sum = float64(sign * sum)
		errorBound := float64(size*errorShares[terms]) + underflowBound
		if ceiling := sum + errorBound; ceiling > first {
			first, second = ceiling, first
		} else if ceiling > second {
			second = ceiling
		}
		if sum-errorBound > floor {
			floor, s.Place = sum-errorBound, place
		}
	}
	for _, ceiling := range [2]float64{first, second} {
		if ceiling >= floor && ceiling >= least {
			s.Tied++
		}
	}
	if bounded && floor > 0 {
		s.Positive = 1
	}
	return s
}

// PrefetchSlots asks the processor to start loading the slots, and then the rows
// that they name.
func PrefetchSlots(candidates []Candidates) {
	if len(candidates) > 0 {
		prefetchSlots(candidates)
	}
}
