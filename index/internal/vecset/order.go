package vecset

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// spatialOrder returns the vectors' positions in kd order: each run of grain
// of them lies in one cell.
func spatialOrder(dim int, values []float64, grain int) []int32 {
	order := geom.Positions[int32](len(values) / dim)
	sorter := kdSorter{dim: dim, grain: grain, values: values}
	sorter.sort(order, make([]float64, len(order)))
	return order
}

type kdSorter struct {
	dim, grain int
	values     []float64
}

func (s *kdSorter) sort(order []int32, keys []float64) {
	for len(order) > s.grain {
		axis := s.widestAxis(order)
		for i, at := range order {
			keys[i] = s.values[int(at)*s.dim+axis]
		}
		half := (len(order)/s.grain + 1) / 2 * s.grain
		selectNth(keys, order, half)
		s.sort(order[:half], keys[:half])
		order, keys = order[half:], keys[half:]
	}
}

// widestAxis judges by a few vectors, as a poor choice only costs speed.
func (s *kdSorter) widestAxis(order []int32) int {
	axis, widest := 0, 0.0
	step := len(order)/32 + 1
	for j := range s.dim {
		lo, hi := math.Inf(1), math.Inf(-1)
		for i := 0; i < len(order); i += step {
			x := s.values[int(order[i])*s.dim+j]
			lo, hi = min(lo, x), max(hi, x)
		}
		if hi-lo > widest {
			axis, widest = j, hi-lo
		}
	}
	return axis
}

// selectNth moves the n smallest keys to the front, and order with them.
func selectNth(keys []float64, order []int32, n int) {
	for seed := uint32(len(keys)); n > 0 && n < len(keys); {
		seed = seed*1664525 + 1013904223
		pivot := keys[uint64(seed)*uint64(len(keys))>>32]
		cut := partition(keys, order, pivot)
		if cut == 0 {
			// The pivot is the least key: set all its copies aside.
			if cut = partition(keys, order, math.Nextafter(pivot, math.Inf(1))); cut >= n || cut == 0 {
				return
			}
		}
		if n <= cut {
			keys, order = keys[:cut], order[:cut]
		} else {
			keys, order, n = keys[cut:], order[cut:], n-cut
		}
	}
}

// partition moves the keys below pivot to the front without branching on them.
func partition(keys []float64, order []int32, pivot float64) int {
	order = order[:len(keys)]
	cut := 0
	for i, key := range keys {
		keys[i], keys[cut] = keys[cut], key
		order[i], order[cut] = order[cut], order[i]
		below := 0
		if key < pivot {
			below = 1
		}
		cut += below
	}
	return cut
}
