//go:build !amd64 || purego

package simd

func overlaps(lows, highs, lo, hi []float64) uint32 { return overlapsGo(lows, highs, lo, hi) }
