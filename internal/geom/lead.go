package geom

import (
	"cmp"
	"math"
	"math/big"
)

// CompareAlong returns the exact sign of dir·(p − q).
func CompareAlong(dir, p, q []float64) int {
	sum, _ := lead(dir, p, q, 0.5)
	return cmp.Compare(sum, 0)
}

// Lead returns dir·(p − q) to thirteen digits or more, however much its terms cancel.
// Its sign is exact, even where the value underflows.
func Lead(dir, p, q []float64) float64 {
	sum, _ := lead(dir, p, q, leadShare)
	return sum
}

const leadShare = 0x1p-45

// lead takes the cheapest way whose error, which is at most doubt, is within a share of the result.
func lead(dir, p, q []float64, share float64) (sum, doubt float64) {
	p, q = p[:len(dir)], q[:len(dir)]
	size := 0.0
	for j, x := range dir {
		term := float64(x * (p[j] - q[j]))
		sum, size = sum+term, size+math.Abs(term)
	}
	if doubt = float64(float64(len(dir)+3)*Roundoff*size) + leastProduct; share*math.Abs(sum) > doubt {
		return sum, doubt
	}
	if sum, rest, doubt := fineLead(dir, p, q); share*math.Abs(sum) >= doubt {
		return sum, doubt + math.Abs(rest)
	}
	sum = unroundedLead(dir, p, q)
	return sum, float64(Roundoff*math.Abs(sum)) + math.SmallestNonzeroFloat64
}

// fineLead works in twice the precision. The result is sum + rest, to within doubt, which is
// zero if no step rounded.
func fineLead(dir, p, q []float64) (sum, rest, doubt float64) {
	size := 0.0
	for j, x := range dir {
		gap, gapRest := twoSum(p[j], -q[j])
		if x == 0 || gap == 0 {
			continue
		}
		term, sumRest := float64(x*gap), 0.0
		sum, sumRest = twoSum(sum, term)
		termRest, carried := math.FMA(x, gap, -term), float64(x*gapRest)
		rest, size = rest+(termRest+carried+sumRest), size+math.Abs(termRest)+math.Abs(carried)+math.Abs(sumRest)
		if math.Abs(term) < leastProduct || gapRest != 0 && math.Abs(carried) < leastProduct {
			size += leastProduct
		}
	}
	sum, rest = twoSum(sum, rest)
	return sum, rest, float64(len(dir)+3) * Roundoff * size
}

// FineLead3 is dir·(p − q) in twice the precision, unrolled. If its terms cancel by less than
// 2⁴⁰ and it is not tiny, it is off by under two roundings.
func FineLead3(dir, p, q *[3]float64) float64 {
	x, xRest := twoSum(p[0], -q[0])
	y, yRest := twoSum(p[1], -q[1])
	z, zRest := twoSum(p[2], -q[2])
	a, b, c := float64(dir[0]*x), float64(dir[1]*y), float64(dir[2]*z)
	products := math.FMA(dir[0], x, -a) + math.FMA(dir[1], y, -b) + math.FMA(dir[2], z, -c)
	gaps := float64(dir[0]*xRest) + float64(dir[1]*yRest) + float64(dir[2]*zRest)
	sum, first := twoSum(a, b)
	sum, second := twoSum(sum, c)
	return sum + (products + gaps + (first + second))
}

// leastProduct is the least whose rounding error cannot underflow.
const leastProduct = 0x1p-960

// twoSum returns a + b, and exactly what its rounding lost.
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

func unroundedLead(dir, p, q []float64) float64 {
	const everyBit = 4400
	sum, term := new(big.Float).SetPrec(everyBit), new(big.Float).SetPrec(everyBit)
	for j, x := range dir {
		term.Sub(big.NewFloat(p[j]), big.NewFloat(q[j]))
		sum.Add(sum, term.Mul(term, big.NewFloat(x)))
	}
	if value, _ := sum.Float64(); value != 0 {
		return value
	}
	return float64(sum.Sign()) * math.SmallestNonzeroFloat64
}
