package engine

import (
	"context"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
)

// The checks in this file run before every query. Where one makes its error in a second
// function, that keeps the check small enough to inline.

// The positions of the two coordinates of a place.
const (
	latitude  = 0
	longitude = 1
)

func checkName(name string) error {
	if len(name) > MaxNameBytes {
		return fmt.Errorf("%w: a name of %d bytes, but the most is %d", ErrLimit, len(name), MaxNameBytes)
	}
	if name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%w: the name %q must be UTF-8 text with no control characters, and not empty",
			ErrInvalid, name)
	}
	return nil
}

// checkPoint checks a position in the space of a collection, which may be the map.
func checkPoint(s *builder.Settings, p []float64) error {
	if err := checkVector(s.Dim, p); err != nil {
		return err
	}
	if !s.OnMap() {
		return nil
	}

	if math.Abs(p[latitude]) > 90 {
		return latitudeError(p[latitude])
	}
	if p[longitude] < -180 || p[longitude] > 360 {
		return fmt.Errorf("%w: %g is not from -180 to 360", ErrLongitude, p[longitude])
	}
	return nil
}

// checkQueryPoint is checkPoint for a point that is not to be stored, whose longitude wraps.
func checkQueryPoint(s *builder.Settings, p []float64) error {
	if err := checkVector(s.Dim, p); err != nil {
		return err
	}
	if s.OnMap() && math.Abs(p[latitude]) > 90 {
		return latitudeError(p[latitude])
	}
	return nil
}

func latitudeError(lat float64) error {
	return fmt.Errorf("%w: %g is not from -90 to 90; latitude comes first, so are the columns swapped?", ErrLatitude, lat)
}

// checkVector requires dim numbers, none of them NaN or beyond ±MaxMagnitude.
func checkVector(dim int, v []float64) error {
	for i, x := range v {
		// With the sign shifted out, the bits of floats rise with their magnitudes, and those
		// of the infinities and NaNs come last. So one comparison finds all three faults.
		if math.Float64bits(x)<<1 > math.Float64bits(MaxMagnitude)<<1 {
			return coordinateError(i, x)
		}
	}
	if len(v) != dim {
		return fmt.Errorf("%w: %d coordinates where %d are needed", ErrDimension, len(v), dim)
	}
	return nil
}

func coordinateError(i int, x float64) error {
	switch {
	case math.IsNaN(x):
		return fmt.Errorf("coordinate %d: %w", i+1, ErrNaN)
	case math.IsInf(x, 0):
		return fmt.Errorf("coordinate %d: %w", i+1, ErrInfinite)
	}
	return fmt.Errorf("coordinate %d: %w: %g is beyond %g", i+1, ErrMagnitude, x, MaxMagnitude)
}

// reversedSideError is for a box whose low corner lies above its high one in coordinate i.
func reversedSideError(i int, lo, hi float64) error {
	return fmt.Errorf("%w: coordinate %d of the box runs from %g down to %g", ErrInvalid, i+1, lo, hi)
}

func isZero(v []float64) bool {
	for _, x := range v {
		if x != 0 {
			return false
		}
	}
	return true
}

// checkEps checks the tolerance of a query.
func checkEps(eps float64) error {
	if eps >= 0 && eps <= geom.MaxEps {
		return nil
	}
	return epsError(eps)
}

//go:noinline
func epsError(eps float64) error {
	return fmt.Errorf("%w: %g is not from 0 to %g", ErrTolerance, eps, geom.MaxEps)
}

// checkStoredEps checks the tolerance of a collection's indexes.
func checkStoredEps(eps float64) error {
	if eps >= geom.MinEps && eps <= geom.MaxEps {
		return nil
	}
	return fmt.Errorf("%w: %g is not from %g to %g", ErrTolerance, eps, geom.MinEps, geom.MaxEps)
}

func checkRadius(radius float64) error {
	switch {
	case radius >= 0:
		return nil
	case math.IsNaN(radius):
		return fmt.Errorf("radius: %w", ErrNaN)
	}
	return fmt.Errorf("%w: the radius %g is negative", ErrInvalid, radius)
}

// checkPoints refuses halfspaces and bodies, for a query about points or places.
func checkPoints(s *builder.Settings) error {
	if s.Kind == builder.Halfspaces || s.Kind == builder.Bodies {
		return fmt.Errorf("%w: this query is about points, and the collection holds %v", ErrKind, Kind(s.Kind))
	}
	return nil
}

// checkPointsOrBodies refuses halfspaces, for a query about where the records are.
func checkPointsOrBodies(s *builder.Settings) error {
	if s.Kind == builder.Bodies {
		return nil
	}
	return checkPoints(s)
}

// checkBodies refuses all but bodies.
func checkBodies(s *builder.Settings) error {
	if s.Kind != builder.Bodies {
		return fmt.Errorf("%w: this query is about bodies, and the collection holds %v", ErrKind, Kind(s.Kind))
	}
	return nil
}

// checkConvex refuses a collection that is not one convex body: a hull of points, or a polytope.
func checkConvex(s *builder.Settings) error {
	if s.Kind == builder.Geo || s.Kind == builder.Bodies || s.Dim > MaxConvexDim {
		return notConvexError(s)
	}
	return nil
}

var (
	errPlacesOnGlobe = fmt.Errorf("%w: this query is about straight lines and means nothing on the globe; "+
		"project the places and load them as points", ErrKind)
	errBodiesOnGlobe = fmt.Errorf("%w: this query is about straight lines and means nothing on the globe; "+
		"it needs bodies in projected coordinates", ErrKind)
)

func notConvexError(s *builder.Settings) error {
	switch {
	case s.Kind == builder.Bodies && s.Geo:
		return errBodiesOnGlobe
	case s.Kind == builder.Bodies:
		return fmt.Errorf("%w: this query is about one convex body, and the collection holds many: "+
			"choose one by its key (--body, or Collection.Body in Go)", ErrKind)
	case s.OnMap():
		return errPlacesOnGlobe
	}
	return fmt.Errorf("%w: %d, but queries about a hull can have %d", ErrTooManyDims, s.Dim, MaxConvexDim)
}

// checkConvexQuery checks the collection and the tolerance of a query about a convex body.
func checkConvexQuery(s *builder.Settings, eps float64) error {
	if err := checkConvex(s); err != nil {
		return err
	}
	return checkEps(eps)
}

// checkLongConvexQuery is checkConvexQuery for a query that can be cancelled.
func checkLongConvexQuery(ctx context.Context, s *builder.Settings, eps float64) error {
	if err := checkConvexQuery(s, eps); err != nil {
		return err
	}
	return ctx.Err()
}

// vectorKind says what the vector of a convex query stands for. A direction must not be zero.
type vectorKind bool

const (
	asPoint     vectorKind = false
	asDirection vectorKind = true
)

// checkVectorQuery is checkConvexQuery for a query of one point or direction. It repeats that
// function's two checks, which inline here, to save the fastest queries a call.
func checkVectorQuery(s *builder.Settings, vector []float64, kind vectorKind, eps float64) error {
	if err := checkConvex(s); err != nil {
		return err
	}
	if err := checkEps(eps); err != nil {
		return err
	}
	if kind == asDirection && len(vector) == s.Dim && isZero(vector) {
		return ErrZeroDirection
	}
	return checkVector(s.Dim, vector)
}
