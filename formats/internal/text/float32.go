package text

import (
	"math"

	"github.com/geodb-go/geodb/internal/chunk"
)

const (
	// float32Bits is the precision of a float32.
	float32Bits = 24
	// maxExactPlaces is the greatest d for which a float32 times 10ᵈ is exact as a float64: 5¹² has 28 bits.
	maxExactPlaces = 12
)

// ShortDecimal returns the float64 whose shortest text is that of x, without making the text. It reports
// false for the few values that need the text: very large or small ones, and powers of two that have many digits.
//
// The shortest text of x has the fewest decimal places at which some decimal lies within half a step of x,
// and is the nearest such decimal. All the products below are exact, so the test is too.
func ShortDecimal(x float32) (decimal float64, ok bool) {
	wide := float64(x)
	fraction, exponent := math.Frexp(wide)
	if exponent >= float32Bits || !chunk.IsPlainFloat(wide) {
		return 0, false
	}

	halfStep := math.Ldexp(0.5, exponent-float32Bits)
	power := 1.0
	for range maxExactPlaces + 1 {
		scaled := wide * power
		units := math.RoundToEven(scaled)
		if units == scaled {
			return wide, true
		}
		if math.Abs(units-scaled) < halfStep*power {
			// The step below a power of two is only half as long, so there the test may be wrong.
			return units / power, math.Abs(fraction) != 0.5
		}
		power *= 10
	}
	return 0, false
}
