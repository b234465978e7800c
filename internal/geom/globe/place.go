package globe

import "math"

const (
	// minAxisDistance is the least distance of a unit vector from the Earth's axis at which Place keeps
	// to PlaceError. It leaves out about 60 km around each pole.
	minAxisDistance = 0.01
	// PlaceError bounds the error of Place, in degrees. Two coordinates that are each off by ChordError turn
	// a longitude by at most √2·ChordError/minAxisDistance radians, or 3.3·10⁻¹¹ degrees. The rest allows
	// for coverMargin.
	PlaceError = 1e-10
)

// Place returns about the latitude and longitude of a unit vector. It reports false if the vector is so
// near a pole that they may be off by more than PlaceError.
func Place(x, y, z float64) (lat, lon float64, ok bool) {
	fromAxis := math.Sqrt(x*x + y*y)
	if fromAxis < minAxisDistance {
		return 0, 0, false
	}

	lon = math.Atan(y / x)
	if math.Signbit(x) {
		lon += math.Copysign(math.Pi, y)
	}
	return math.Atan(z/fromAxis) * degreesPerRadian, lon * degreesPerRadian, true
}
