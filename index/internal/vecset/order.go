package vecset

import (
	"math"
	"math/bits"
)

// axisSamples is about how many vectors choose the axis of a split. A poor choice only costs speed.
const axisSamples = 32

// sortSpatially puts the indexes of some vectors in the order of a kd-tree's leaves, each of which has
// leafSize of them.
func sortSpatially(dim int, values []float64, order []int32, leafSize int) {
	sorter := kdSorter{dim: dim, leafSize: leafSize, values: values}
	sorter.sort(order, make([]float64, len(order)))
}

type kdSorter struct {
	dim, leafSize int
	values        []float64
}

// sort puts some indexes in kd order. keys is scratch of the same length.
func (s *kdSorter) sort(order []int32, keys []float64) {
	for len(order) > s.leafSize {
		axis := s.widestAxis(order)
		for i, index := range order {
			keys[i] = s.values[int(index)*s.dim+axis]
		}

		// The first part is a power of two of leaves, so that each group and each region is one cell.
		half := s.leafSize << (bits.Len(uint((len(order)-1)/s.leafSize)) - 1)
		selectSmallest(keys, order, half)
		s.sort(order[:half], keys[:half])
		order, keys = order[half:], keys[half:]
	}
}

// widestAxis returns the axis along which a sample of the vectors is widest.
func (s *kdSorter) widestAxis(order []int32) int {
	axis := 0
	widest := 0.0
	step := len(order)/axisSamples + 1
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

// selectSmallest moves the n smallest keys to the front, and order with them. It is quickselect,
// with pivots from a linear congruential generator, so that the result is always the same.
func selectSmallest(keys []float64, order []int32, n int) {
	const multiplier, increment = 1664525, 1013904223
	random := uint32(len(keys))
	for n > 0 && n < len(keys) {
		random = random*multiplier + increment
		pivot := keys[uint64(random)*uint64(len(keys))>>32]
		cut := partition(keys, order, pivot)
		if cut == 0 {
			// The pivot is the least key, so all its copies go to the front.
			cut = partition(keys, order, math.Nextafter(pivot, math.Inf(1)))
			if cut >= n || cut == 0 {
				return
			}
		}

		if n <= cut {
			keys, order = keys[:cut], order[:cut]
		} else {
			keys, order = keys[cut:], order[cut:]
			n -= cut
		}
	}
}

// partition moves the keys below pivot to the front, and order with them, and returns their count.
// It swaps at every step, as a branch on the keys would be mispredicted half the time.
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
