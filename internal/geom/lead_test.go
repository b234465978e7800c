package geom

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestFineLead3IsRightWhereTermsCancel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 2000 {
		var dir, p, q [3]float64
		for j := range 3 {
			dir[j], p[j], q[j] = 1+rng.Float64(), 1e6*rng.Float64(), rng.Float64()
		}
		first := dir[0]*(p[0]-q[0]) + dir[1]*(p[1]-q[1])
		p[2] = q[2] - first*(1-math.Ldexp(1, -trial%39))/dir[2]
		if got, want := FineLead3(&dir, &p, &q), exactLead(dir[:], p[:], q[:]); math.Abs(got-want) > 2*Roundoff*math.Abs(want) {
			t.Fatalf("%v·(%v − %v) is %v, not %v", dir, p, q, want, got)
		}
	}
}
