package ddouble

import (
	"math"
	"math/big"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

const truthBits = 1000

func exactly(x Float) *big.Float {
	sum := new(big.Float).SetPrec(truthBits).SetFloat64(x.hi)
	return sum.Add(sum, big.NewFloat(x.lo))
}

func TestOperationsKeepTheirErrorBounds(t *testing.T) {
	rng := testkit.Rand(1)
	draw := func() Float {
		hi := math.Ldexp(rng.NormFloat64(), rng.IntN(8))
		return Sum(hi, hi*0x1p-53*rng.NormFloat64())
	}
	for trial := range 5000 {
		x, y := draw(), draw()
		if trial%4 == 0 {
			y = Sum(-x.hi, y.lo) // the sum cancels
		}
		square := x.Mul(x)
		truth := func() *big.Float { return new(big.Float).SetPrec(truthBits) }
		xs, ys := make([]Float, 1+trial%8), make([]Float, 1+trial%8)
		dot, terms := truth(), 0.0
		for i := range xs {
			xs[i], ys[i] = draw(), draw()
			dot.Add(dot, truth().Mul(exactly(xs[i]), exactly(ys[i])))
			terms += math.Abs(xs[i].hi * ys[i].hi)
		}
		added := []Float{x}
		AddScaled(added, y, xs)
		addend := truth().Mul(exactly(y), exactly(xs[0]))

		for _, c := range []struct {
			name  string
			got   Float
			want  *big.Float
			scale float64
		}{
			{"sum", x.Add(y), truth().Add(exactly(x), exactly(y)), math.Abs(x.hi) + math.Abs(y.hi)},
			{"product", x.Mul(y), truth().Mul(exactly(x), exactly(y)), x.hi * y.hi},
			{"multiple", x.Times(y.hi), truth().Mul(exactly(x), big.NewFloat(y.hi)), x.hi * y.hi},
			{"dot product", Dot(xs, ys), dot, float64(len(xs)+1) * terms},
			{"scaled sum", added[0], addend.Add(addend, exactly(x)), 2 * (math.Abs(x.hi) + math.Abs(y.hi*xs[0].hi))},
			{"quotient", x.Div(y), truth().Quo(exactly(x), exactly(y)), 4 * x.hi / y.hi},
			{"root", square.Sqrt(), truth().Sqrt(exactly(square)), 4 * x.hi},
		} {
			miss, _ := truth().Sub(exactly(c.got), c.want).Float64()
			if math.Abs(miss) > Roundoff*math.Abs(c.scale) || c.got.hi+c.got.lo != c.got.hi {
				t.Fatalf("the %s of %v and %v is %v, which is off by %g", c.name, x, y, c.got, miss)
			}
		}
	}
}

func TestABasisFindsTheWeightsOfAVectorInItsSpan(t *testing.T) {
	first, second := []Float{Of(3), Of(1), Of(-2)}, []Float{Of(1), Of(5), Of(7)}
	mix := make([]Float, 3)
	AddScaled(mix, Of(0.25), first)
	AddScaled(mix, Of(-3), second)

	var basis Basis
	if !basis.Add(first) || !basis.Add(second) || basis.Add(mix) {
		t.Fatal("the span is not that of the first two")
	}
	var weights Vector
	basis.Reject(mix, &weights)
	basis.ToWeights(&weights)
	miss := math.Abs(weights[0].Sub(Of(0.25)).hi) + math.Abs(weights[1].Add(Of(3)).hi) + Norm(mix).hi
	if miss > 1e-29 {
		t.Errorf("the weights are %v, and %v is left", weights[:2], mix)
	}
}
