// Package ddouble does double-double arithmetic. A number is the unevaluated sum of two float64, which
// gives it about 32 digits at ten times the cost of a float64, and a hundredth of that of a big.Int.
//
// The algorithms are the usual ones, whose errors Joldes, Muller and Popescu bound in "Tight and
// rigorous error bounds for basic building blocks of double-word arithmetic". The bounds hold while
// nothing overflows and no low part underflows.
package ddouble

import "math"

// Roundoff bounds the error of a product, as a share of the product, and the error of a sum, as a share
// of the sum of its terms' sizes. With u = 2⁻⁵³, those errors are under 7u² and about 3u². A quotient or
// a root is off by at most four times Roundoff.
const Roundoff = 0x1p-103

// Float is the number hi + lo, where hi is that sum rounded to a float64.
type Float struct{ hi, lo float64 }

// Of returns x as a Float.
func Of(x float64) Float { return Float{hi: x} }

// Sum returns a + b exactly, by Knuth's TwoSum.
func Sum(a, b float64) Float {
	hi := a + b
	added := hi - a
	return Float{hi: hi, lo: (a - (hi - added)) + (b - added)}
}

// Float64 returns the nearest float64.
func (x Float) Float64() float64 { return x.hi }

// Neg returns −x.
func (x Float) Neg() Float { return Float{hi: -x.hi, lo: -x.lo} }

// Less reports whether x < y.
func (x Float) Less(y Float) bool { return x.hi < y.hi || x.hi == y.hi && x.lo < y.lo }

// Add returns x + y.
func (x Float) Add(y Float) Float {
	sum := Sum(x.hi, y.hi)
	// The high parts may cancel, and leave the low parts the greater, so this is a full TwoSum too.
	return Sum(sum.hi, sum.lo+(x.lo+y.lo))
}

// Sub returns x − y.
func (x Float) Sub(y Float) Float { return x.Add(y.Neg()) }

// Mul returns x·y.
func (x Float) Mul(y Float) Float { return normalized(product(x, y)) }

// product returns x·y as two parts, of which the second is within three roundings of the first.
func product(x, y Float) (hi, lo float64) {
	hi = float64(x.hi * y.hi)
	return hi, math.FMA(x.hi, y.hi, -hi) + (float64(x.hi*y.lo) + float64(x.lo*y.hi))
}

// Times returns x·y, for a float64 y.
func (x Float) Times(y float64) Float {
	hi := float64(x.hi * y)
	return normalized(hi, math.FMA(x.hi, y, -hi)+float64(x.lo*y))
}

// Div returns x/y. It divides the high parts, and then what that quotient leaves of x.
func (x Float) Div(y Float) Float {
	hi := x.hi / y.hi
	remainder := x.Sub(y.Times(hi))
	return normalized(hi, remainder.hi/y.hi)
}

// Sqrt returns √x, by one step of Newton's method from the root of the high part.
func (x Float) Sqrt() Float {
	if x.hi == 0 {
		return Float{}
	}
	hi := math.Sqrt(x.hi)
	remainder := math.FMA(-hi, hi, x.hi) + x.lo
	return normalized(hi, remainder/(2*hi))
}

// normalized returns hi + lo exactly, where lo is no larger than hi.
func normalized(hi, lo float64) Float {
	sum := hi + lo
	return Float{hi: sum, lo: lo - (sum - hi)}
}
