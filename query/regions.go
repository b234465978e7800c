package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Area describes a part of space in a collection's own coordinates. A Selector turns it into a
// region.Region over the rows of the tree. Only the fields of its Form are set, and they suit the
// collection.
type Area struct {
	region.Form
	// Lo and Hi are the corners of a box.
	Lo, Hi []float64
	// Center and Radius give a ball. Radius is also the greatest distance from a record of a near collection.
	Center []float64
	Radius float64
	// Halfspaces are scaled as a tree's are.
	Halfspaces *geom.Rows
	// Polygons stand for their union.
	Polygons []*polygon.Polygon
	// Bodies stand for their union.
	Bodies []*shape.Shape
	// Collection stands for its hull, its polytope or its bodies, or for its records if it is near.
	Collection *builder.Version
	// Pose, if set, moves that hull or polytope.
	Pose []float64
}

// AreaOf returns the union of some bodies.
func AreaOf(bodies ...*shape.Shape) Area {
	area := Area{Form: region.InPolygons}
	for _, s := range bodies {
		if s.Form() != shape.Polygon || !s.IsPlain() {
			return Area{Form: region.InBodies, Bodies: bodies}
		}
		area.Polygons = append(area.Polygons, s.Polygons()...)
	}
	return area
}

// regionOf returns the rows of the tree that lie in an area or, for bodies, that meet it.
//
// An area that is the records of another collection takes the walk of two trees. meetingRegion can answer for
// any other. The remaining regions give the same answers for points and places, but sooner, as they test many
// rows at once.
func (s *Selector) regionOf(a *Area) (region.Region, error) {
	if a.Form == region.NearCollection || (a.Form == region.InCollection && a.Collection.Kind == builder.Bodies) {
		return newPairing(s.ctx, s.v, a.Collection, a.Radius), nil
	}
	if s.v.Kind == builder.Bodies || a.Pose != nil || a.Form == region.InBodies {
		return s.meetingRegion(a)
	}

	places := s.v.Kind == builder.Geo
	switch a.Form {
	case region.InBall:
		return ballRegion(s.v, a.Center, a.Radius), nil
	case region.InHalfspaces:
		return region.Halfspaces(a.Halfspaces, polytope.Margin), nil
	case region.InCollection:
		return convexRegion(a.Collection)
	case region.InPolygons:
		if places {
			return s.onGlobe(boundsOnMap(a.Polygons), region.MapPolygons(a.Polygons)), nil
		}
		return region.Prisms(a.Polygons), nil
	default: // a box
		if places {
			box := globe.NewBox(a.Lo, a.Hi)
			return s.onGlobe(box, region.MapBox(box)), nil
		}
		return s.newBox().Set(a.Lo, a.Hi), nil
	}
}

// newBox returns memory for a box. The first is the selector's own, so that a query with one box
// allocates nothing.
func (s *Selector) newBox() *region.Box {
	if s.firstBoxUsed {
		return new(region.Box)
	}
	s.firstBoxUsed = true
	return &s.firstBox
}

// onGlobe returns the rows of the places in an area of the map, which lies within around. A box in
// space is tested first, and spares most boxes and rows the conversion to latitudes and longitudes.
func (s *Selector) onGlobe(around globe.Box, area region.Shape) region.Region {
	var lo, hi [vectorDim]float64
	around.Bounds(lo[:], hi[:])
	inSpace := s.newBox().Set(lo[:], hi[:])

	table := s.v.Records
	placeOf := func(id uint64) ([]float64, error) {
		entry, err := table.Indexed(id)
		if err != nil {
			return nil, err
		}
		return entry.Coords(), nil
	}
	return region.All{inSpace, region.OnGlobe(area, placeOf)}
}

// boundsOnMap returns a box around some polygons, whose longitudes are from −360 to 360.
func boundsOnMap(polygons []*polygon.Polygon) globe.Box {
	lo, hi := []float64{90, 360}, []float64{-90, -360}
	for _, p := range polygons {
		bounds := p.Bounds()
		for axis := range lo {
			lo[axis] = min(lo[axis], bounds.Lo[axis])
			hi[axis] = max(hi[axis], bounds.Hi[axis])
		}
	}
	return globe.NewBox(lo, hi)
}

// ballRegion returns the points or places whose distance, as Nearest gives it, is at most radius.
func ballRegion(v *builder.Version, center []float64, radius float64) region.Region {
	if v.Kind != builder.Geo {
		return v.Tree.Ball(center, radius, radius, nil)
	}

	inner, outer := chordsAround(radius)
	at := rowOfPoint(v, make([]float64, vectorDim), center)
	return v.Tree.Ball(at, inner, outer, func(chord float64, row []float64) bool {
		return globe.Meters(chord, at, row) <= radius
	})
}

// chordsAround returns a chord up to which two places are surely within some metres, and one beyond which
// they are surely not. Chord has added one globe.ChordError, so inner is one ChordError short of the metres.
// Between the two, and for every nearly antipodal place, only the metres can decide.
func chordsAround(meters float64) (inner, outer float64) {
	outer = globe.Chord(meters)
	inner = min(outer, globe.Antipodal) - 2*globe.ChordError
	if outer > globe.Antipodal {
		outer = math.Inf(1)
	}
	return inner, outer
}
