package exact

import (
	"math"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom"
)

// turnError bounds the error of the determinant in Orientation, as a share of the magnitude of its two
// products. Each product has three roundings, and their difference one more. One is to spare.
const turnError = 5 * geom.Roundoff

// Orientation returns 1 if a, b, c run anticlockwise, −1 if clockwise, and 0 if they lie on a line.
//
// It takes the sign of the determinant of b − a and c − a in float64, if that exceeds its error
// bound. Otherwise it looks for the ties that are common in real data, and then uses integers.
func Orientation(a, b, c [2]float64) int {
	left := (b[0] - a[0]) * (c[1] - a[1])
	right := (b[1] - a[1]) * (c[0] - a[0])
	errorBound := turnError*(math.Abs(left)+math.Abs(right)) + underflowMargin
	if left-right > errorBound {
		return 1
	}
	if right-left > errorBound {
		return -1
	}

	repeated := a == b || b == c || a == c
	vertical := a[0] == b[0] && b[0] == c[0]
	horizontal := a[1] == b[1] && b[1] == c[1]
	if repeated || vertical || horizontal {
		return 0
	}

	v := Integers(a[0], a[1], b[0], b[1], c[0], c[1])
	v.subtractFirstPoint(2)
	toB, toC := v[2:4], v[4:6]
	return compareProducts(&toB[0], &toC[1], &toB[1], &toC[0])
}

// Pole returns the x with a·x = b·x = c·x = 1 in three dimensions, rounded once. It reports
// false if the three vectors are dependent.
func Pole(a, b, c []float64) ([]float64, bool) {
	v := Integers(a[0], a[1], a[2], b[0], b[1], b[2], c[0], c[1], c[2], 1)
	v[:9].subtractFirstPoint(3)
	first, toB, toC, scale := v[:3], v[3:6], v[6:9], v.Last()

	// x is perpendicular to b − a and c − a, and a·x = 1 sets its length.
	normal := cross(toB, toC)
	volume := normal.Dot(first)
	if volume.Sign() == 0 {
		return nil, false
	}
	x := make([]float64, 3)
	for j := range x {
		normal[j].Mul(&normal[j], scale)
		x[j] = Ratio(&normal[j], volume)
	}
	return x, true
}

// subtractFirstPoint takes v as a list of points, and subtracts the first from the others.
func (v Vector) subtractFirstPoint(dim int) {
	for i := dim; i < len(v); i++ {
		v[i].Sub(&v[i], &v[i%dim])
	}
}

func cross(u, v Vector) Vector {
	normal := make(Vector, 3)
	var product big.Int
	for i := range normal {
		j, k := (i+1)%3, (i+2)%3
		normal[i].Mul(&u[j], &v[k])
		normal[i].Sub(&normal[i], product.Mul(&u[k], &v[j]))
	}
	return normal
}
