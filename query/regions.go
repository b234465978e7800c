package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/region"
)

// Area describes a region. Only the fields of its Form are set, and they suit the collection.
type Area struct {
	region.Form
	Lo, Hi []float64
	Center []float64
	Radius float64
	// Halfspaces are scaled as a tree's are.
	Halfspaces *geom.Rows
	// Polygons stand for their union.
	Polygons []*polygon.Polygon
	// Collection stands for its hull, its polytope or its bodies. Pose, if set, moves one of the first two.
	Collection *builder.Version
	Pose       []float64
}

// regionOf returns the rows of the tree that lie in an area.
func (s *Selector) regionOf(a *Area) (region.Region, error) {
	onGlobe := s.v.Kind == builder.Geo
	switch {
	case s.v.Kind == builder.Bodies || a.Pose != nil:
		return meetingRegion(s.v, a)
	case a.Form == region.InCollection && a.Collection.Kind == builder.Bodies:
		return s.regionInBodies(a.Collection), nil
	case a.Form == region.InBall:
		return ballOf(s.v, a.Center, a.Radius), nil
	case a.Form == region.InHalfspaces:
		return region.Halfspaces(a.Halfspaces, polytope.Slack), nil
	case a.Form == region.InCollection:
		return convexRegion(a.Collection)
	case a.Form == region.InPolygons && onGlobe:
		return s.onGlobe(boundsOnMap(a.Polygons), region.MapPolygons(a.Polygons)), nil
	case a.Form == region.InPolygons:
		return region.Prisms(a.Polygons), nil
	case onGlobe:
		box := globe.NewBox(a.Lo, a.Hi)
		return s.onGlobe(box, region.MapBox(box)), nil
	}
	return s.newBox().Set(a.Lo, a.Hi), nil
}

// newBox allocates nothing for the first.
func (s *Selector) newBox() *region.Box {
	if s.boxUsed {
		return new(region.Box)
	}
	s.boxUsed = true
	return &s.box
}

// onGlobe spares most boxes and rows the way back to latitudes and longitudes, by a box in space.
func (s *Selector) onGlobe(around globe.Box, area region.Map) region.Region {
	var lo, hi [3]float64
	around.Bounds(lo[:], hi[:])
	table := s.v.Records
	return region.All{s.newBox().Set(lo[:], hi[:]), region.OnGlobe(area, func(id uint64) ([]float64, error) {
		entry, err := table.Indexed(id)
		if err != nil {
			return nil, err
		}
		return entry.Coords(), nil
	})}
}

func boundsOnMap(polygons []*polygon.Polygon) globe.Box {
	lo, hi := []float64{90, 360}, []float64{-90, -360}
	for _, p := range polygons {
		for j, b := 0, p.Bounds(); j < 2; j++ {
			lo[j], hi[j] = min(lo[j], b.Lo[j]), max(hi[j], b.Hi[j])
		}
	}
	return globe.NewBox(lo, hi)
}

// ballOf returns the rows whose distance, as Nearest gives it, is at most radius.
func ballOf(v *builder.Version, center []float64, radius float64) region.Region {
	if v.Kind != builder.Geo {
		return v.Tree.Ball(center, radius, radius, nil)
	}
	at := rowOf(v, make([]float64, 3), center)
	outer := globe.Chord(radius)
	if outer > globe.Antipodal {
		outer = math.Inf(1)
	}
	return v.Tree.Ball(at, min(outer, globe.Antipodal)-2*globe.Slack, outer, func(chord float64, row []float64) bool {
		return globe.Metres(chord, at, row) <= radius
	})
}
