package simd

import (
	"math/rand/v2"
	"testing"
)

func TestOverlapsMatchesItsDefinition(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		draw := func(n, least int) []float64 {
			values := make([]float64, n)
			for i := range values {
				values[i] = float64(least + rng.IntN(4))
			}
			return values
		}
		for turn := range 500 {
			dim, want := 1+turn%8, uint32(1<<BoxLanes-1)
			lows, highs, lo, hi := draw(dim*Column-BoxLanes, -2), draw(dim*Column-BoxLanes, 0), draw(dim, -2), draw(dim, 0)
			for i := range dim * BoxLanes {
				if j, lane := i/BoxLanes, i%BoxLanes; lows[j*Column+lane] > hi[j] || highs[j*Column+lane] < lo[j] {
					want &^= 1 << lane
				}
			}
			if got := Overlaps(lows, highs, lo, hi); got != want {
				t.Fatalf("in %d dimensions: %016b, not %016b", dim, got, want)
			}
		}
	})
}
