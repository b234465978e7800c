package globe

import "math"

// Box is the places between two parallels, from one meridian eastward to another.
type Box struct{ south, north, west, east float64 }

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
	b := Box{south: max(southWest[0], -90), north: min(northEast[0], 90), west: wrap(west), east: wrap(east)}
	if east-west >= 360 {
		b.west, b.east = -180, 180
	}
	return b
}

// Meridians returns the two sides, from −180 to 180.
func (b Box) Meridians() (west, east float64) { return b.west, b.east }

// wrap is exact.
func wrap(lon float64) float64 {
	if math.Abs(lon) > 180 {
		return math.Remainder(lon, 360)
	}
	return lon
}

// Contains reports whether a place lies in b or on its border.
func (b Box) Contains(lat, lon float64) bool {
	return b.south <= lat && lat <= b.north && (math.Abs(lat) == 90 || b.spans(wrap(lon)))
}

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
	// Each coordinate is extreme on a border, on the equator or on an axis's meridian.
	var v [3]float64
	for _, lat := range [...]float64{b.south, b.north, min(max(0, b.south), b.north)} {
		for _, lon := range [...]float64{b.west, b.east, -90, 0, 90, 180} {
			if !b.spans(lon) {
				continue
			}
			Vector(v[:], lat, lon)
			for j, x := range v {
				lo[j], hi[j] = min(lo[j], x-Slack), max(hi[j], x+Slack)
			}
		}
	}
}

// Compare says whether b may hold any of the places that Cover returned, and whether it surely holds all.
func (b Box) Compare(southWest, northEast [2]float64) (meets, holds bool) {
	if northEast[0] < b.south || southWest[0] > b.north {
		return false, false
	}
	east := b.east
	if b.west > east {
		east += 360
	}
	meets, holds = northEast[0] == 90 && b.north == 90 || southWest[0] == -90 && b.south == -90, east-b.west == 360 && b.west < b.east
	for _, turn := range [...]float64{-360, 0, 360} {
		from, to := southWest[1]+turn, northEast[1]+turn
		meets, holds = meets || from <= east && b.west <= to, holds || b.west <= from && to <= east
	}
	return meets, holds && b.south <= southWest[0] && northEast[0] <= b.north
}

// Cover returns corners on the map that hold every place whose unit vector is in a box
// in space, with room for the rounding of a turn. The longitudes ascend, and may pass 180.
func Cover(lo, hi []float64) (southWest, northEast [2]float64) {
	const degrees, spare = 180 / math.Pi, 1e-11
	southWest = [2]float64{max(math.Asin(max(lo[2]-Slack, -1))*degrees-spare, -90), -180 - spare}
	northEast = [2]float64{min(math.Asin(min(hi[2]+Slack, 1))*degrees+spare, 90), 180 + spare}
	// Seen from the axis, one corner of the rectangle is farthest west and one farthest east.
	left, right, front, back := lo[0]-Slack, hi[0]+Slack, lo[1]-Slack, hi[1]+Slack
	x, y := min(max(0, left), right), min(max(0, front), back)
	if x == 0 && y == 0 {
		return southWest, northEast
	}
	westX, eastX, westY, eastY := x, x, y, y
	if y > 0 {
		westX, eastX = right, left
	} else if y < 0 {
		westX, eastX = left, right
	}
	if x > 0 {
		westY, eastY = front, back
	} else if x < 0 {
		westY, eastY = back, front
	}
	southWest[1], northEast[1] = math.Atan2(westY, westX)*degrees-spare, math.Atan2(eastY, eastX)*degrees+spare
	if northEast[1] < southWest[1] {
		northEast[1] += 360
	}
	return southWest, northEast
}
