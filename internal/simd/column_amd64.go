//go:build !purego

package simd

import "unsafe"

// Some of these scans lean on compression and masked tails, which AVX2 lacks. There the
// plain forms run, which are free of unpredictable branches too.

func span(values []float64) (lo, hi float64) {
	if level == AVX512 {
		return spanAVX512(&values[0], len(values))
	}
	if level == AVX2 && len(values) >= 4 {
		return spanAVX2(&values[0], len(values))
	}
	return spanGo(values)
}

func countAround(values []float64, pivot float64) (less, equal int) {
	if level == AVX512 {
		return countAroundAVX512(unsafe.SliceData(values), len(values), pivot)
	}
	return countAroundGo(values, pivot)
}

func sift(dst, values []float64, lo, hi float64) (kept, below int) {
	if level == AVX512 {
		return siftAVX512(unsafe.SliceData(values), len(values), unsafe.SliceData(dst), lo, hi)
	}
	return siftGo(dst, values, lo, hi)
}

func markBelow(marks []byte, values []float64, pivot float64) {
	if level == AVX512 {
		markBelowAVX512(unsafe.SliceData(values), len(values), unsafe.SliceData(marks), pivot)
		return
	}

	done := 0
	if level == AVX2 {
		done = len(values) &^ 7
		markBelowAVX2(unsafe.SliceData(values), done, unsafe.SliceData(marks), pivot)
	}
	markBelowGo(marks[done/8:], values[done:], pivot)
}

func belowMask(column *[Column]float64, pivot float64) uint32 {
	if level == AVX2 {
		return belowAVX2(column, pivot)
	}
	return belowByMarks(column, pivot)
}

func partition[T float64 | uint64](values, spare []T, marks []byte) int {
	if level == AVX512 {
		return partitionAVX512(unsafe.Pointer(unsafe.SliceData(values)), len(values), unsafe.Pointer(unsafe.SliceData(spare)), unsafe.SliceData(marks))
	}
	return partitionGo(values, spare, marks)
}

//go:noescape
func spanAVX512(values *float64, n int) (lo, hi float64)

//go:noescape
func countAroundAVX512(values *float64, n int, pivot float64) (less, equal int)

//go:noescape
func siftAVX512(values *float64, n int, dst *float64, lo, hi float64) (kept, below int)

//go:noescape
func markBelowAVX512(values *float64, n int, marks *byte, pivot float64)

//go:noescape
func partitionAVX512(values unsafe.Pointer, n int, spare unsafe.Pointer, marks *byte) (marked int)

//go:noescape
func spanAVX2(values *float64, n int) (lo, hi float64)

//go:noescape
func markBelowAVX2(values *float64, n int, marks *byte, pivot float64)

//go:noescape
func belowAVX2(column *[Column]float64, pivot float64) (mask uint32)
