// Package simd holds the vector scans. Each has AVX2 and AVX-512 forms, chosen at
// run time, a NEON form, and a plain Go twin, which the purego build tag selects.
//
// The race detector sees no load or store that assembly makes. So assembly may touch only memory
// that is the caller's own, or that no longer changes and that the caller reached through Go's own
// synchronisation. [Cube.Locate] alone reads what other goroutines write, and it uses its Go twin
// under the race build tag.
package simd

// Level names an instruction set.
type Level uint8

// The instruction sets, each implying those before it.
const (
	PureGo Level = iota
	AVX2
	AVX512
	// NEON is the only set of arm64.
	NEON = PureGo + 1
)

// level is the set in use. Only tests change it, to compare the twins.
var level = detect()
