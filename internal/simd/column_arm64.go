//go:build !purego

package simd

import "unsafe"

// whole returns how many of n values the vector forms take, which go by eights.
// The plain forms take the rest.
func whole(n int) int {
	if level == NEON {
		return n &^ 7
	}
	return 0
}

func span(values []float64) (lo, hi float64) {
	n := whole(len(values))
	if n == 0 {
		return spanGo(values)
	}
	lo, hi = spanNEON(&values[0], n)
	restLo, restHi := spanGo(values[n-1:])
	return min(lo, restLo), max(hi, restHi)
}

func countAround(values []float64, pivot float64) (less, equal int) {
	n := whole(len(values))
	less, equal = countAroundNEON(unsafe.SliceData(values), n, pivot)
	restLess, restEqual := countAroundGo(values[n:], pivot)
	return less + restLess, equal + restEqual
}

func sift(dst, values []float64, lo, hi float64) (kept, below int) {
	n := whole(len(values))
	kept, below = siftNEON(unsafe.SliceData(values), n, unsafe.SliceData(dst), lo, hi)
	restKept, restBelow := siftGo(dst[kept:], values[n:], lo, hi)
	return kept + restKept, below + restBelow
}

func markBelow(marks []byte, values []float64, pivot float64) {
	n := whole(len(values))
	markBelowNEON(unsafe.SliceData(values), n, unsafe.SliceData(marks), pivot)
	markBelowGo(marks[n/8:], values[n:], pivot)
}

func belowMask(column *[Column]float64, pivot float64) uint32 { return belowByMarks(column, pivot) }

func partition[T float64 | uint64](values, spare []T, marks []byte) int {
	n := whole(len(values))
	marked := partitionNEON(unsafe.Pointer(unsafe.SliceData(values)), n, unsafe.Pointer(unsafe.SliceData(spare)), unsafe.SliceData(marks))
	rest := partitionGo(values[n:], spare[n-marked:], marks[n/8:])
	return marked + copy(values[marked:], values[n:n+rest])
}

//go:noescape
func spanNEON(values *float64, n int) (lo, hi float64)

//go:noescape
func countAroundNEON(values *float64, n int, pivot float64) (less, equal int)

//go:noescape
func siftNEON(values *float64, n int, dst *float64, lo, hi float64) (kept, below int)

//go:noescape
func markBelowNEON(values *float64, n int, marks *byte, pivot float64)

//go:noescape
func partitionNEON(values unsafe.Pointer, n int, spare unsafe.Pointer, marks *byte) (marked int)
