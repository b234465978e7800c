package geom

import (
	"fmt"
	"math"
	"slices"
)

// Rows is a list of rows in memory, one after another. It searches by scanning,
// which suits short lists.
type Rows struct {
	// Stride is the count of numbers in a row.
	Stride int
	IDs    []uint64
	Values []float64
}

// RowWidth implements Searcher.
func (r *Rows) RowWidth() int { return r.Stride }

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
			lo[j] = min(lo[j], x)
			hi[j] = max(hi[j], x)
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
func (r *Rows) Extreme(dst, dir, origin []float64, floor float64) (Extremum, error) {
	var best int
	var value float64
	if origin == nil {
		best, value = r.roundedExtreme(dir, floor)
	} else {
		best, value = r.exactExtreme(dir, origin, floor)
	}
	if !(value > floor) {
		return Extremum{Value: floor}, nil
	}

	copy(dst, r.Row(best))
	return Extremum{ID: r.IDs[best], Value: value, Found: true}, nil
}

// roundedExtreme returns the position and value of the row with the greatest Dot(dir, row).
// If no value exceeds floor, it returns −1 and floor.
func (r *Rows) roundedExtreme(dir []float64, floor float64) (best int, value float64) {
	best, value = -1, floor
	for i := range r.IDs {
		if dot := Dot(dir, r.Row(i)); dot > value {
			best, value = i, dot
		}
	}
	return best, value
}

// exactExtreme returns the position and value of the row with the greatest dir·(row − origin).
// It may return −1 and floor if no value exceeds floor.
func (r *Rows) exactExtreme(dir, origin []float64, floor float64) (best int, value float64) {
	var toBeat []float64
	if floor >= 0 {
		toBeat = origin
	}
	best = -1
	for i := range r.IDs {
		row := r.Row(i)
		if toBeat == nil || CompareAlong(dir, row, toBeat) > 0 {
			best, toBeat = i, row
		}
	}

	if best < 0 {
		return -1, floor
	}
	return best, Lead(dir, toBeat, origin)
}

// CheckRows returns an error unless the values make whole rows and are all within ±MaxMagnitude.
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
