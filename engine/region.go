package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/query"
)

// Region is a part of space or of the map, with its border. It never changes, and holds
// copies of what it was made from. A body is in it if they share a point.
// [Collection.Select] reports what is wrong with it.
type Region struct {
	area  query.Area
	other *Collection
	err   error
}

// InBox is the box between two corners, whose sides may be infinite. On the map they are
// south-west and north-east. Longitudes wrap, and the box crosses the date line if its
// west lies east of its east.
func InBox(minCorner, maxCorner []float64) Region {
	return Region{area: query.Area{Form: region.InBox, Lo: slices.Clone(minCorner), Hi: slices.Clone(maxCorner)}}
}

// InBall is all that is at most radius from a point, in metres on the globe.
func InBall(center []float64, radius float64) Region {
	return Region{area: query.Area{Form: region.InBall, Center: slices.Clone(center), Radius: radius}, err: checkRadius(radius)}
}

// InPolygon is all that is on a ring, or from where a ray crosses the rings an odd number
// of times. So further rings are holes or parts, and rings may be open and run either way.
// A vertex is x and y, and in more dimensions the region is an upright prism. On the map
// it is a latitude and a longitude from −360 to 360, and edges are straight in those.
func InPolygon(rings ...[][2]float64) Region {
	for i, ring := range rings {
		for j := range ring {
			if err := checkVector(2, ring[j][:]); err != nil {
				return Region{err: fmt.Errorf("vertex %d of ring %d: %w", j+1, i+1, err)}
			}
		}
	}
	return Region{area: query.Area{Form: region.InPolygons, Polygons: []*polygon.Polygon{polygon.New([][][]polygon.Point{rings})}}}
}

// InAnyPolygon is the union of some bodies, each made by [PolygonBody].
func InAnyPolygon(polygons ...*Body) Region {
	area := query.Area{Form: region.InPolygons}
	for i, body := range polygons {
		if body.shape().Form() != shape.Polygon {
			return Region{err: fmt.Errorf("%w: body %d of %d is not a polygon", ErrInvalid, i+1, len(polygons))}
		}
		area.Polygons = append(area.Polygons, body.shape().Polygon())
	}
	return Region{area: area}
}

// InHalfspaces is where a·x ≤ b for every row a1, …, ad, b, such as the six of a view
// frustum. As in [Collection.Contains], a point within rounding of a plane is on it.
func InHalfspaces(rows ...[]float64) Region {
	if len(rows) == 0 || len(rows[0]) < 2 || len(rows[0]) > MaxConvexDim+1 {
		return Region{err: fmt.Errorf("%w: it takes at least one halfspace, of 1 to %d dimensions", ErrDimension, MaxConvexDim)}
	}
	scaled := &geom.Rows{Stride: len(rows[0])}
	for i, row := range rows {
		if err := checkHalfspace(scaled.Stride-1, row); err != nil {
			return Region{err: fmt.Errorf("halfspace %d of %d: %w", i+1, len(rows), err)}
		}
		scaled.Append(uint64(i), row)
		geom.ScaleHalfspace(scaled.Row(i), row)
	}
	return Region{area: query.Area{Form: region.InHalfspaces, Halfspaces: scaled}}
}

// InShapeOf is what [Collection.Contains] of another collection accepts at a tolerance of
// zero: its polytope, or the hull of its points. For a collection of bodies it is their union,
// and 2-D ones are upright prisms to points of more dimensions. Each query reads that
// collection anew, and two live ones of the same DB at one commit.
func InShapeOf(other *Collection) Region {
	if other == nil {
		return Region{err: errNoOther}
	}
	return Region{area: query.Area{Form: region.InCollection}, other: other}
}

// InPosedShapeOf is the polytope or the hull of another collection under an invertible map
// Rx+t, with no rounding. pose is the d by d+1 matrix [R t], row by row.
func InPosedShapeOf(other *Collection, pose []float64) Region {
	r := InShapeOf(other)
	r.area.Pose = append([]float64(nil), pose...)
	return r
}

// checkArea refuses an area that does not suit a collection.
func checkArea(s *builder.Settings, a *query.Area) error {
	if err := checkPlaced(s); err != nil {
		return err
	}
	switch a.Form {
	case region.InBox:
		return checkBox(s, a.Lo, a.Hi)
	case region.InBall:
		return checkPoint(s, a.Center)
	case region.InPolygons:
		return checkPolygons(s, a.Polygons)
	case region.InHalfspaces:
		return checkFlatSpace(s, a.Halfspaces.Stride-1)
	case region.InCollection:
		return checkShapeOf(s, &a.Collection.Settings, a.Pose)
	}
	return fmt.Errorf("%w: the zero Region", ErrInvalid)
}

func checkShapeOf(s, other *builder.Settings, pose []float64) error {
	switch {
	case other.Kind != builder.Bodies || pose != nil:
		if err := cmp.Or(checkShape(other), checkFlatSpace(s, other.Dim)); err != nil {
			return err
		}
		return checkPose("the region", pose, s.Dim)
	case s.OnMap() != other.Geo:
		return fmt.Errorf("%w: either the records or the bodies that select them are on the map, and the others are not", ErrKind)
	case other.Geo || other.Dim == 2 && s.Kind == builder.Points && s.Dim > 2:
		return nil
	}
	return checkFlatSpace(s, other.Dim)
}

func checkFlatSpace(s *builder.Settings, dim int) error {
	if s.OnMap() {
		return fmt.Errorf("%w: places can lie in a box, a ball or a polygon, but not in a hull or a polytope", ErrKind)
	}
	if dim != s.Dim {
		return fmt.Errorf("%w: a %d-D region for %d-D records", ErrDimension, dim, s.Dim)
	}
	return nil
}

func checkPolygons(s *builder.Settings, polygons []*polygon.Polygon) error {
	if s.Dim < 2 {
		return fmt.Errorf("%w: a polygon for 1-D records", ErrDimension)
	}
	for i := 0; i < len(polygons) && s.OnMap(); i++ {
		switch b := polygons[i].Bounds(); {
		case b.Lo[0] < -90 || b.Hi[0] > 90:
			return fmt.Errorf("%w: a polygon runs from %g to %g; latitude comes first, so are they swapped?", ErrLatitude, b.Lo[0], b.Hi[0])
		case b.Lo[1] < -360 || b.Hi[1] > 360:
			return fmt.Errorf("%w: a polygon runs from %g to %g, beyond -360 to 360", ErrLongitude, b.Lo[1], b.Hi[1])
		}
	}
	return nil
}

func checkBox(s *builder.Settings, minCorner, maxCorner []float64) error {
	for _, corner := range [][]float64{minCorner, maxCorner} {
		var room [MaxDim]float64
		finite := append(room[:0], corner...)
		for i, x := range finite {
			if math.IsInf(x, 0) || i == 1 && s.OnMap() && math.Abs(x) <= MaxMagnitude {
				finite[i] = 0
			}
		}
		if err := checkPoint(s, finite); err != nil {
			return err
		}
	}
	for i, lo := range minCorner {
		if hi := maxCorner[i]; lo > hi && (!s.OnMap() || i == 0 || math.IsInf(lo, 0) || math.IsInf(hi, 0)) {
			return fmt.Errorf("%w: coordinate %d of the box runs from %g down to %g", ErrInvalid, i+1, lo, hi)
		}
	}
	return nil
}
