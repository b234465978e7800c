package engine

import (
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/query"
)

// Region is a part of space or of the map, with its border. A Region never changes, and holds
// copies of the numbers that it was made from. A body is in a region if the two share a point.
// The functions that make a Region return no error: [Collection.Select] reports any fault.
type Region struct {
	area query.Area
	// other is the collection whose shape the region has, if any.
	other *Collection
	// key, unless empty, picks one body of other.
	key string
	// err is what was wrong with the arguments.
	err error
}

// InBox is the box between two corners. Its sides may be infinite. On the map the corners are
// the south-west and the north-east one. Longitudes wrap, and the box crosses the date line
// if its western edge lies east of its eastern edge.
func InBox(minCorner, maxCorner []float64) Region {
	area := query.Area{Form: region.InBox, Lo: slices.Clone(minCorner), Hi: slices.Clone(maxCorner)}
	return Region{area: area}
}

// InBall is everything at most radius from a point. On the globe the radius is in metres.
func InBall(center []float64, radius float64) Region {
	if err := checkRadius(radius); err != nil {
		return Region{err: err}
	}
	area := query.Area{Form: region.InBall, Center: slices.Clone(center), Radius: radius}
	return Region{area: area}
}

// InPolygon is the polygon with the given rings. A point is inside if it is on a ring, or if a
// ray from it crosses the rings an odd number of times. So further rings are holes or parts, and
// rings may be open and run either way round.
//
// A vertex is x and y, and in more dimensions the region is an upright prism. On the map a vertex
// is a latitude and a longitude from −360 to 360, and edges are straight in those coordinates.
func InPolygon(rings ...[][2]float64) Region {
	for i, ring := range rings {
		for j := range ring {
			if err := checkVector(2, ring[j][:]); err != nil {
				return Region{err: fmt.Errorf("vertex %d of ring %d: %w", j+1, i+1, err)}
			}
		}
	}
	whole := polygon.New([][][]polygon.Point{rings})
	area := query.Area{Form: region.InPolygons, Polygons: []*polygon.Polygon{whole}}
	return Region{area: area}
}

// InAnyPolygon is the union of some bodies, each made by [PolygonBody]. [InBody] takes bodies of any form.
func InAnyPolygon(polygons ...*Body) Region {
	for i, body := range polygons {
		if body.shape().Form() != shape.Polygon {
			return Region{err: fmt.Errorf("%w: body %d of %d is not a polygon", ErrInvalid, i+1, len(polygons))}
		}
	}
	return InBody(polygons...)
}

// InBody is the union of some bodies of any forms, with their poses and radii: a corridor along a route, for
// example. Points of more dimensions see a body in the plane as an upright prism, and so do bodies if it is
// a polygon.
func InBody(bodies ...*Body) Region {
	shapes := make([]*shape.Shape, len(bodies))
	for i, body := range bodies {
		shapes[i] = body.shape()
		if !shapes[i].Valid() {
			return Region{err: fmt.Errorf("body %d of %d: %w", i+1, len(bodies), errZeroBody)}
		}
	}
	return Region{area: query.AreaOf(shapes...)}
}

// InBodyOf is [InBody] for the body with a key in another collection. Each query reads the body anew, and
// gives [ErrNoRecord] if there is none. Two live collections of the same DB are read at one commit. If other
// is a view, its selection plays no part.
func InBodyOf(other *Collection, key string) Region {
	if other == nil {
		return Region{err: errNoOther}
	}
	settings := other.settings()
	if err := checkBodies(&settings); err != nil {
		return Region{err: other.labelError(err)}
	}
	if key == "" {
		return Region{err: fmt.Errorf("%w: no body has the empty key", ErrNoRecord)}
	}
	whole, _ := other.splitView()
	return Region{area: query.Area{Form: region.InCollection}, other: whole, key: key}
}

// areaOfKey returns the area of the body with a key.
func areaOfKey(bodies *builder.Version, key string) (query.Area, error) {
	s, err := findBody(bodies, key)
	if err != nil {
		return query.Area{}, err
	}
	query.UseBody(bodies, s)
	return query.AreaOf(s), nil
}

// InHalfspaces is where a·x ≤ b for every row a1, …, ad, b, such as the six of a camera's
// frustum. As in [Collection.Contains], a point within rounding of a plane is on the plane.
func InHalfspaces(rows ...[]float64) Region {
	if len(rows) == 0 || len(rows[0]) < 2 || len(rows[0]) > MaxConvexDim+1 {
		err := fmt.Errorf("%w: it takes at least one halfspace, of 1 to %d dimensions", ErrDimension, MaxConvexDim)
		return Region{err: err}
	}

	dim := len(rows[0]) - 1
	scaled := &geom.Rows{Stride: dim + 1}
	for i, row := range rows {
		if err := checkHalfspace(dim, row); err != nil {
			return Region{err: fmt.Errorf("halfspace %d of %d: %w", i+1, len(rows), err)}
		}
		scaled.Append(uint64(i), row)
		geom.ScaleHalfspace(scaled.Row(i), row)
	}
	return Region{area: query.Area{Form: region.InHalfspaces, Halfspaces: scaled}}
}

// InShapeOf is the polytope of another collection, or the hull of its points, as its
// [Collection.Contains] sees that at a tolerance of zero. For a collection of bodies the region
// is their union, and points of more dimensions see 2-D bodies as upright prisms. Each query
// reads the other collection anew. Two live collections of the same DB are read at one commit.
func InShapeOf(other *Collection) Region {
	if other == nil {
		return Region{err: errNoOther}
	}
	return Region{area: query.Area{Form: region.InCollection}, other: other}
}

// InPosedShapeOf is the polytope or the hull of another collection, moved exactly by an
// invertible map x ↦ R·x + t. pose is the d by d+1 matrix [R t], row by row.
func InPosedShapeOf(other *Collection, pose []float64) Region {
	r := InShapeOf(other)
	r.area.Pose = append([]float64(nil), pose...) // nil for an empty pose, which is no pose
	return r
}

// Near is everything at most some distance from a record of another collection, in metres on the map. The two
// collections must fit as for [Collection.Join]. A record is near itself. Each query reads the other collection
// anew. Two live collections of the same DB are read at one commit.
func Near(other *Collection, distance float64) Region {
	if other == nil {
		return Region{err: errNoOther}
	}
	if err := checkRadius(distance); err != nil {
		return Region{err: err}
	}
	return Region{area: query.Area{Form: region.NearCollection, Radius: distance}, other: other}
}
