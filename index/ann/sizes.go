package ann

import "slices"

// resize returns a slice of n items with no set values. It reuses the memory of items if that is enough.
func resize[T any](items []T, n int) []T { return slices.Grow(items[:0], n)[:n] }

// ceilDiv returns n/size, rounded up.
func ceilDiv(n, size int) int { return (n + size - 1) / size }

// chunkRange returns the range of chunk i, when n items are cut into chunks of a size.
func chunkRange(i, size, n int) (start, end int) { return i * size, min((i+1)*size, n) }

// proportion returns n·part/whole, rounded down. The product does not overflow on a 32-bit system.
func proportion(n, part, whole int) int { return int(int64(n) * int64(part) / int64(whole)) }
