//go:build !(amd64 || arm64) || purego

package simd

func span(values []float64) (lo, hi float64) { return spanGo(values) }

func sift(dst, values []float64, lo, hi float64) (kept, below int) {
	return siftGo(dst, values, lo, hi)
}

func markBelow(marks []byte, values []float64, pivot float64) { markBelowGo(marks, values, pivot) }

func belowMask(column *[Column]float64, pivot float64) uint32 { return belowByMarks(column, pivot) }

func partition[T float64 | uint64](values, spare []T, marks []byte) int {
	return partitionGo(values, spare, marks)
}

func countAround(values []float64, pivot float64) (less, equal int) {
	return countAroundGo(values, pivot)
}
