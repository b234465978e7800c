//go:build !(amd64 || arm64) || purego

package simd

func rank(out *Ranking, candidates []Candidates, queries *float64, dim int, rule Rule) {
	rankGo(out, candidates, queries, dim, rule)
}

func leaders(out []Leader, packs []float32, queries *float64, dim int) {
	leadersGo(out, packs, queries, dim)
}

func prefetchSlots([]Candidates) {}
