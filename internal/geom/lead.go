package geom

import (
	"cmp"
	"math"
	"math/big"
)

// This file computes dir·(p − q): how far p leads q along dir. The error depends on those three
// vectors alone, so an outlier elsewhere in the data cannot disturb a comparison.
//
// There are three stages, and each runs only if the error bound of the one before is too great:
// plain float64, compensated float64 with twice the precision, and exact arithmetic.

const (
	// signAccuracy is the relative error that CompareAlong accepts. Anything under 1 keeps the sign.
	signAccuracy = 0.5
	// leadAccuracy is the relative error that Lead accepts. It is 3e-14, which gives the thirteen
	// digits that a width promises.
	leadAccuracy = 0x1p-45
	// minExactProduct is a size above which the rounding error of a product is itself a normal
	// float64, since 2⁻⁹⁶⁰·2⁻⁵³ > 2⁻¹⁰²². It also far exceeds what a smaller product can lose.
	minExactProduct = 0x1p-960
)

// CompareAlong returns the exact sign of dir·(p − q).
func CompareAlong(dir, p, q []float64) int {
	sum, _ := adaptiveLead(dir, p, q, signAccuracy)
	return cmp.Compare(sum, 0)
}

// Lead returns dir·(p − q) to thirteen digits or more, however much its terms cancel.
// The sign is exact, even where the value underflows.
func Lead(dir, p, q []float64) float64 {
	sum, _ := adaptiveLead(dir, p, q, leadAccuracy)
	return sum
}

// adaptiveLead returns dir·(p − q) from the cheapest stage whose relative error is within accuracy.
func adaptiveLead(dir, p, q []float64, accuracy float64) (sum, errorBound float64) {
	p, q = p[:len(dir)], q[:len(dir)]
	magnitude := 0.0
	for j, x := range dir {
		term := float64(x * (p[j] - q[j]))
		sum += term
		magnitude += math.Abs(term)
	}
	// A term has two roundings, and passes through at most d−1 additions. Two are to spare.
	errorBound = float64(float64(len(dir)+3)*Roundoff*magnitude) + minExactProduct
	if accuracy*math.Abs(sum) > errorBound {
		return sum, errorBound
	}

	sum, rest, errorBound := compensatedLead(dir, p, q)
	if accuracy*math.Abs(sum) >= errorBound {
		return sum, errorBound + math.Abs(rest)
	}

	sum = exactLead(dir, p, q)
	return sum, float64(Roundoff*math.Abs(sum)) + math.SmallestNonzeroFloat64
}

// compensatedLead returns dir·(p − q) as sum + rest, in twice the precision of float64. It finds
// what each difference, product and addition loses, and sums those losses in rest. The error
// bound is zero if no step rounded, which lets an exact tie end here.
func compensatedLead(dir, p, q []float64) (sum, rest, errorBound float64) {
	restMagnitude := 0.0
	for j, x := range dir {
		gap, gapRest := twoSum(p[j], -q[j])
		if x == 0 || gap == 0 {
			continue
		}
		term := float64(x * gap)
		termRest := math.FMA(x, gap, -term)
		carried := float64(x * gapRest)
		var sumRest float64
		sum, sumRest = twoSum(sum, term)

		rest += termRest + carried + sumRest
		restMagnitude = restMagnitude + math.Abs(termRest) + math.Abs(carried) + math.Abs(sumRest)
		termUnderflows := math.Abs(term) < minExactProduct
		if termUnderflows || gapRest != 0 && math.Abs(carried) < minExactProduct {
			restMagnitude += minExactProduct
		}
	}
	sum, rest = twoSum(sum, rest)

	// Only the losses are rounded: at worst in one product and d+1 additions. One is to spare.
	return sum, rest, float64(len(dir)+3) * Roundoff * restMagnitude
}

// FineLead3 returns dir·(p − q) by compensated arithmetic, unrolled for three dimensions and
// with no error bound. If the result is not tiny, and the terms cancel by a factor of less than
// 2⁴⁰, it is off by under two roundings.
func FineLead3(dir, p, q *[3]float64) float64 {
	x, xRest := twoSum(p[0], -q[0])
	y, yRest := twoSum(p[1], -q[1])
	z, zRest := twoSum(p[2], -q[2])

	a := float64(dir[0] * x)
	b := float64(dir[1] * y)
	c := float64(dir[2] * z)
	productsRest := math.FMA(dir[0], x, -a) + math.FMA(dir[1], y, -b) + math.FMA(dir[2], z, -c)
	gapsRest := float64(dir[0]*xRest) + float64(dir[1]*yRest) + float64(dir[2]*zRest)

	sum, firstRest := twoSum(a, b)
	sum, secondRest := twoSum(sum, c)
	return sum + (productsRest + gapsRest + (firstRest + secondRest))
}

// exactLead returns dir·(p − q) rounded once, but never rounded to zero.
func exactLead(dir, p, q []float64) float64 {
	// The bits of all float64 values span 2,098 places, so those of their products span 4,196.
	// The remaining bits hold the carries.
	const precision = 4400
	sum := new(big.Float).SetPrec(precision)
	term := new(big.Float).SetPrec(precision)
	for j, x := range dir {
		term.Sub(big.NewFloat(p[j]), big.NewFloat(q[j]))
		term.Mul(term, big.NewFloat(x))
		sum.Add(sum, term)
	}

	if value, _ := sum.Float64(); value != 0 {
		return value
	}
	return float64(sum.Sign()) * math.SmallestNonzeroFloat64
}
