package region

import (
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// Map is an area of latitudes and longitudes.
type Map interface {
	// ClassifyPlaces takes a box whose longitudes ascend from about −180 and may pass 180.
	ClassifyPlaces(box polygon.Box) (Side, error)
	ContainsPlace(lat, lon float64) (bool, error)
}

// OnGlobe returns the unit vectors of the places in an area. placeOf gives a record's own
// latitude and longitude, and is asked only within rounding of the border.
func OnGlobe(area Map, placeOf func(id uint64) ([]float64, error)) Region {
	return OneByOne(&onGlobe{area, placeOf})
}

type onGlobe struct {
	area    Map
	placeOf func(id uint64) ([]float64, error)
}

func (g *onGlobe) Classify(lo, hi []float64) (Side, error) {
	southWest, northEast := globe.Cover(lo, hi)
	return g.area.ClassifyPlaces(polygon.Box{Lo: southWest, Hi: northEast})
}

func (g *onGlobe) Holds(id uint64, row []float64) (bool, error) {
	if side, err := g.Classify(row, row); side != Crossing || err != nil {
		return side == Inside, err
	}
	place, err := g.placeOf(id)
	if err != nil {
		return false, err
	}
	return g.area.ContainsPlace(place[0], place[1])
}

// MapBox is a globe.Box as a Map.
type MapBox globe.Box

// ClassifyPlaces implements Map.
func (b MapBox) ClassifyPlaces(box polygon.Box) (Side, error) {
	switch meets, holds := globe.Box(b).Compare(box.Lo, box.Hi); {
	case holds:
		return Inside, nil
	case meets:
		return Crossing, nil
	}
	return Outside, nil
}

// ContainsPlace implements Map.
func (b MapBox) ContainsPlace(lat, lon float64) (bool, error) {
	return globe.Box(b).Contains(lat, lon), nil
}

// MapPolygons is the places in any of some polygons.
type MapPolygons []*polygon.Polygon

// ClassifyPlaces implements Map.
func (all MapPolygons) ClassifyPlaces(box polygon.Box) (side Side, _ error) {
	for i := 0; i < len(all) && side != Inside; i++ {
		if bounds := all[i].Bounds(); bounds.Lo[0] <= box.Hi[0] && box.Lo[0] <= bounds.Hi[0] {
			side = max(side, all[i].ClassifyPlaces(box))
		}
	}
	return side, nil
}

// ContainsPlace implements Map.
func (all MapPolygons) ContainsPlace(lat, lon float64) (bool, error) {
	for _, p := range all {
		if p.ContainsPlace(lat, lon) {
			return true, nil
		}
	}
	return false, nil
}
