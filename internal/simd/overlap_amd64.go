//go:build !purego

package simd

func overlaps(lows, highs, lo, hi []float64) uint32 {
	if level == PureGo {
		return overlapsGo(lows, highs, lo, hi)
	}
	last := (len(lo)-1)*Column + BoxLanes - 1
	_, _, _ = lows[last], highs[last], hi[len(lo)-1]
	return overlapsAVX2(&lows[0], &highs[0], &lo[0], &hi[0], len(lo))
}

// overlapsAVX2 waits for memory, so wider vectors would gain nothing.
//
//go:noescape
func overlapsAVX2(lows, highs, lo, hi *float64, dim int) uint32
