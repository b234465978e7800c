package geom

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLeadAgreesWithRationals(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	sizes := []float64{0, 1, 1, 0.1, 1e20, 1e75, 1e-160, 5e-324}
	for range 5000 {
		var v [3][3]float64
		for i := range 9 {
			v[i/3][i%3] = float64(rng.IntN(5)-2) * sizes[rng.IntN(len(sizes))]
		}
		truth := new(big.Rat)
		for j, x := range v[0] {
			term := new(big.Rat).SetFloat64(v[1][j])
			term.Sub(term, new(big.Rat).SetFloat64(v[2][j]))
			truth.Add(truth, term.Mul(term, new(big.Rat).SetFloat64(x)))
		}
		want, _ := truth.Float64()
		got := Lead(v[0][:], v[1][:], v[2][:])
		if CompareAlong(v[0][:], v[1][:], v[2][:]) != truth.Sign() || cmp.Compare(got, 0) != truth.Sign() || math.Abs(got-want) > 1e-13*math.Abs(want)+5e-324 {
			t.Fatalf("%v leads by %v, want %v", v, got, want)
		}
	}
}

func TestOutliers(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   []uint64
	}{
		{[]float64{-3e38, 1, 2, 3}, []uint64{0}},
		{[]float64{1e9, 1, 2, -1e30, 3, 4, 5}, []uint64{3, 0}},
		{[]float64{0, 5e6, 5e6 + 10, 5e6 + 30}, []uint64{0}},
		{[]float64{1, 10, 100, 1e3, 1e4, 1e5, 1e6}, nil},
		{[]float64{7, 7, 7, 9}, nil},
		{[]float64{1, 2, 1e9, 1e9 + 1}, nil},
	} {
		rows := &Rows{Stride: 1}
		for i, x := range c.values {
			rows.Append(uint64(i), []float64{x})
		}
		if found, err := Outliers(rows, MaxOutliers); err != nil || !slices.Equal(found.IDs, c.want) {
			t.Errorf("the outliers of %v are %v, %v", c.values, found.IDs, err)
		}
	}
}
