package globe

import "math"

// Box is the places between two parallels, from one meridian eastward to another.
type Box struct {
	south, north float64
	// west and east are from −180 to 180. If west is the greater, the box crosses the date line.
	west, east float64
}

// NewBox returns the box between two corners, each a latitude and a longitude. Longitudes
// wrap, and the box crosses the date line if its west lies east of its east. An infinite
// side ends at a pole or at the date line.
func NewBox(southWest, northEast []float64) Box {
	west, east := southWest[1], northEast[1]
	if math.IsInf(west, 0) {
		west = math.Copysign(180, west)
	}
	if math.IsInf(east, 0) {
		east = math.Copysign(180, east)
	}
	if east-west >= 360 {
		west, east = -180, 180
	}
	return Box{
		south: max(southWest[0], -90),
		north: min(northEast[0], 90),
		west:  Wrap(west),
		east:  Wrap(east),
	}
}

// Meridians returns the two sides, from −180 to 180.
func (b Box) Meridians() (west, east float64) { return b.west, b.east }

// Wrap brings a longitude into the range from −180 to 180, with no rounding.
func Wrap(lon float64) float64 {
	if math.Abs(lon) > 180 {
		return math.Remainder(lon, 360)
	}
	return lon
}

// Contains reports whether a place lies in b or on its border. A pole has every longitude.
func (b Box) Contains(lat, lon float64) bool {
	inLatitude := b.south <= lat && lat <= b.north
	return inLatitude && (math.Abs(lat) == 90 || b.spans(Wrap(lon)))
}

// spans reports whether b reaches a meridian, given from −180 to 180.
func (b Box) spans(lon float64) bool {
	if b.west > b.east {
		return lon >= b.west || lon <= b.east
	}
	if math.Abs(lon) == 180 {
		return b.west == -180 || b.east == 180
	}
	return b.west <= lon && lon <= b.east
}

// Bounds sets lo and hi to a box in space that holds the unit vectors of b.
func (b Box) Bounds(lo, hi []float64) {
	for j := range 3 {
		lo[j], hi[j] = 1, -1
	}
	// Each coordinate is extreme on a border, on the equator or on the meridian of an axis.
	nearestEquator := min(max(0, b.south), b.north)
	var v [3]float64
	for _, lat := range [...]float64{b.south, b.north, nearestEquator} {
		for _, lon := range [...]float64{b.west, b.east, -90, 0, 90, 180} {
			if !b.spans(lon) {
				continue
			}
			Vector(v[:], lat, lon)
			for j, x := range v {
				lo[j] = min(lo[j], x-ChordError)
				hi[j] = max(hi[j], x+ChordError)
			}
		}
	}
}

// Compare says whether b may hold any of the places between the corners that Cover returned, and
// whether it surely holds them all.
func (b Box) Compare(southWest, northEast [2]float64) (meets, holds bool) {
	if northEast[0] < b.south || southWest[0] > b.north {
		return false, false
	}
	east := b.east
	if b.west > east {
		east += 360
	}

	shareNorthPole := northEast[0] == 90 && b.north == 90
	shareSouthPole := southWest[0] == -90 && b.south == -90
	meets = shareNorthPole || shareSouthPole
	holdsLongitudes := east-b.west == 360 && b.west < b.east
	for _, turn := range [...]float64{-360, 0, 360} {
		from, to := southWest[1]+turn, northEast[1]+turn
		if from <= east && b.west <= to {
			meets = true
		}
		if b.west <= from && to <= east {
			holdsLongitudes = true
		}
	}
	holdsLatitudes := b.south <= southWest[0] && northEast[0] <= b.north
	return meets, holdsLongitudes && holdsLatitudes
}

const (
	degreesPerRadian = 180 / math.Pi
	// coverMargin, in degrees, allows for the rounding of an inverse sine or tangent, and of adding
	// 360 to a longitude. Each is under 10⁻¹², so the margin is generous. It is about a micrometre.
	coverMargin = 1e-11
)

// Cover returns corners on the map that hold every place whose unit vector is in a box in space,
// even after 360 is added to them or taken away. The longitudes ascend, and may pass 180.
func Cover(lo, hi []float64) (southWest, northEast [2]float64) {
	south := math.Asin(max(lo[2]-ChordError, -1))*degreesPerRadian - coverMargin
	north := math.Asin(min(hi[2]+ChordError, 1))*degreesPerRadian + coverMargin
	west, east := coverLongitudes(lo, hi)
	return [2]float64{max(south, -90), west}, [2]float64{min(north, 90), east}
}

// coverLongitudes returns the meridians between which a box in space lies. Seen from the Earth's axis,
// the box is a rectangle, of which one corner is farthest west and one is farthest east.
func coverLongitudes(lo, hi []float64) (west, east float64) {
	minX, maxX := lo[0]-ChordError, hi[0]+ChordError
	minY, maxY := lo[1]-ChordError, hi[1]+ChordError
	// The rectangle's nearest point to the axis tells on which side of the axis it lies.
	x := min(max(0, minX), maxX)
	y := min(max(0, minY), maxY)
	if x == 0 && y == 0 {
		return -180 - coverMargin, 180 + coverMargin
	}

	westX, eastX := x, x
	if y > 0 {
		westX, eastX = maxX, minX
	} else if y < 0 {
		westX, eastX = minX, maxX
	}
	westY, eastY := y, y
	if x > 0 {
		westY, eastY = minY, maxY
	} else if x < 0 {
		westY, eastY = maxY, minY
	}

	west = math.Atan2(westY, westX)*degreesPerRadian - coverMargin
	east = math.Atan2(eastY, eastX)*degreesPerRadian + coverMargin
	if east < west {
		east += 360
	}
	return west, east
}
