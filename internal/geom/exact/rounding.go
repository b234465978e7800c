package exact

import (
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
)

// Floats returns the float64 point nearest to the homogeneous point v.
func (v Vector) Floats() []float64 {
	p := make([]float64, len(v)-1)
	for i := range p {
		p[i] = Ratio(&v[i], v.Last())
	}
	return p
}

// Direction returns v as a rounded unit vector, or zeros if v is zero.
func (v Vector) Direction() []float64 {
	dir := make([]float64, len(v))
	v.approximate(dir)
	if length := geom.Norm(dir); length > 0 {
		for i := range dir {
			dir[i] /= length
		}
	}
	return dir
}

// approximate sets dst to v/2^shift, for the shift that brings the greatest entry to between a
// half and one. Each entry is off by at most two roundings, or by underflow.
func (v Vector) approximate(dst []float64) (shift int) {
	shift = v.bitLen()
	var scratch big.Int
	for i := range v {
		dst[i] = scaledFloat(&v[i], shift, &scratch)
	}
	return shift
}

// scaledFloat returns x/2^shift, off by at most two roundings or by underflow.
func scaledFloat(x *big.Int, shift int, scratch *big.Int) float64 {
	const keptBits = 62 // so that they fit an int64
	dropped := max(0, x.BitLen()-keptBits)
	leading := scratch.Rsh(x, uint(dropped)).Int64()
	return math.Ldexp(float64(leading), dropped-shift)
}

// Ratio returns the float64 nearest to a/b.
func Ratio(a, b *big.Int) float64 { return ratio(a, b, big.ToNearestEven) }

// RatioUp returns a/b rounded toward +Inf.
func RatioUp(a, b *big.Int) float64 { return ratio(a, b, big.ToPositiveInf) }

func ratio(a, b *big.Int, mode big.RoundingMode) float64 {
	if a.Sign() == 0 {
		return 0
	}
	var x, y, quotient big.Float
	quotient.SetPrec(mantissaBits).SetMode(mode)
	quotient.Quo(x.SetInt(a), y.SetInt(b))

	// Outside the range of normal numbers, Float64 rounds again, and always to the nearest.
	value, accuracy := quotient.Float64()
	if mode == big.ToPositiveInf && accuracy == big.Below {
		return math.Nextafter(value, math.Inf(1))
	}
	return value
}

// RootBounds returns the float64 nearest to √(a/b), and the tightest bounds on that root.
func RootBounds(a, b *big.Int) (below, nearest, above float64) {
	nearest, _ = squareRoot(a, b).Float64()
	if nearest > math.MaxFloat64 {
		return math.MaxFloat64, nearest, nearest
	}

	// Comparing nearest² with a/b tells on which side the true root lies.
	fraction := Integers(nearest, 1)
	numerator := new(big.Int).Mul(&fraction[0], &fraction[0])
	denominator := new(big.Int).Mul(&fraction[1], &fraction[1])
	switch compareProducts(numerator, b, a, denominator) {
	case 1:
		return math.Nextafter(nearest, 0), nearest, nearest
	case -1:
		return nearest, nearest, math.Nextafter(nearest, math.Inf(1))
	}
	return nearest, nearest, nearest
}

// squareRoot returns √(a/b), to over 120 bits. It is exact if a float64 can hold the root.
func squareRoot(a, b *big.Int) *big.Float {
	const rootBits = 128
	// The quotient is scaled by 4^shift, so that its integer root has rootBits bits.
	shift := max(0, rootBits+(b.BitLen()-a.BitLen())/2+1)
	root := new(big.Int).Lsh(a, uint(2*shift))
	root.Quo(root, b)
	root.Sqrt(root)

	value := new(big.Float).SetInt(root)
	return value.SetMantExp(value, -shift)
}

// DistanceBounds returns the RootBounds of the distance between two points.
func DistanceBounds(p, q []float64) (below, nearest, above float64) {
	difference := Difference(Homogeneous(p), Homogeneous(q))
	numerators, denominator := difference[:len(p)], difference[len(p):]
	return RootBounds(numerators.Dot(numerators), denominator.Dot(denominator))
}
