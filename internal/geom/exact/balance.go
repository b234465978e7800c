package exact

import (
	"math"
	"math/big"
)

// Balance is the outcome of Shortest, with the constraints that prove it.
type Balance struct {
	// Point is homogeneous, and nil if the constraints contradict each other.
	Point Vector
	// Under the Weights, none negative, the normals of the Constraints sum to a
	// multiple of −Point or, if that is nil, to zero.
	Constraints []Vector
	Weights     Vector
}

// Shortest is Project for the origin of n dimensions, with its proof.
func Shortest(n int, oracle Oracle) (Balance, error) {
	origin := Homogeneous(make([]float64, n))
	var active []Vector
	for point := origin; ; {
		entering, err := oracle(point)
		if entering == nil {
			weights, _, _ := multipliers(active, origin, origin)
			return Balance{point, active, weights}, err
		}
		if active, point = activate(active, entering, origin); point == nil {
			_, rates, determinant := multipliers(active, entering, origin)
			weights := append(rates.Negated(), big.Int{})
			weights.Last().Set(determinant)
			return Balance{nil, append(active, entering), weights}, nil
		}
	}
}

// Negated returns −v.
func (v Vector) Negated() Vector {
	opposite := make(Vector, len(v))
	for i := range v {
		opposite[i].Neg(&v[i])
	}
	return opposite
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

// Flipped returns v with its last entry negated. That turns the inequality a·x ≤ b
// into the form a·x − b of a homogeneous point, and back.
func (v Vector) Flipped() Vector { return v[:len(v)-1].With(new(big.Int).Neg(v.Last())) }

// Reduce divides v by the greatest common divisor of its entries, and returns it.
func (v Vector) Reduce() Vector {
	var divisor big.Int
	for i := range v {
		if divisor.GCD(nil, nil, &divisor, &v[i]); divisor.BitLen() == 1 {
			return v
		}
	}
	for i := 0; i < len(v) && divisor.Sign() != 0; i++ {
		v[i].Quo(&v[i], &divisor)
	}
	return v
}

// squareRoot returns √(a/b), to 120 bits. It is exact if a float64 can be.
func squareRoot(a, b *big.Int) *big.Float {
	const rootBits = 128
	shift := max(0, rootBits+(b.BitLen()-a.BitLen())/2+1)
	root := new(big.Int).Lsh(a, uint(2*shift))
	root.Sqrt(root.Quo(root, b))
	value := new(big.Float).SetInt(root)
	return value.SetMantExp(value, -shift)
}

// RootBounds returns the float64 nearest to √(a/b), between those next below and above.
func RootBounds(a, b *big.Int) (below, nearest, above float64) {
	nearest, _ = squareRoot(a, b).Float64()
	if nearest > math.MaxFloat64 {
		return math.MaxFloat64, nearest, nearest
	}
	v := Integers(nearest, 1)
	switch compareProducts(v[:1].Dot(v), b, a, v[1:].Dot(v[1:])) {
	case 1:
		return math.Nextafter(nearest, 0), nearest, nearest
	case -1:
		return nearest, nearest, math.Nextafter(nearest, math.Inf(1))
	}
	return nearest, nearest, nearest
}

// DistanceBounds returns the RootBounds of the distance between two points.
func DistanceBounds(p, q []float64) (below, nearest, above float64) {
	way := Difference(Homogeneous(p), Homogeneous(q))
	return RootBounds(way[:len(p)].Dot(way), way[len(p):].Dot(way[len(p):]))
}
