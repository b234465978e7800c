package polygon

import (
	"math"
	"slices"
)

// LongitudeShifts are what may be added to a longitude without changing the place.
var LongitudeShifts = [...]float64{0, -360, 360}

// ContainsPlace is Contains on the map, where longitudes wrap and a pole is one place.
// Longitudes of the polygon and of the place are from -360 to 360.
func (p *Polygon) ContainsPlace(lat, lon float64) bool {
	bounds := p.Bounds()
	if math.Abs(lat) == 90 {
		return bounds.Lo[0] == lat || bounds.Hi[0] == lat
	}
	for _, turn := range LongitudeShifts {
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
	bounds := p.Bounds()
	shareSouthPole := box.Lo[0] <= -90 && bounds.Lo[0] == -90
	shareNorthPole := box.Hi[0] >= 90 && bounds.Hi[0] == 90
	side := Outside
	if shareSouthPole || shareNorthPole {
		side = Crossing
	}
	for _, turn := range LongitudeShifts {
		side = max(side, p.Classify(box.shiftedEast(turn)))
	}
	return side
}

// MeetsOnMap is Meets on the map.
func (p *Polygon) MeetsOnMap(other *Polygon) bool {
	bounds := other.Bounds()
	shareSouthPole := bounds.Lo[0] == -90 && p.ContainsPlace(-90, 0)
	shareNorthPole := bounds.Hi[0] == 90 && p.ContainsPlace(90, 0)
	if shareSouthPole || shareNorthPole || p.Meets(other) {
		return true
	}
	for _, turn := range LongitudeShifts[1:] {
		if p.Bounds().Meets(bounds.shiftedEast(turn)) && p.Meets(other.shiftedEast(turn)) {
			return true
		}
	}
	return false
}

// shiftedEast returns the box with some degrees added to its longitudes.
func (b Box) shiftedEast(degrees float64) Box {
	return Box{Lo: Point{b.Lo[0], b.Lo[1] + degrees}, Hi: Point{b.Hi[0], b.Hi[1] + degrees}}
}

// shiftedEast returns the same area with some degrees added to its longitudes, as one part.
func (p *Polygon) shiftedEast(degrees float64) *Polygon {
	points := slices.Clone(p.points)
	for i := range points {
		points[i][1] += degrees
	}
	rings := splitAt(points, p.ringEnds)
	return New([][][]Point{rings})
}
