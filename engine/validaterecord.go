package engine

import (
	"fmt"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// checkRecord refuses a record that a collection with the given settings cannot store.
func checkRecord(s *builder.Settings, r *Record) error {
	if len(r.Key) > MaxKeyBytes {
		return fmt.Errorf("%w: a key of %d bytes, but the most is %d", ErrLimit, len(r.Key), MaxKeyBytes)
	}
	if len(r.Attrs) > 0 {
		if err := checkAttrs(r.Attrs); err != nil {
			return err
		}
	}
	if s.Kind == builder.Bodies || r.Body != nil {
		return checkBody(s, r)
	}
	if s.Kind == builder.Halfspaces {
		return checkHalfspace(s.Dim, r.Coords)
	}
	return checkPoint(s, r.Coords)
}

func checkAttrs(attrs Attrs) error {
	if len(attrs) > MaxAttrs {
		return fmt.Errorf("%w: %d attributes, but the most is %d", ErrLimit, len(attrs), MaxAttrs)
	}
	var size int64
	for _, attr := range attrs {
		size += int64(len(attr.Name)) + int64(len(attr.Value))
	}
	if size > MaxAttrBytes {
		return fmt.Errorf("%w: %d bytes of attributes, but the most is %d", ErrLimit, size, MaxAttrBytes)
	}
	return nil
}

func checkHalfspace(dim int, row []float64) error {
	if err := checkVector(dim+1, row); err != nil {
		return err
	}

	// A tiny normal can put the boundary far away although every number is within the limit.
	var scaled [MaxConvexDim + 1]float64
	geom.ScaleHalfspace(scaled[:], row)
	if math.Abs(scaled[dim]) > MaxMagnitude {
		return fmt.Errorf("%w: the halfspace's boundary is over %g from the origin", ErrMagnitude, MaxMagnitude)
	}
	return nil
}

var errZeroBody = fmt.Errorf("%w: a Body must come from a function such as HullBody or PolygonBody", ErrInvalid)

// checkBody checks a record that has a Body, or that is meant for a collection of bodies.
func checkBody(s *builder.Settings, r *Record) error {
	if s.Kind != builder.Bodies {
		return fmt.Errorf("%w: the record has a Body, and the collection holds %v", ErrKind, Kind(s.Kind))
	}

	if r.Body != nil {
		return checkBodyShape(s, r.Body.shape())
	}
	if err := checkBodyBox(s, r.Coords); err != nil || !s.Geo {
		return err
	}
	return checkBodyOnMap(r.Coords)
}

func checkBodyShape(s *builder.Settings, body *shape.Shape) error {
	switch {
	case !body.Valid():
		return errZeroBody
	case body.Dim() != s.Dim:
		return fmt.Errorf("%w: a body in %d dimensions where %d are needed", ErrDimension, body.Dim(), s.Dim)
	case s.Geo && body.Pose() != nil:
		return errPoseOnMap
	case s.Geo && (body.Form() == shape.Hull || body.Form() == shape.Halfspaces):
		return fmt.Errorf("%w: bodies on the map are polygons, lines, boxes and circles; "+
			"hulls and halfspaces need projected coordinates", ErrKind)
	case s.Geo:
		return checkBodyOnMap(body.WithRadius(0).Box())
	}
	return nil
}

// checkBodyBox checks a box that is given as its low and then its high corner.
func checkBodyBox(s *builder.Settings, box []float64) error {
	if len(box) != 2*s.Dim {
		return fmt.Errorf("%w: a box has a low and a high corner, which is %d numbers, not %d",
			ErrDimension, 2*s.Dim, len(box))
	}

	for i, x := range box {
		// A side with no end has −Inf in the low corner, or +Inf in the high one.
		outward := 1
		if i < s.Dim {
			outward = -1
		}
		inRange := math.Abs(x) <= MaxMagnitude
		if !inRange && !math.IsInf(x, outward) {
			return coordinateError(i, x)
		}
	}

	for j, lo := range box[:s.Dim] {
		hi := box[s.Dim+j]
		mayCrossDateLine := s.Geo && j == longitude
		if lo > hi && !mayCrossDateLine {
			return reversedSideError(j, lo, hi)
		}
	}
	return nil
}

// checkBodyOnMap checks the two corners of a body's box. Their longitudes have a wider range
// than a place's, so that a body can reach across the date line from either side.
func checkBodyOnMap(box []float64) error {
	for i := 0; i < len(box); i += 2 {
		corner := box[i : i+2]
		if math.Abs(corner[latitude]) > 90 {
			return latitudeError(corner[latitude])
		}
		if math.Abs(corner[longitude]) > 360 {
			return fmt.Errorf("%w: %g is not from -360 to 360", ErrLongitude, corner[longitude])
		}
	}
	return nil
}
