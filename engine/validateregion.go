package engine

import (
	"fmt"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/query"
)

// checkArea refuses the area of a Region that does not suit a collection.
func checkArea(s *builder.Settings, area *query.Area) error {
	if err := checkPointsOrBodies(s); err != nil {
		return err
	}
	switch area.Form {
	case region.InBox:
		return checkBox(s, area.Lo, area.Hi)
	case region.InBall:
		return checkQueryPoint(s, area.Center)
	case region.InPolygons:
		return checkPolygons(s, area.Polygons)
	case region.InHalfspaces:
		return checkEuclideanRegion(s, area.Halfspaces.Stride-1)
	case region.InBodies:
		return checkBodiesAsRegion(s, area.Bodies)
	case region.InCollection:
		return checkShapeOf(s, &area.Collection.Settings, area.Pose)
	case region.NearCollection:
		return checkJoinable(s, &area.Collection.Settings)
	}
	return fmt.Errorf("%w: the zero Region", ErrInvalid)
}

func checkBodiesAsRegion(s *builder.Settings, bodies []*shape.Shape) error {
	for _, body := range bodies {
		space := builder.Settings{Dim: s.Dim, Geo: s.OnMap()}
		mayBePrism := s.Kind == builder.Points || body.Form() == shape.Polygon
		if mayBePrism && body.Dim() == 2 && s.Dim > 2 {
			space.Dim = 2
		}
		if err := checkBodyShape(&space, body); err != nil {
			return fmt.Errorf("the region: %w", err)
		}
	}
	return nil
}

// checkShapeOf checks a region that has the shape of another collection.
func checkShapeOf(s, other *builder.Settings, pose []float64) error {
	if other.Kind == builder.Bodies && pose == nil {
		return checkUnionOfBodies(s, other)
	}

	if err := checkConvex(other); err != nil {
		return err
	}
	if err := checkEuclideanRegion(s, other.Dim); err != nil {
		return err
	}
	return checkPose("the region", pose, s.Dim)
}

func checkUnionOfBodies(s, bodies *builder.Settings) error {
	if s.OnMap() != bodies.Geo {
		return fmt.Errorf("%w: either the records or the bodies that select them are on the map, "+
			"and the others are not", ErrKind)
	}
	if bodies.Geo || seesPrisms(s, bodies) {
		return nil
	}
	return checkEuclideanRegion(s, bodies.Dim)
}

// checkEuclideanRegion checks a region of dim dimensions that has no meaning on the map.
func checkEuclideanRegion(s *builder.Settings, dim int) error {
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
	if !s.OnMap() {
		return nil
	}

	for _, p := range polygons {
		bounds := p.Bounds()
		south, north := bounds.Lo[latitude], bounds.Hi[latitude]
		if south < -90 || north > 90 {
			return fmt.Errorf("%w: a polygon runs from %g to %g; latitude comes first, so are they swapped?",
				ErrLatitude, south, north)
		}
		west, east := bounds.Lo[longitude], bounds.Hi[longitude]
		if west < -360 || east > 360 {
			return fmt.Errorf("%w: a polygon runs from %g to %g, beyond -360 to 360", ErrLongitude, west, east)
		}
	}
	return nil
}

// checkBox checks a box to search in.
func checkBox(s *builder.Settings, minCorner, maxCorner []float64) error {
	if err := checkCorner(s, minCorner); err != nil {
		return err
	}
	if err := checkCorner(s, maxCorner); err != nil {
		return err
	}

	for i, lo := range minCorner {
		hi := maxCorner[i]
		if lo <= hi {
			continue
		}
		finite := !math.IsInf(lo, 0) && !math.IsInf(hi, 0)
		crossesDateLine := s.OnMap() && i == longitude && finite
		if !crossesDateLine {
			return reversedSideError(i, lo, hi)
		}
	}
	return nil
}

// checkCorner is checkQueryPoint, but allows infinities.
func checkCorner(s *builder.Settings, corner []float64) error {
	var buf [MaxDim]float64
	point := append(buf[:0], corner...)
	for i, x := range point {
		if math.IsInf(x, 0) {
			point[i] = 0
		}
	}
	return checkQueryPoint(s, point)
}
