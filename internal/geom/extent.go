package geom

import "math"

const (
	// maxCancellation is how many times smaller than its magnitude a plain sum may be. It is a
	// tuning choice: a greater value sends fewer sums down the careful path, and loses more digits.
	maxCancellation = 16
	// minPlainSum keeps a plain sum so far above underflow that relative bounds hold for it.
	minPlainSum = 0x1p-500
	// minRefinable does the same for the remainders in carefulExtent, which are 2⁵³ times smaller
	// than the numbers that they correct.
	minRefinable = 0x1p-800
	// correctionError is a generous margin over the relative error of widthCorrection, which
	// makes about five roundings and ignores terms that are one rounding of its result.
	correctionError = 64 * Roundoff
)

// Extent returns how far top is ahead of bottom along dir made unit, or zero if it is behind,
// and an upper bound on the true value. The square of dir must not underflow.
//
// Along an axis the bound is the least possible. Where the sums look exact (HasFewDigits), as
// they do in small whole numbers, it is nearly so. Those cases, and sums that cancel or
// underflow, take a slower path.
func Extent(dir, top, bottom []float64) (width, upper float64) {
	top, bottom = top[:len(dir)], bottom[:len(dir)]
	var sum, magnitude, square float64
	severalTerms := false
	for j, x := range dir {
		term := float64(x * (top[j] - bottom[j]))
		severalTerms = severalTerms || magnitude > 0 && term != 0
		sum += term
		magnitude += math.Abs(term)
		square += float64(x * x)
	}

	keepsDigits := maxCancellation*sum > magnitude+minPlainSum
	if !keepsDigits || !severalTerms || HasFewDigits(sum) {
		return carefulExtent(dir, top, bottom)
	}

	// In d dimensions the sum has d+1 roundings, the length d/2+1, and the last line two more.
	// That makes 1.5d+4, which 2d+5 exceeds.
	errorBound := float64(float64(2*len(dir)+5) * Roundoff * magnitude)
	length := math.Sqrt(square)
	return sum / length, (sum + errorBound) / length
}

// carefulExtent is Extent with a sum that keeps its digits, and a quotient that is corrected for
// its rounding.
func carefulExtent(dir, top, bottom []float64) (width, upper float64) {
	if j := onlyAxis(dir); j >= 0 {
		sign := math.Copysign(1, dir[j])
		width = sign * (top[j] - bottom[j])
		upper = sumRoundedUp(sign*top[j], -sign*bottom[j])
		return max(0, width), max(0, upper)
	}

	sum, sumError := adaptiveLead(dir, top, bottom, leadAccuracy)
	if sum <= 0 {
		return 0, 0
	}
	square := Dot(dir, dir)
	length := math.Sqrt(square)
	width = sum / length
	// The length has d/2+1 roundings, and the sum and quotient below have one each. One more
	// makes up for halving an odd d.
	upper = RoundUp((sum+sumError)/length, len(dir)/2+4)
	upper = max(upper, math.SmallestNonzeroFloat64)
	if sum < minRefinable || width < minRefinable {
		return width, upper
	}

	// These are exactly what the quotient and the root left over.
	quotientRest := math.FMA(-width, length, sum)
	rootRest := math.FMA(-length, length, square)

	// If the sum and the square are known to twice the precision, then so is the width, and its
	// upper bound need allow only for the error of the correction.
	if HasFewDigits(sum) {
		var origin [MaxDim]float64
		fineSum, sumRest, sumError := compensatedLead(dir, top, bottom)
		fineSquare, squareRest, squareError := compensatedLead(dir, dir, origin[:])
		if fineSum == sum && fineSquare == square {
			sumError += correctionError * (math.Abs(quotientRest) + math.Abs(sumRest))
			squareError += correctionError * (math.Abs(rootRest) + math.Abs(squareRest))
			mostSumRest := quotientRest + sumRest + 2*sumError
			leastSquareRest := rootRest + squareRest - 2*squareError
			correction := widthCorrection(width, length, mostSumRest, leastSquareRest)
			upper = min(upper, sumRoundedUp(width, correction))
		}
	}

	width += widthCorrection(width, length, quotientRest, rootRest)
	return min(width, upper), upper
}

// widthCorrection returns, to first order, by how much (width·length + sumRest) divided by
// √(length² + squareRest) exceeds width.
func widthCorrection(width, length, sumRest, squareRest float64) float64 {
	return (sumRest - float64(width*squareRest)/(2*length)) / length
}

// onlyAxis returns the index of the only component of dir that is not zero, or −1.
func onlyAxis(dir []float64) int {
	axis := -1
	for j, x := range dir {
		if x == 0 {
			continue
		}
		if axis >= 0 {
			return -1
		}
		axis = j
	}
	return axis
}
