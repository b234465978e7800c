package geom

import "math"

// Roundoff is the largest relative error of one float64 operation.
const Roundoff = 0x1p-53

const (
	// ownRoundings counts the roundings in RoundUp and RoundDown themselves: one of the factor
	// and one of the product.
	ownRoundings = 2
	// subnormalMargin covers results that are too small for a relative bound to hold. There each
	// rounding loses at most half of the smallest float64, so this allows for eight.
	subnormalMargin = 4 * math.SmallestNonzeroFloat64
)

// RoundUp returns a number that is at least the true value of x, which is not negative and
// has been through the given count of roundings. Zero is taken to be exact.
func RoundUp(x float64, roundings int) float64 {
	if x == 0 {
		return 0
	}
	factor := 1 + float64(roundings+ownRoundings)*Roundoff
	return float64(x*factor) + subnormalMargin
}

// RoundDown is like RoundUp, but returns a number that is at most the true value.
func RoundDown(x float64, roundings int) float64 {
	factor := 1 - float64(roundings+ownRoundings)*Roundoff
	return max(0, float64(x*factor)-subnormalMargin)
}

// HasFewDigits reports whether the last 20 bits of x are zero. Only one rounded result in a
// million ends so, which makes such an x likely to be exact.
func HasFewDigits(x float64) bool {
	const zeroBits = 20
	return math.Float64bits(x)<<(64-zeroBits) == 0
}

// twoSum returns a + b as rounded, and exactly what the rounding lost (Knuth's TwoSum).
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	bPart := sum - a
	return sum, (a - (sum - bPart)) + (b - bPart)
}

// sumRoundedUp returns a + b rounded toward +Inf.
func sumRoundedUp(a, b float64) float64 {
	sum, lost := twoSum(a, b)
	if lost > 0 {
		return math.Nextafter(sum, math.Inf(1))
	}
	return sum
}
