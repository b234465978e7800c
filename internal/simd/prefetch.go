package simd

import "unsafe"

// Prefetch asks the processor to start loading values, which is not empty.
func Prefetch[T float64 | uint64](values []T) {
	prefetch((*float64)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values))
}
