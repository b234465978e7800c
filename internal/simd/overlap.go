package simd

// Overlaps returns those of BoxLanes boxes that share a point with the box from lo to hi.
// Their low sides on axis j start at lows[j*Column], and their high ones at highs[j*Column].
func Overlaps(lows, highs, lo, hi []float64) uint32 { return overlaps(lows, highs, lo, hi) }

func overlapsGo(lows, highs, lo, hi []float64) uint32 {
	mask := 1<<BoxLanes - 1
	for j := 0; j < len(lo) && mask != 0; j++ {
		low, high, met := (*[BoxLanes]float64)(lows[j*Column:]), (*[BoxLanes]float64)(highs[j*Column:]), 0
		for lane, from, to := 0, lo[j], hi[j]; lane < BoxLanes; lane++ {
			met |= bit(low[lane] <= to) & bit(high[lane] >= from) << lane
		}
		mask &= met
	}
	return uint32(mask)
}
