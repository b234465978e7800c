package polygon

import "math"

// Longitudes on the map run from −360 to 360, so one meridian has several spellings, which differ by whole turns.
var (
	// LongitudeShifts lead from a longitude strictly between −360 and 360 to all its spellings.
	LongitudeShifts = [...]float64{0, -360, 360}
	// AllLongitudeShifts also lead from −360 to 360, and back.
	AllLongitudeShifts = [...]float64{0, -360, 360, -720, 720}
)

// shiftsFor returns the shifts that lead to all the spellings of two longitudes, and of those between them.
func shiftsFor(a, b float64) []float64 {
	if math.Abs(a) >= 360 || math.Abs(b) >= 360 {
		return AllLongitudeShifts[:]
	}
	return LongitudeShifts[:]
}

// ContainsPlace is Contains on the map, where longitudes wrap and a pole is one place.
// Longitudes of the polygon and of the place are from -360 to 360.
func (p *Polygon) ContainsPlace(lat, lon float64) bool {
	bounds := p.Bounds()
	if math.Abs(lat) == 90 {
		return bounds.Lo[0] == lat || bounds.Hi[0] == lat
	}
	for _, turn := range shiftsFor(lon, lon) {
		shifted := lon + turn
		if bounds.Lo[1] <= shifted && shifted <= bounds.Hi[1] && p.Contains(Point{lat, shifted}) {
			return true
		}
	}
	return false
}

// ClassifyPlaces is Classify on the map, for a box from south-west to north-east.
// Its longitudes ascend, and may pass 180. Outside and Inside hold for every place in it.
func (p *Polygon) ClassifyPlaces(box Box) Side {
	side := Outside
	if box.SharesPole(p.Bounds()) {
		side = Crossing
	}
	for _, turn := range shiftsFor(box.Lo[1], box.Hi[1]) {
		side = max(side, p.Classify(box.shiftedEast(turn)))
	}
	return side
}

// EdgesMeetOnMap is EdgesMeet where longitudes wrap. It does not know that a pole is one place.
func EdgesMeetOnMap(a, b, c, d Point) bool {
	for _, turn := range shiftsFor(c[1], d[1]) {
		if EdgesMeet(a, b, Point{c[0], c[1] + turn}, Point{d[0], d[1] + turn}) {
			return true
		}
	}
	return false
}

// MeetsOnMap is Meets where longitudes wrap and a pole is one place.
func (b Box) MeetsOnMap(c Box) bool {
	if b.Lo[0] > c.Hi[0] || c.Lo[0] > b.Hi[0] {
		return false
	}
	if b.SharesPole(c) {
		return true
	}
	for _, turn := range shiftsFor(c.Lo[1], c.Hi[1]) {
		if b.Lo[1] <= c.Hi[1]+turn && c.Lo[1]+turn <= b.Hi[1] {
			return true
		}
	}
	return false
}

// SharesPole reports whether two boxes on the map both reach the same pole.
func (b Box) SharesPole(c Box) bool {
	shareSouthPole := b.Lo[0] <= -90 && c.Lo[0] <= -90
	shareNorthPole := b.Hi[0] >= 90 && c.Hi[0] >= 90
	return shareSouthPole || shareNorthPole
}

// shiftedEast returns the box with some degrees added to its longitudes.
func (b Box) shiftedEast(degrees float64) Box {
	return Box{Lo: Point{b.Lo[0], b.Lo[1] + degrees}, Hi: Point{b.Hi[0], b.Hi[1] + degrees}}
}
