package region

import (
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// OnGlobe returns the unit vectors of the places in an area of the map.
//
// The area is a Shape whose rows are a latitude and a longitude. The longitudes of the boxes that
// it classifies ascend from about −180, and may pass 180.
//
// A unit vector gives its place only to rounding. So for a row that close to the area's border,
// the region asks placeOf for the record's own latitude and longitude.
func OnGlobe(area Shape, placeOf func(id uint64) ([]float64, error)) Region {
	return OneByOne(&onGlobe{area: area, placeOf: placeOf})
}

type onGlobe struct {
	area    Shape
	placeOf func(id uint64) ([]float64, error)
	// The corners that the area is asked about are kept here, as locals would escape to the heap.
	southWest, northEast [2]float64
}

func (g *onGlobe) Classify(lo, hi []float64) (Side, error) {
	g.southWest, g.northEast = globe.Cover(lo, hi)
	return g.area.Classify(g.southWest[:], g.northEast[:])
}

func (g *onGlobe) Holds(id uint64, row []float64) (bool, error) {
	side, err := g.Classify(row, row)
	if err != nil {
		return false, err
	}
	if side != Crossing {
		return side == Inside, nil
	}

	place, err := g.placeOf(id)
	if err != nil {
		return false, err
	}
	return g.area.Holds(id, place)
}

// MapBox is a globe.Box as an area for OnGlobe.
type MapBox globe.Box

// Classify implements Shape.
func (b MapBox) Classify(lo, hi []float64) (Side, error) {
	meets, holds := globe.Box(b).Compare([2]float64(lo), [2]float64(hi))
	switch {
	case holds:
		return Inside, nil
	case meets:
		return Crossing, nil
	}
	return Outside, nil
}

// Holds implements Shape.
func (b MapBox) Holds(_ uint64, place []float64) (bool, error) {
	return globe.Box(b).Contains(place[0], place[1]), nil
}

// MapPolygons is the union of some polygons as an area for OnGlobe.
type MapPolygons []*polygon.Polygon

// Classify implements Shape.
func (m MapPolygons) Classify(lo, hi []float64) (Side, error) {
	box := polygon.Box{Lo: polygon.Point(lo), Hi: polygon.Point(hi)}
	side := Outside
	for _, p := range m {
		// Latitudes do not wrap, so they alone can rule a polygon out this cheaply.
		around := p.Bounds()
		if around.Lo[0] > box.Hi[0] || box.Lo[0] > around.Hi[0] {
			continue
		}
		switch p.ClassifyPlaces(box) {
		case Inside:
			return Inside, nil
		case Crossing:
			side = Crossing
		}
	}
	return side, nil
}

// Holds implements Shape.
func (m MapPolygons) Holds(_ uint64, place []float64) (bool, error) {
	for _, p := range m {
		if p.ContainsPlace(place[0], place[1]) {
			return true, nil
		}
	}
	return false, nil
}
