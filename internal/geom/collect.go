package geom

import (
	"cmp"
	"slices"
)

// Collect copies every row of source, in order of id.
func Collect(source Searcher) (*Rows, error) {
	found := &Rows{Stride: source.RowWidth()}
	err := source.Scan(nil, func(id uint64, row []float64) bool {
		found.Append(id, row)
		return true
	})
	return found.ByID(), err
}

// Pick copies the rows at the given positions.
func (r *Rows) Pick(positions []int) *Rows {
	picked := &Rows{
		Stride: r.Stride,
		IDs:    make([]uint64, 0, len(positions)),
		Values: make([]float64, 0, len(positions)*r.Stride),
	}
	for _, i := range positions {
		picked.Append(r.IDs[i], r.Row(i))
	}
	return picked
}

// ByID copies the rows in order of id. Of rows that share an id, it keeps one.
func (r *Rows) ByID() *Rows {
	order := Positions[int](r.Len())
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(r.IDs[a], r.IDs[b]) })
	order = slices.CompactFunc(order, func(a, b int) bool { return r.IDs[a] == r.IDs[b] })
	return r.Pick(order)
}

// Join copies the rows of a and then those of b.
func Join(a, b *Rows) *Rows {
	return &Rows{
		Stride: a.Stride,
		IDs:    slices.Concat(a.IDs, b.IDs),
		Values: slices.Concat(a.Values, b.Values),
	}
}

// Split copies the rows into two lists: those that pass the test, and the others.
func (r *Rows) Split(test func(id uint64, row []float64) bool) (passed, others *Rows) {
	passed = &Rows{Stride: r.Stride}
	others = &Rows{Stride: r.Stride}
	for i, id := range r.IDs {
		if test(id, r.Row(i)) {
			passed.Append(id, r.Row(i))
		} else {
			others.Append(id, r.Row(i))
		}
	}
	return passed, others
}

// Positions returns the numbers from 0 to n−1.
func Positions[T int | int32 | uint64](n int) []T {
	all := make([]T, n)
	for i := range all {
		all[i] = T(i)
	}
	return all
}
