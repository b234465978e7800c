//go:build !amd64 || purego

package simd

func extent(packs, dir []float64) (least, greatest float64) { return extentGo(packs, dir) }
