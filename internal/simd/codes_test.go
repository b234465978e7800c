package simd

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestCodesWithin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	edges := []uint32{0, math.MaxInt32, math.MaxUint32}
	draw := func() uint32 { return edges[rng.IntN(len(edges))] + rng.Uint32N(5) - 2 }

	for range 1000 {
		a, b := draw(), draw()
		lo, hi := min(a, b), max(a, b)
		var codes [RowLanes]uint32
		var want uint32
		for lane := range codes {
			codes[lane] = draw()
			if lo <= codes[lane] && codes[lane] <= hi {
				want |= 1 << lane
			}
		}
		if got := CodesWithin(&codes, lo, hi); got != want || codesWithinGo(&codes, lo, hi-lo) != want {
			t.Fatalf("%v within %d to %d: %#x, not %#x", codes, lo, hi, got, want)
		}
	}
}
