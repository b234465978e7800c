package geom

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSquareLeavesOppositeStraysExactlyLevel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 2000 {
		dim := 2 + trial%11
		z, stray, opposite := make([]float64, dim), make([]float64, dim), make([]float64, dim)
		for j := range z {
			sign := []float64{1, -1, 0}[rng.IntN(min(3, 1+j))]
			z[j], stray[j], opposite[j] = rng.NormFloat64(), -3.4028235e38*sign, 1e20*sign
		}
		AddScaled(z, -(1-1e-9)*Dot(z, stray)/Dot(stray, stray), stray)
		before := slices.Clone(z)
		if !Square(z, stray) || CompareAlong(z, stray, opposite) != 0 {
			t.Fatalf("%v is not at right angles to %v", z, stray)
		}
		if AddScaled(before, -1, z); Norm(before) > 1e-7 {
			t.Fatalf("%v has moved by %v", z, before)
		}
	}
	if z := []float64{2, -1}; Square(z, []float64{1e20, 2e20}) || z[0] != 2 || z[1] != -1 {
		t.Errorf("a stray of two values gives %v", z)
	}
}
