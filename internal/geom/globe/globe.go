// Package globe maps latitudes and longitudes to unit vectors. The chord between two vectors grows
// with the great-circle distance of their places, so an index of points in space can answer
// questions about places. Angles are in degrees, and distances in metres on a sphere.
package globe

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// Radius is the Earth's mean radius in metres.
	Radius = 6_371_008.8
	// ChordError exceeds the error in a unit vector's coordinate, or in a chord. It is 36 roundings of one,
	// a generous margin over the few that a sine, a cosine and their product take.
	ChordError = 4e-15
	// Antipodal is the chord of places about 4 km short of opposite. Places that are δ radians short
	// have a chord of about 2 − δ²/4, so an error of ChordError in this chord is 0.1 mm on the ground.
	// Longer chords hardly grow with distance, and cannot rank places to the millimetre.
	Antipodal = 2 - 1e-7
)

// Vector sets dst to the unit vector of a place. The result is the same on every
// processor, so a record always finds its row in a stored index.
func Vector(dst []float64, lat, lon float64) {
	sinLat, cosLat := sincos(lat)
	if math.Abs(lon) > 360 {
		lon = Wrap(lon)
	}
	sinLon, cosLon := sincos(lon)
	dst[0] = cosLat * cosLon
	dst[1] = cosLat * sinLon
	dst[2] = sinLat
}

// sincos takes degrees, and is exact at multiples of 90, so that the poles and the date line are
// each one place. Unlike math.Sincos it never fuses products.
//
// It removes the nearest multiple of 90 degrees, and sums the Taylor series of the rest by Horner's rule.
func sincos(degrees float64) (sin, cos float64) {
	quarters := math.Floor(degrees/90 + 0.5)
	x := float64((degrees - float64(90*quarters)) * (math.Pi / 180))

	square := float64(x * x)
	for i := len(taylor) - 1; i >= 0; i-- {
		sin = float64(sin*square) + taylor[i].sin
		cos = float64(cos*square) + taylor[i].cos
	}
	sin = float64(sin * x)

	switch int(quarters) & 3 {
	case 1:
		return cos, -sin
	case 2:
		return -sin, -cos
	case 3:
		return -cos, sin
	}
	return sin, cos
}

// taylor holds the coefficients of sin(x)/x and of cos(x), as series in x². Up to 45 degrees, the
// first term that is left out is under 10⁻¹⁷.
var taylor = [...]struct{ sin, cos float64 }{
	{sin: 1, cos: 1},
	{sin: -1.0 / 6, cos: -1.0 / 2},
	{sin: 1.0 / 120, cos: 1.0 / 24},
	{sin: -1.0 / 5040, cos: -1.0 / 720},
	{sin: 1.0 / 362880, cos: 1.0 / 40320},
	{sin: -1.0 / 39916800, cos: -1.0 / 3628800},
	{sin: 1.0 / 6227020800, cos: 1.0 / 479001600},
	{sin: -1.0 / 1307674368000, cos: -1.0 / 87178291200},
	{sin: 1.0 / 355687428096000, cos: 1.0 / 20922789888000},
}

// Meters returns the distance between unit vectors a and b, given their chord.
func Meters(chord float64, a, b []float64) float64 {
	if chord <= Antipodal {
		return Arc(chord)
	}
	// The chord from a to the antipode of b is short, and so is accurate.
	sum := [3]float64{a[0] + b[0], a[1] + b[1], a[2] + b[2]}
	toAntipode := Arc(geom.Norm(sum[:]))
	// The floor keeps these places after all those whose chords are shorter.
	return max(math.Pi*Radius-toAntipode, Arc(Antipodal))
}

// Arc returns the metres that a chord spans.
func Arc(chord float64) float64 { return 2 * Radius * math.Asin(min(chord/2, 1)) }

// Chord returns a chord that no two places within the given metres exceed.
func Chord(metres float64) float64 {
	return 2*math.Sin(min(metres/(2*Radius), math.Pi/2)) + ChordError
}

// RankingError bounds the error, in metres, of ranking places that are so far apart by their chords.
// Each of two chords may be off by ChordError, and a third ChordError undoes the one that Chord adds.
func RankingError(metres float64) float64 { return metres - Arc(Chord(metres)-3*ChordError) }

// KeepsTolerance reports whether a chord that is at most 1+chordEps times the best
// spans at most 1+eps times the best's metres. If so, every shorter chord does too.
func KeepsTolerance(chord, chordEps, eps float64) bool {
	return Arc(chord) <= (1+eps)*Arc(chord/(1+chordEps))
}
