package geom

import "math"

// RoundUp returns a number that is at least the true value of x, which is not negative and
// has been through some roundings. Zero is taken to be exact.
func RoundUp(x float64, roundings int) float64 {
	if x == 0 {
		return 0
	}
	return float64(x*(1+float64(roundings+2)*Roundoff)) + 4*math.SmallestNonzeroFloat64
}

// RoundDown is RoundUp for a number that is at most the true value.
func RoundDown(x float64, roundings int) float64 {
	return max(0, float64(x*(1-float64(roundings+2)*Roundoff))-4*math.SmallestNonzeroFloat64)
}

// HasFewDigits reports whether x has so few digits that it is likely the exact result of a sum.
func HasFewDigits(x float64) bool { return math.Float64bits(x)<<44 == 0 }

// Extent returns how far top is ahead of bottom along dir made unit, or zero, and a number
// that this does not exceed. dir is not so short that its square underflows. The bound is
// the least there is along an axis, and all but the least if the numbers are HasFewDigits.
func Extent(dir, top, bottom []float64) (width, upper float64) {
	top, bottom = top[:len(dir)], bottom[:len(dir)]
	var sum, size, square float64
	mixed := false
	for j, x := range dir {
		term := float64(x * (top[j] - bottom[j]))
		mixed = mixed || size > 0 && term != 0
		sum, size, square = sum+term, size+math.Abs(term), square+float64(x*x)
	}
	// Unless the terms cancel or underflow, a plain sum is off by only a few roundings of their size.
	if !(16*sum > size+0x1p-500) || !mixed || HasFewDigits(sum) {
		return carefulExtent(dir, top, bottom)
	}
	length := math.Sqrt(square)
	return sum / length, (sum + float64(float64(2*len(dir)+5)*Roundoff*size)) / length
}

func carefulExtent(dir, top, bottom []float64) (width, upper float64) {
	if j := onlyAxis(dir); j >= 0 {
		sign := math.Copysign(1, dir[j])
		return max(0, sign*(top[j]-bottom[j])), max(0, sumAbove(sign*top[j], -sign*bottom[j]))
	}
	sum, doubt := lead(dir, top, bottom, leadShare)
	if sum <= 0 {
		return 0, 0
	}
	square := Dot(dir, dir)
	length := math.Sqrt(square)
	width = sum / length
	upper = max(RoundUp((sum+doubt)/length, len(dir)/2+4), math.SmallestNonzeroFloat64)
	if sum < 0x1p-800 || width < 0x1p-800 {
		return width, upper
	}
	// One step mends the rounding of the root and of the quotient.
	over, under := math.FMA(-width, length, sum), math.FMA(-length, length, square)
	step := func(over, under float64) float64 { return (over - float64(width*under)/(2*length)) / length }
	if HasFewDigits(sum) {
		var zero [MaxDim]float64
		fine, rest, doubt := fineLead(dir, top, bottom)
		fineSquare, squareRest, squareDoubt := fineLead(dir, dir, zero[:])
		if fine == sum && fineSquare == square {
			doubt += 64 * Roundoff * (math.Abs(over) + math.Abs(rest))
			squareDoubt += 64 * Roundoff * (math.Abs(under) + math.Abs(squareRest))
			upper = min(upper, sumAbove(width, step(over+rest+2*doubt, under+squareRest-2*squareDoubt)))
		}
	}
	return min(width+step(over, under), upper), upper
}

// onlyAxis returns the place of the one number that is not zero, or −1.
func onlyAxis(dir []float64) int {
	axis := -1
	for j, x := range dir {
		if x != 0 && axis >= 0 {
			return -1
		} else if x != 0 {
			axis = j
		}
	}
	return axis
}

// sumAbove returns a + b rounded toward +Inf.
func sumAbove(a, b float64) float64 {
	sum, lost := twoSum(a, b)
	if lost > 0 {
		return math.Nextafter(sum, math.Inf(1))
	}
	return sum
}
