//go:build !purego

package simd

func argMax(packs, dir []float64) (int, float64) {
	_ = packs[len(dir)*PackLanes-1]
	switch level {
	case AVX512:
		return argMaxAVX512(&packs[0], len(packs), &dir[0], len(dir))
	case AVX2:
		return argMaxAVX2(&packs[0], len(packs), &dir[0], len(dir))
	}
	return argMaxGo(packs, dir)
}

func reach(out, packs, forms []float64, dim int) {
	switch level {
	case AVX512:
		reachAVX512(&out[0], len(out), &packs[0], &forms[0], len(forms), dim)
	case AVX2:
		reachAVX2(&out[0], len(out), &packs[0], &forms[0], len(forms), dim)
	default:
		reachGo(out, packs, forms, dim)
	}
}

//go:noescape
func argMaxAVX512(packs *float64, floats int, dir *float64, dim int) (at int, best float64)

//go:noescape
func argMaxAVX2(packs *float64, floats int, dir *float64, dim int) (at int, best float64)

//go:noescape
func reachAVX512(out *float64, lanes int, packs, forms *float64, formFloats, dim int)

//go:noescape
func reachAVX2(out *float64, lanes int, packs, forms *float64, formFloats, dim int)
