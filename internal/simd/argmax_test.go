package simd

import (
	"math"
	"math/rand/v2"
	"testing"
)

// drawPacked returns coarse numbers half the time, so that ties are common.
func drawPacked(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	coarse := rng.IntN(2) == 0
	for i := range values {
		if values[i] = rng.NormFloat64(); coarse {
			values[i] = math.Round(values[i])
		}
	}
	return values
}

func packedForm(packs, coefficients []float64, constant float64, i int) float64 {
	for j, x := range coefficients {
		constant += float64(x * packs[(i/PackLanes*len(coefficients)+j)*PackLanes+i%PackLanes])
	}
	return constant
}

func TestArgMaxFindsTheFirstGreatest(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for range 2000 {
			dim, n := 1+rng.IntN(9), PackLanes*(1+rng.IntN(9))
			packs, dir := drawPacked(rng, n*dim), drawPacked(rng, dim)
			wantAt, want := 0, math.Inf(-1)
			for i := range n {
				if value := packedForm(packs, dir, 0, i); value > want {
					wantAt, want = i, value
				}
			}
			if at, got := ArgMax(packs, dir); at != wantAt || got != want {
				t.Fatalf("dim %d: got %v at %d, want %v at %d", dim, got, at, want, wantAt)
			}
		}
	})
}

func TestReachMatchesItsFormula(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for range 500 {
			dim, n := 1+rng.IntN(9), PackLanes*(1+rng.IntN(5))
			packs, forms := drawPacked(rng, n*dim), drawPacked(rng, (1+rng.IntN(9))*(dim+1))
			out := make([]float64, n)
			Reach(out, packs, forms, dim)
			for i, got := range out {
				squares := 0.0
				for at := dim + 1; at < len(forms); at += dim + 1 {
					value := packedForm(packs, forms[at:at+dim], forms[at+dim], i)
					squares += float64(value * value)
				}
				if want := packedForm(packs, forms[:dim], forms[dim], i) + math.Sqrt(squares); got != want {
					t.Fatalf("dim %d, vector %d: got %v, want %v", dim, i, got, want)
				}
			}
		}
	})
}
