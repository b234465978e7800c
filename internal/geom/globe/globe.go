// Package globe maps latitudes and longitudes to unit vectors, among which the
// order of chords is the order of great-circle distances.
package globe

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// Radius is the Earth's mean radius in metres.
	Radius = 6_371_008.8
	// Slack exceeds the rounding in a unit vector's coordinate, or in a chord.
	Slack = 4e-15
	// Antipodal is the chord of places about 4 km short of opposite. Longer
	// chords hardly grow with distance, and cannot rank places to the millimetre.
	Antipodal = 2 - 1e-7
)

// Vector sets dst to the unit vector of a place. The result is the same on every
// processor, so a record always finds its row in a stored index.
func Vector(dst []float64, lat, lon float64) {
	sinLat, cosLat := sincos(lat)
	sinLon, cosLon := sincos(lon)
	dst[0], dst[1], dst[2] = cosLat*cosLon, cosLat*sinLon, sinLat
}

// sincos takes degrees, and is exact at multiples of 90, so that the poles and
// the date line are each one place. Unlike math.Sincos it never fuses products.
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

// taylor holds enough terms of both series for angles up to 45 degrees.
var taylor = [...]struct{ sin, cos float64 }{
	{1, 1},
	{-1.0 / 6, -1.0 / 2},
	{1.0 / 120, 1.0 / 24},
	{-1.0 / 5040, -1.0 / 720},
	{1.0 / 362880, 1.0 / 40320},
	{-1.0 / 39916800, -1.0 / 3628800},
	{1.0 / 6227020800, 1.0 / 479001600},
	{-1.0 / 1307674368000, -1.0 / 87178291200},
	{1.0 / 355687428096000, 1.0 / 20922789888000},
}

// Metres returns the distance between unit vectors a and b, given their chord.
func Metres(chord float64, a, b []float64) float64 {
	if chord <= Antipodal {
		return Arc(chord)
	}
	sum := [3]float64{a[0] + b[0], a[1] + b[1], a[2] + b[2]}
	return max(math.Pi*Radius-Arc(geom.Norm(sum[:])), Arc(Antipodal))
}

// Arc returns the metres that a chord spans.
func Arc(chord float64) float64 { return 2 * Radius * math.Asin(min(chord/2, 1)) }

// Chord returns a chord that no two places within the given metres exceed.
func Chord(metres float64) float64 {
	return 2*math.Sin(min(metres/(2*Radius), math.Pi/2)) + Slack
}

// Doubt exceeds the error of ranking places that are so far apart by their chords.
func Doubt(metres float64) float64 { return metres - Arc(Chord(metres)-3*Slack) }

// KeepsPromise reports whether a chord that is at most 1+chordEps times the best
// spans at most 1+eps times its metres. If so, every shorter chord does too.
func KeepsPromise(chord, chordEps, eps float64) bool {
	return Arc(chord) <= (1+eps)*Arc(chord/(1+chordEps))
}
