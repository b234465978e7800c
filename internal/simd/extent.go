package simd

import "math"

// Extent returns the least and the greatest dot product of dir with a vector of packs, which are laid out as for
// ArgMax. All instruction sets give equal values.
func Extent(packs, dir []float64) (least, greatest float64) { return extent(packs, dir) }

func extentGo(packs, dir []float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for len(packs) > 0 {
		var sums [PackLanes]float64
		packs = addProducts(&sums, packs, dir)
		for _, sum := range sums {
			if sum < least {
				least = sum
			}
			if sum > greatest {
				greatest = sum
			}
		}
	}
	return least, greatest
}
