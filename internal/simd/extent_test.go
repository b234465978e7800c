package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestExtentMatchesItsDefinition(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for turn := range 400 {
			dim := 1 + turn%8
			products := make([]float64, PackLanes*(1+rng.IntN(5)))
			packs, dir := drawPacked(rng, len(products)*dim), drawPacked(rng, dim)
			for i := range products {
				products[i] = packedForm(packs, dir, 0, i)
			}
			least, greatest := Extent(packs, dir)
			if least != slices.Min(products) || greatest != slices.Max(products) {
				t.Fatalf("the extent of %v is not from %v to %v", products, least, greatest)
			}
		}
	})
}
