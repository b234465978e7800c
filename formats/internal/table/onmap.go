package table

import (
	"errors"
	"math"

	"github.com/geodb-go/geodb/engine"
)

// A place has its latitude first, and then its longitude.
const latitudeAxis = 0

// edgeTolerance is how far past the edge of the map, in degrees, a coordinate may lie and still be
// taken for the edge. It is about 0.1 mm, and covers what a reprojection's rounding leaves.
const edgeTolerance = 1e-9

// ontoMap returns a latitude or a longitude, moved to the edge of the map if rounding has put it
// just beyond. Longitudes may run from −180 to 360.
func ontoMap(degrees float64, axis int) float64 {
	least, most := -180.0, 360.0
	if axis == latitudeAxis {
		least, most = -90, 90
	}
	onMap := min(max(degrees, least), most)
	if math.Abs(degrees-onMap) <= edgeTolerance {
		return onMap
	}
	return degrees
}

// explainOffMap rewords the refusal of a position that is no place, in a file whose format fixes
// the order of the axes and only assumes degrees. Such a file is most likely projected.
func (c *converter) explainOffMap(err error) error {
	if !c.assumedDegrees {
		return err
	}
	for _, kind := range []error{engine.ErrLatitude, engine.ErrLongitude} {
		if errors.Is(err, kind) {
			return Failure(kind, "%w: the file states no coordinate system, so it was taken to have longitude and then latitude; "+
				"if it is projected, load it with --geo=false", kind)
		}
	}
	return err
}
