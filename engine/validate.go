package engine

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// Limits on what a database holds.
const (
	MaxDim         = 16      // dimensions of points
	MaxConvexDim   = 8       // dimensions of halfspaces, and of queries about a hull
	MaxMagnitude   = 1e75    // size of a coordinate
	MaxNameBytes   = 255     // a collection's name
	MaxCRSBytes    = 4096    // the name of a coordinate system
	MaxKeyBytes    = 1024    // a record's key
	MaxAttrs       = 4096    // attributes of one record
	MaxBodyNumbers = 1 << 23 // numbers that give one body
	MaxAttrBytes   = 1 << 20 // names and values of one record's attributes together
)

// The limits are spelled out above for the reader. These fail to compile if they
// part from those of the indexes.
var (
	_ = [1]int{}[MaxDim-geom.MaxDim]
	_ = [1]int{}[MaxConvexDim-geom.MaxConvexDim]
	_ = [1]int{}[int(MaxMagnitude-geom.MaxMagnitude)]
	_ = [1]int{}[MaxBodyNumbers-shape.MaxNumbers]
	_ = [1]int{}[MaxKeyBytes-records.MaxKeyBytes]
)

// Validate returns the error, if any, with which Create would refuse s.
func (s Schema) Validate() error {
	switch {
	case s.Kind > GeoBodies:
		return fmt.Errorf("%w: unknown %v", ErrInvalid, s.Kind)
	case s.Kind.OnMap() && s.Dim != 2:
		return fmt.Errorf("%w: a place has 2 coordinates, not %d", ErrDimension, s.Dim)
	case s.Dim < 1:
		return fmt.Errorf("%w: %d, but the least is 1", ErrDimension, s.Dim)
	case (s.Kind == Halfspaces || s.Kind == Bodies) && s.Dim > MaxConvexDim:
		return fmt.Errorf("%w: %d, but %v can have %d", ErrTooManyDims, s.Dim, s.Kind, MaxConvexDim)
	case s.Dim > MaxDim:
		return fmt.Errorf("%w: %d, but points can have %d", ErrTooManyDims, s.Dim, MaxDim)
	}
	return checkStoredEps(cmp.Or(s.Eps, geom.DefaultEps))
}

// ValidateRecord returns the error, if any, with which a collection of this
// schema would refuse r.
func (s Schema) ValidateRecord(r Record) error {
	if err := s.Validate(); err != nil {
		return err
	}
	settings := s.settings()
	return checkRecord(&settings, &r)
}

func (s Schema) settings() builder.Settings {
	settings := builder.Settings{Kind: builder.Kind(s.Kind), Dim: s.Dim, Eps: cmp.Or(s.Eps, geom.DefaultEps)}
	if s.Kind == GeoBodies {
		settings.Kind, settings.Geo = builder.Bodies, true
	}
	return settings
}

func schemaOf(s *builder.Settings) Schema {
	if s.Geo {
		return Schema{Kind: GeoBodies, Dim: s.Dim, Eps: s.Eps}
	}
	return Schema{Kind: Kind(s.Kind), Dim: s.Dim, Eps: s.Eps}
}

func checkName(name string) error {
	if len(name) > MaxNameBytes {
		return fmt.Errorf("%w: a name of %d bytes, but the most is %d", ErrLimit, len(name), MaxNameBytes)
	}
	if name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%w: the name %q must be UTF-8 text with no control characters, and not empty", ErrInvalid, name)
	}
	return nil
}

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
	var scaled [MaxConvexDim + 1]float64
	if geom.ScaleHalfspace(scaled[:], row); math.Abs(scaled[dim]) > MaxMagnitude {
		return fmt.Errorf("%w: the halfspace's boundary is over %g from the origin", ErrMagnitude, MaxMagnitude)
	}
	return nil
}

func checkPoint(s *builder.Settings, p []float64) error {
	if err := checkVector(s.Dim, p); err != nil || !s.OnMap() {
		return err
	}
	if math.Abs(p[0]) > 90 {
		return fmt.Errorf("%w: %g is not from -90 to 90; latitude comes first, so are the columns swapped?", ErrLatitude, p[0])
	}
	if p[1] < -180 || p[1] > 360 {
		return fmt.Errorf("%w: %g is not from -180 to 360", ErrLongitude, p[1])
	}
	return nil
}

func checkVector(dim int, v []float64) error {
	for i, x := range v {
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

func isZero(v []float64) bool {
	for _, x := range v {
		if x != 0 {
			return false
		}
	}
	return true
}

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

// checkPlaced is checkSpatial for a query that bodies answer too.
func checkPlaced(s *builder.Settings) error {
	if s.Kind == builder.Bodies {
		return nil
	}
	return checkSpatial(s)
}

// checkSpatial refuses halfspaces and bodies, for a query about the records' positions.
func checkSpatial(s *builder.Settings) error {
	if s.Kind >= builder.Halfspaces {
		return fmt.Errorf("%w: this query is about points, and the collection holds %v", ErrKind, Kind(s.Kind))
	}
	return nil
}
