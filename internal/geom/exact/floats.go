package exact

import (
	"math"
	"slices"
)

// Residual returns a·x − b as if it were summed in twice the precision of float64, and then
// rounded. It finds exactly what each product and each addition loses, and adds that back last.
func Residual(a, x []float64, b float64) float64 {
	sum := -b
	lost := 0.0
	for i, coefficient := range a {
		product := float64(coefficient * x[i])
		productLoss := math.FMA(coefficient, x[i], -product)

		// This is Knuth's TwoSum.
		next := sum + product
		added := next - sum
		sumLoss := (sum - (next - added)) + (product - added)

		lost += productLoss + sumLoss
		sum = next
	}
	return sum + lost
}

// Rescale returns dir times the power of two that brings its greatest component to between a
// half and one. Unlike a unit vector, the result points exactly the same way as dir.
func Rescale(dir []float64) []float64 { return RescaleInto(make([]float64, len(dir)), dir) }

// RescaleInto is like Rescale, but writes the result to dst and returns dst.
func RescaleInto(dst, dir []float64) []float64 {
	greatest := max(slices.Max(dir), -slices.Min(dir))
	_, exponent := math.Frexp(greatest)
	for j, x := range dir {
		dst[j] = math.Ldexp(x, -exponent)
	}
	return dst
}
