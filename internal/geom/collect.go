package geom

import (
	"cmp"
	"slices"
)

// Collect copies every row of source, in order of id.
func Collect(source Searcher) (*Rows, error) {
	found, sorted := &Rows{Stride: source.Width()}, &Rows{Stride: source.Width()}
	var order []int
	err := source.Scan(nil, func(id uint64, row []float64) bool {
		order = append(order, found.Len())
		found.Append(id, row)
		return true
	})
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(found.IDs[a], found.IDs[b]) })
	for _, i := range order {
		sorted.Append(found.IDs[i], found.Row(i))
	}
	return sorted, err
}
