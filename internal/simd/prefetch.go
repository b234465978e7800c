package simd

// Prefetch asks the processor to start loading two ranges of memory. It reads
// nothing, so the addresses may be stale or zero.
func Prefetch(a uintptr, aBytes int, b uintptr, bBytes int) { prefetch(a, aBytes, b, bBytes) }
