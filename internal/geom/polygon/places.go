package polygon

import (
	"math"
	"slices"
)

// Turns are what may be added to a longitude without changing the place.
var Turns = [...]float64{0, -360, 360}

// ContainsPlace is Contains on the map, where longitudes wrap and a pole is one place.
// Longitudes of the polygon and of the place are from -360 to 360.
func (p *Polygon) ContainsPlace(lat, lon float64) bool {
	bounds := p.Bounds()
	if math.Abs(lat) == 90 {
		return bounds.Lo[0] == lat || bounds.Hi[0] == lat
	}
	for _, turn := range Turns {
		if lon := lon + turn; bounds.Lo[1] <= lon && lon <= bounds.Hi[1] && p.Contains(Point{lat, lon}) {
			return true
		}
	}
	return false
}

// ClassifyPlaces is Classify on the map, for a box from south-west to north-east.
// Its longitudes ascend, and may pass 180. Outside and Inside hold for every place in it.
func (p *Polygon) ClassifyPlaces(box Box) (side Side) {
	if bounds := p.Bounds(); box.Lo[0] <= -90 && bounds.Lo[0] == -90 || box.Hi[0] >= 90 && bounds.Hi[0] == 90 {
		side = Crossing
	}
	for _, turn := range Turns {
		side = max(side, p.Classify(Box{Point{box.Lo[0], box.Lo[1] + turn}, Point{box.Hi[0], box.Hi[1] + turn}}))
	}
	return side
}

// MeetsOnMap is Meets on the map.
func (p *Polygon) MeetsOnMap(other *Polygon) bool {
	bounds := other.Bounds()
	if bounds.Lo[0] == -90 && p.ContainsPlace(-90, 0) || bounds.Hi[0] == 90 && p.ContainsPlace(90, 0) || p.Meets(other) {
		return true
	}
	for _, turn := range Turns[1:] {
		if !p.Bounds().Meets(Box{Point{bounds.Lo[0], bounds.Lo[1] + turn}, Point{bounds.Hi[0], bounds.Hi[1] + turn}}) {
			continue
		}
		turned := slices.Concat(other.Parts()...)
		for i, ring := range turned {
			turned[i] = nil
			for _, q := range ring {
				turned[i] = append(turned[i], Point{q[0], q[1] + turn})
			}
		}
		if p.Meets(New([][][]Point{turned})) {
			return true
		}
	}
	return false
}
