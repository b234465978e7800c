package polyline

import (
	"math"
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// LeastDistance is reported for a point that misses by less than float64 can tell, so that zero always
// means a hit. It is the least normal float64.
const LeastDistance = 0x1p-1022

const (
	// The distance to an edge is off by under 32 roundings of the distance to the edge's nearer end. If
	// the square of the one is over minSquareShare of the other's, that is under 2⁻³² of the distance.
	minSquareShare = 0x1p-32
	// A square above minSquare has lost nothing that counts to underflow.
	minSquare = 0x1p-900
)

// Nearest returns the distance from q to the edge from a to b, and the share of the way from a to b at
// which the nearest point lies. The distance is off by under 2⁻³² of itself, and is zero if and only if
// q is on the edge.
func Nearest(q, a, b []float64) (distance, share float64) {
	a, b = a[:len(q)], b[:len(q)]
	var toA, toB, pastA, beforeB, length float64 // the squares of lengths, and products of two
	for j, x := range q {
		fromA := x - a[j]
		fromB := x - b[j]
		step := b[j] - a[j]
		toA += float64(fromA * fromA)
		toB += float64(fromB * fromB)
		pastA += float64(fromA * step)
		beforeB -= float64(fromB * step)
		length += float64(step * step)
	}

	// Measuring from the nearer end keeps the digits that a long edge would cost.
	near, far := a, b
	toEnd, past := toA, pastA
	if toB < toA {
		near, far = b, a
		toEnd, past = toB, beforeB
	}
	underflows := toEnd < minSquare || (length < minSquare && !slices.Equal(a, b))
	if underflows {
		return NearestExactly(q, a, b)
	}

	square := toEnd
	if past > 0 {
		share = past / length
		square = 0
		for j, x := range q {
			across := (x - near[j]) - float64(share*(far[j]-near[j]))
			square += float64(across * across)
		}
	}
	if square < minSquareShare*toEnd {
		return NearestExactly(q, a, b)
	}
	if toB < toA {
		share = 1 - share
	}
	return math.Sqrt(square), share
}

// NearestExactly is Nearest in integers. Each result is rounded once.
func NearestExactly(q, a, b []float64) (distance, share float64) {
	dim := len(q)
	switch {
	case slices.Equal(q, a[:dim]):
		return 0, 0
	case slices.Equal(q, b[:dim]):
		return 0, 1
	}

	v := exact.Homogeneous(slices.Concat(q, a[:dim], b[:dim]))
	fromA, step := make(exact.Vector, dim), make(exact.Vector, dim)
	for j := range dim {
		fromA[j].Sub(&v[j], &v[dim+j])
		step[j].Sub(&v[2*dim+j], &v[dim+j])
	}

	// The nearest point is a + step·past/length, once past is kept within the edge.
	past, length := fromA.Dot(step), step.Dot(step)
	if past.Sign() <= 0 {
		past.SetInt64(0)
		length.SetInt64(1)
	} else if past.Cmp(length) > 0 {
		past.Set(length)
	}
	share = exact.Ratio(past, length)

	across := exact.Combine(length, fromA, past.Neg(past), step)
	square := across.Dot(across)
	if square.Sign() == 0 {
		return 0, share
	}
	denominator := new(big.Int).Mul(length, v.Last())
	_, distance, _ = exact.RootBounds(square, denominator.Mul(denominator, denominator))
	return max(distance, LeastDistance), share
}

// PointAt sets dst to the point that lies a share of the way from a to b. The ends are exact.
func PointAt(dst, a, b []float64, share float64) {
	if share > 0.5 {
		a, b = b, a
		share = 1 - share
	}
	for j := range dst {
		dst[j] = a[j] + float64(share*(b[j]-a[j]))
	}
}
