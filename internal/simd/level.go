// Package simd holds the vector scans. Each has AVX2 and AVX-512 forms, chosen
// at run time, and a plain Go twin, which the purego build tag selects.
package simd

// Level names an instruction set.
type Level uint8

// The instruction sets, each implying those before it.
const (
	PureGo Level = iota
	AVX2
	AVX512
)

// level is the set in use. Only tests change it, to compare the twins.
var level = detect()
