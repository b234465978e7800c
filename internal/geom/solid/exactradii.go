package solid

import (
	"math"
	"math/big"
)

// exactRadii is the sum of two bodies' radii, or nil if that is zero.
type exactRadii struct{ sum *big.Rat }

func newExactRadii(a, b float64) exactRadii {
	if a == 0 && b == 0 {
		return exactRadii{}
	}
	sum := new(big.Rat).SetFloat64(a)
	return exactRadii{sum: sum.Add(sum, new(big.Rat).SetFloat64(b))}
}

// reach reports whether a plane that does not hold the origin is within the radii of it.
func (r exactRadii) reach(p *plane) bool { return r.sum != nil && r.squaredExcess(p).Sign() <= 0 }

// squaredExcess returns the square of a plane's distance from the origin, less that of the radii.
func (r exactRadii) squaredExcess(p *plane) *big.Rat {
	excess := new(big.Rat).SetFrac(p.num, p.den)
	return excess.Sub(excess, new(big.Rat).Mul(r.sum, r.sum))
}

// gapTo returns a plane's distance from the origin less the radii, with a bound on either side.
func (r exactRadii) gapTo(p *plane) (below, nearest, above float64) {
	// At this precision, the few roundings below are far less than one step between two float64.
	const bits = 128

	if r.sum == nil {
		return p.distanceBounds()
	}
	excess := r.squaredExcess(p)
	if excess.Sign() == 0 {
		return 0, 0, 0
	}

	// Written as (d² − r²)/(d + r), the gap loses no digits where d and r nearly cancel.
	toFloat := func(x *big.Rat) *big.Float { return new(big.Float).SetPrec(bits).SetRat(x) }
	sum := toFloat(new(big.Rat).SetFrac(p.num, p.den))
	sum.Sqrt(sum)
	sum.Add(sum, toFloat(r.sum))
	nearest, _ = sum.Quo(toFloat(excess), sum).Float64()
	return math.Nextafter(nearest, math.Inf(-1)), nearest, math.Nextafter(nearest, math.Inf(1))
}

// plus returns a depth plus the radii, rounded in some mode.
func (r exactRadii) plus(depth float64, mode big.RoundingMode) float64 {
	const mantissaBits = 53

	if r.sum == nil || math.IsInf(depth, 0) {
		return depth
	}
	sum := new(big.Rat).SetFloat64(depth)
	sum.Add(sum, r.sum)
	// A sum of float64 that is too small to be normal is a float64 itself, so this rounds only once.
	rounded, _ := new(big.Float).SetPrec(mantissaBits).SetMode(mode).SetRat(sum).Float64()
	return rounded
}
