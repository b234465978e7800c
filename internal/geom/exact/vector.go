package exact

import (
	"math"
	"math/big"
	"math/bits"
	"slices"
)

// Vector is a list of integers. Most vectors stand for a ratio, a direction or an
// inequality, which a positive factor does not change.
type Vector []big.Int

// Integers returns the values, which must be finite, each multiplied by the same power of two.
func Integers(values ...float64) Vector {
	v := make(Vector, len(values))
	v.set(values)
	return v
}

// Homogeneous returns integers for p followed by their common denominator.
func Homogeneous(p []float64) Vector {
	return Integers(append(slices.Clip(p), 1)...)
}

// set is Integers into v.
func (v Vector) set(values []float64) {
	leastExponent := math.MaxInt
	for _, x := range values {
		if x != 0 {
			_, exponent := split(x)
			leastExponent = min(leastExponent, exponent)
		}
	}

	for i, x := range values {
		odd, exponent := split(x)
		v[i].SetInt64(odd)
		if odd != 0 {
			v[i].Lsh(&v[i], uint(exponent-leastExponent))
		}
	}
}

// mantissaBits is the precision of float64.
const mantissaBits = 53

// split writes x as odd·2^exponent. If x is zero, so is odd.
func split(x float64) (odd int64, exponent int) {
	fraction, exponent := math.Frexp(x)
	mantissa := int64(fraction * (1 << mantissaBits))
	zeros := bits.TrailingZeros64(uint64(mantissa))
	return mantissa >> zeros, exponent - mantissaBits + zeros
}

// Last returns the final entry: a denominator, or the bound of an inequality.
func (v Vector) Last() *big.Int { return &v[len(v)-1] }

// bitLen returns the length in bits of the longest entry.
func (v Vector) bitLen() int {
	longest := 0
	for i := range v {
		longest = max(longest, v[i].BitLen())
	}
	return longest
}

// Dot returns the sum of v[i]·w[i] over the length of v. w may be longer.
func (v Vector) Dot(w Vector) *big.Int {
	var sum, scratch big.Int
	return v.dotInto(&sum, w, &scratch)
}

// dotInto is Dot into sum, which it returns.
func (v Vector) dotInto(sum *big.Int, w Vector, scratch *big.Int) *big.Int {
	sum.SetInt64(0)
	for i := range v {
		sum.Add(sum, scratch.Mul(&v[i], &w[i]))
	}
	return sum
}

// Combine returns s·v + t·w.
func Combine(s *big.Int, v Vector, t *big.Int, w Vector) Vector {
	sum := make(Vector, len(v))
	var product big.Int
	for i := range sum {
		sum[i].Mul(s, &v[i])
		sum[i].Add(&sum[i], product.Mul(t, &w[i]))
	}
	return sum
}

// Sum returns p + q for homogeneous points.
func Sum(p, q Vector) Vector {
	sum := Combine(q.Last(), p, p.Last(), q)
	// Combine has left twice the product of the denominators.
	sum.Last().Rsh(sum.Last(), 1)
	return sum
}

// Difference returns p − q for homogeneous points.
func Difference(p, q Vector) Vector {
	difference := Combine(q.Last(), p, new(big.Int).Neg(p.Last()), q)
	difference.Last().Mul(p.Last(), q.Last())
	return difference
}

// Negated returns −v.
func (v Vector) Negated() Vector {
	negated := make(Vector, len(v))
	for i := range v {
		negated[i].Neg(&v[i])
	}
	return negated
}

// With returns a copy of v with one entry more.
func (v Vector) With(last *big.Int) Vector {
	longer := make(Vector, len(v)+1)
	for i := range v {
		longer[i].Set(&v[i])
	}
	longer.Last().Set(last)
	return longer
}

// clone returns a copy that shares no memory with v.
func (v Vector) clone() Vector { return v[:len(v)-1].With(v.Last()) }

// WithLastNegated returns a copy of v with its last entry negated. That turns the inequality a·x ≤ b
// into the form a·x − b of a homogeneous point, and back.
func (v Vector) WithLastNegated() Vector {
	flipped := v.clone()
	flipped.Last().Neg(flipped.Last())
	return flipped
}

// Reduce divides v by the greatest common divisor of its entries, and returns v.
func (v Vector) Reduce() Vector {
	var divisor big.Int
	for i := range v {
		divisor.GCD(nil, nil, &divisor, &v[i])
		if isOne := divisor.BitLen() == 1; isOne {
			return v
		}
	}
	if divisor.Sign() == 0 {
		return v
	}

	for i := range v {
		v[i].Quo(&v[i], &divisor)
	}
	return v
}

// compareProducts returns the sign of a·b − c·d. If b and d are positive, it compares the
// fractions a/d and c/b.
func compareProducts(a, b, c, d *big.Int) int {
	var left, right big.Int
	left.Mul(a, b)
	right.Mul(c, d)
	return left.Cmp(&right)
}
