//go:build !purego

package simd

func extent(packs, dir []float64) (least, greatest float64) {
	if level == PureGo {
		return extentGo(packs, dir)
	}
	_ = packs[len(dir)*PackLanes-1]
	return extentAVX2(&packs[0], len(packs), &dir[0], len(dir))
}

// extentAVX2 mostly waits for memory, so wider vectors would gain little.
//
//go:noescape
func extentAVX2(packs *float64, floats int, dir *float64, dim int) (least, greatest float64)
