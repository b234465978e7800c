//go:build !purego

package simd

// These choose the instruction set themselves, which spares a call.

//go:noescape
func rank(out *Ranking, candidates []Candidates, queries *float64, dim int, rule Rule)

//go:noescape
func leaders(out []Leader, packs []float32, queries *float64, dim int)

//go:noescape
func prefetchSlots(candidates []Candidates)
