package text

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestShortDecimalHasTheTextOfItsFloat32(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	values := []float32{0, 0.1, -0.25, 2097152.25, 8388607.5, 1e10, 1e-6, float32(math.NaN()), float32(math.Inf(1))}
	for exponent := -30; exponent < 30; exponent++ {
		power := float32(math.Ldexp(1, exponent))
		values = append(values, power, math.Nextafter32(power, 0))
		for range 1000 {
			values = append(values, power*(rng.Float32()-0.5), float32(rng.IntN(100_000))/1000)
		}
	}

	found := 0
	for _, x := range values {
		decimal, ok := ShortDecimal(x)
		if !ok {
			continue
		}
		found++
		got, want := AppendFloat(nil, decimal, 64), AppendFloat(nil, float64(x), 32)
		if string(got) != string(want) {
			t.Fatalf("%s became %s", want, got)
		}
	}
	if found < len(values)/2 {
		t.Errorf("only %d of %d values needed no text", found, len(values))
	}
}
