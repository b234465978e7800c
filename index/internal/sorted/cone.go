package sorted

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// MaxLength is the length that no vector exceeds. It is the most that a round frame holds.
	MaxLength = 4
	// ScoreError bounds the error of a score in float32, which is a vector's product with a unit ray.
	ScoreError = MaxLength * simd.SortedError
	// Clearance is the least by which a leader must beat a vector for a leaf to leave that vector out.
	// A query can use the leaves if the error of its frame is well below this. More would let in
	// queries of thinner sets, and make the lists longer.
	Clearance = 0x1p-14
	// boundError is a generous margin over the error of a bound in float64. The worst is the root of a
	// difference that has cancelled, which keeps half the digits of a length.
	boundError = MaxLength * 0x1p-23
)

// Cone is the unit rays whose product with Axis, which is a unit vector, is at least Cosine. The zero
// Cone has every ray.
type Cone struct {
	Axis []float64
	// Cosine is from zero to one.
	Cosine float64
}

// Valid reports whether a cone that was read from a file is as the type says.
func (c Cone) Valid() bool {
	const lengthError = 16 * geom.Roundoff
	return math.Abs(geom.Norm(c.Axis)-1) <= lengthError && c.Cosine >= 0 && c.Cosine <= 1
}

func (c Cone) sine() float64 { return math.Sqrt((1 - c.Cosine) * (1 + c.Cosine)) }

// bound returns the greatest product of v with a ray of the cone, whose sine is given.
//
// If v points into the cone, that is its length. Otherwise the best ray is on the cone's side, in
// the plane of v and the axis.
func (c Cone) bound(v []float64, sine float64) float64 {
	square := geom.Dot(v, v)
	if c.Axis == nil {
		return math.Sqrt(square)
	}
	along := geom.Dot(v, c.Axis)
	if along > 0 && along*along >= c.Cosine*c.Cosine*square {
		return math.Sqrt(square)
	}
	across := math.Sqrt(math.Abs(square - along*along))
	return along*c.Cosine + across*sine
}

// beats reports whether the product of leader exceeds that of v on every ray of the cone, by the
// given gap.
func (c Cone) beats(leader, v []float64, sine, gap float64) bool {
	along, square := 0.0, 0.0
	for j, x := range c.Axis {
		difference := leader[j] - v[j]
		along += difference * x
		square += difference * difference
	}
	// The least product of the difference with a ray is along·cosine − across·sine.
	lead := along*c.Cosine - gap
	return lead > 0 && lead*lead > (square-along*along)*sine*sine
}

// Vectors are round vectors, end to end. None is longer than MaxLength.
type Vectors struct {
	Dim    int
	Values []float64
}

// Len returns the number of vectors.
func (v Vectors) Len() int { return len(v.Values) / v.Dim }

// At returns vector i without copying it.
func (v Vectors) At(i int32) []float64 { return v.Values[int(i)*v.Dim:][:v.Dim] }

// NewRay rounds a unit vector.
func NewRay(unit []float64) simd.Ray {
	var ray simd.Ray
	for j, x := range unit {
		ray[j] = float32(x)
	}
	return ray
}
