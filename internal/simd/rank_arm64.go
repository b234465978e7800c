//go:build !purego

package simd

import (
	"math"
	"unsafe"
)

// halves has the state of a ranking for its even and for its odd rows.
type halves struct {
	floors, firsts, seconds [2]float64
	// pairs counts the pairs of rows before those with the floors.
	pairs [2]int
}

func rank(out *Ranking, candidates []Candidates, queries *float64, dim int, rule Rule) {
	if level != NEON {
		rankGo(out, candidates, queries, dim, rule)
		return
	}
	rankings := unsafe.Slice(out, len(candidates))
	terms, least := dim, math.Inf(-1)
	if rule == Violated {
		terms, least = dim+1, 0
	}
	for i, e := range candidates {
		if e.Table == nil {
			rankings[i] = Ranking{Tied: 2}
			continue
		}
		query, sign, places := i, 1.0, e.Places()
		if rule == BothEnds {
			query, sign = i/2, float64(1-i%2*2)
		}
		var h halves
		rankNEON(&h, e.Table, places, (*float64)(unsafe.Add(unsafe.Pointer(queries), 8*query*dim)), dim, terms, sign, errorShares[terms], underflowBound)
		rankings[i] = h.ranking(places, least)
	}
}

// ranking joins the halves. A tied candidate has to reach least, which is zero or −Inf.
func (h *halves) ranking(places []uint16, least float64) (s Ranking) {
	half := bit(h.floors[1] > h.floors[0]) | bit(h.floors[1] == h.floors[0])&bit(h.pairs[1] < h.pairs[0])
	floor := h.floors[half]
	if floor > math.Inf(-1) {
		s.Place = places[2*h.pairs[half]+half]
	}
	bar := max(floor, least)
	s.Tied = uint8(bit(h.firsts[0] >= bar) + bit(h.firsts[1] >= bar) + bit(h.seconds[0] >= bar) + bit(h.seconds[1] >= bar))
	s.Positive = uint8(bit(least == 0 && floor > 0))
	return s
}

func leaders(out []Leader, packs []float32, queries *float64, dim int) {
	if level != NEON {
		leadersGo(out, packs, queries, dim)
		return
	}
	for i := range out {
		var scores [CoarseLanes]float32
		leadersNEON(&scores, packs, (*float64)(unsafe.Add(unsafe.Pointer(queries), 8*i*dim)), dim)
		best := Leader{Score: float32(math.Inf(-1))}
		for lane, score := range &scores {
			if score > best.Score {
				best = Leader{score, math.Float32bits(score)&0xff*CoarseLanes + uint32(lane)}
			}
		}
		out[i] = best
	}
}

//go:noescape
func rankNEON(out *halves, table *float64, places []uint16, query *float64, dim, terms int, sign, share, underflow float64)

// leadersNEON gives each lane's greatest score.
//
//go:noescape
func leadersNEON(scores *[CoarseLanes]float32, packs []float32, query *float64, dim int)

//go:noescape
func prefetchSlots(candidates []Candidates)
