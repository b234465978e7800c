// Package geom holds the vocabulary that the indexes share: rows of numbers
// with ids, the searches that any store of them offers, and small vector sums.
package geom

import (
	"fmt"
	"math"
	"slices"
)

// MaxHits bounds the room that a batch sets aside before it has found anything.
const MaxHits = min(math.MaxInt/32, math.MaxInt32)

// Searcher is a fixed set of rows that can be searched exactly, from any
// goroutine. A row is a point, or a1…ad,b for the halfspace a·x ≤ b.
type Searcher interface {
	// Width is the count of numbers in a row.
	Width() int
	Len() int
	// Bounds returns the tight box of a non-empty set. Callers must not change it.
	Bounds() (lo, hi []float64)
	// Scan calls visit, until it returns false, for every row except those under
	// a box that enter rejected. A nil enter rejects none. Neighbours tend to
	// come together. The slices die when the callback returns.
	Scan(enter func(lo, hi []float64) bool, visit func(id uint64, row []float64) bool) error
	// Extreme finds the row that maximises dir·(row − origin), if that value
	// exceeds floor, and copies it to dst. Rows are compared exactly, with each
	// other and with a floor of zero. A nil origin is zero, and then each row's sum
	// is compared as it is rounded.
	Extreme(dst, dir, origin []float64, floor float64) (Winner, error)
}

// Winner is the outcome of Searcher.Extreme.
type Winner struct {
	ID    uint64
	Value float64
	Found bool
}

// Rows is a list of rows in memory, one after another. It searches by scanning,
// which suits short lists.
type Rows struct {
	Stride int
	IDs    []uint64
	Values []float64
}

// Width implements Searcher.
func (r *Rows) Width() int { return r.Stride }

// Len implements Searcher.
func (r *Rows) Len() int { return len(r.IDs) }

// Row returns row i without copying it.
func (r *Rows) Row(i int) []float64 {
	return r.Values[i*r.Stride : (i+1)*r.Stride : (i+1)*r.Stride]
}

// Append adds a copy of row.
func (r *Rows) Append(id uint64, row []float64) {
	r.IDs = append(r.IDs, id)
	r.Values = append(r.Values, row...)
}

// Bounds implements Searcher.
func (r *Rows) Bounds() (lo, hi []float64) {
	lo = slices.Repeat([]float64{math.Inf(1)}, r.Stride)
	hi = slices.Repeat([]float64{math.Inf(-1)}, r.Stride)
	for i := range r.IDs {
		for j, x := range r.Row(i) {
			lo[j], hi[j] = min(lo[j], x), max(hi[j], x)
		}
	}
	return lo, hi
}

// Scan implements Searcher.
func (r *Rows) Scan(_ func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	for i, id := range r.IDs {
		if !visit(id, r.Row(i)) {
			break
		}
	}
	return nil
}

// Extreme implements Searcher.
func (r *Rows) Extreme(dst, dir, origin []float64, floor float64) (Winner, error) {
	at, best := -1, floor
	var leader []float64
	if floor >= 0 {
		leader = origin
	}
	for i := range r.IDs {
		if row := r.Row(i); origin == nil {
			if value := Dot(dir, row); value > best {
				at, best = i, value
			}
		} else if leader == nil || CompareAlong(dir, row, leader) > 0 {
			at, leader = i, row
		}
	}
	if at >= 0 && origin != nil {
		best = Lead(dir, leader, origin)
	}
	if !(best > floor) {
		return Winner{Value: floor}, nil
	}
	copy(dst, r.Row(at))
	return Winner{ID: r.IDs[at], Value: best, Found: true}, nil
}

// CheckRows refuses numbers that are not whole rows, or not within MaxMagnitude.
func CheckRows(width int, values []float64) error {
	if len(values)%width != 0 {
		return fmt.Errorf("%d numbers do not make whole rows of %d", len(values), width)
	}
	for i, x := range values {
		if !(math.Abs(x) <= MaxMagnitude) {
			return fmt.Errorf("row %d has the number %g, which is not within ±%g", i/width, x, MaxMagnitude)
		}
	}
	return nil
}
