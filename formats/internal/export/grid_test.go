package export

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAGridThatSurelyFitsMissesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	sure := 0
	for range 3000 {
		start := math.Round(random.NormFloat64() * math.Pow10(random.IntN(16)))
		values := make([]float64, 20)
		for i := range values {
			power := math.Pow10(random.IntN(1 + i/4))
			values[i] = (start*power + float64(random.IntN(10_000))) / power
		}
		if random.IntN(4) == 0 {
			values[7] = math.Nextafter(values[7], 0)
		}

		var s spread
		s.add(values)
		g := s.grids()[0]
		if !s.surelyFits(g) {
			continue
		}
		sure++
		g.try(values)
		if g.misses > 0 {
			t.Fatalf("steps of %g from %g miss some of %v", g.scale, g.offset, values)
		}
	}
	if sure < 1000 {
		t.Errorf("only %d grids were sure", sure)
	}
}
