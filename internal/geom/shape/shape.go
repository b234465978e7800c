// Package shape is the geometry of one record in a collection of bodies: the hull of some points,
// the common part of some halfspaces, or a polygon.
//
// A body's record has the box around the body as its coordinates, and the tree indexes those
// boxes. The [Shape] is stored beside the box, and is read only when the box cannot settle a
// query. A body that is itself a box needs no Shape, so a nil *Shape stands for one.
package shape

import (
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// Form says what the numbers of a Shape stand for. Its values are part of the file format.
type Form uint8

// The forms. A nil Shape has the form Box.
const (
	Box Form = iota
	Hull
	Halfspaces
	Polygon
)

// rowWidth returns the count of numbers in a point of a Hull, or in one of some Halfspaces.
func (f Form) rowWidth(dim int) int {
	if f == Halfspaces {
		return dim + 1
	}
	return dim
}

const (
	// MaxNumbers is the most numbers in a Shape.
	MaxNumbers = 1 << 23
	// LargeRows is the count of points or halfspaces from which a body has indexes of its own.
	LargeRows = 256
)

// Shape is a body that is not empty. It never changes.
type Shape struct {
	// A test of a point reads the first four fields, so they stay first: see hotBytes.
	form Form
	dim  int
	// rows are the points or halfspaces to compute with. They share the memory of given, unless
	// a halfspace had to be scaled.
	rows    geom.Rows
	polygon polygon.Polygon

	// given has the numbers of the points or halfspaces as the user gave them.
	given []float64
	box   []float64
	solid *solid.Body

	pose    []float64
	unposed *Shape
}

// NewHull returns the hull of at least one point. It keeps points.
func NewHull(dim int, points []float64) *Shape {
	s := newConvex(Hull, dim, points)
	s.box, _ = s.Measure() // only halfspaces can fail
	return s
}

// NewHalfspaces returns the points that satisfy all rows, or polytope.ErrEmpty. It keeps rows.
func NewHalfspaces(dim int, rows []float64) (*Shape, error) {
	s := newConvex(Halfspaces, dim, rows)
	var err error
	s.box, err = s.Measure()
	return s, err
}

// NewPolygon returns the shape of a polygon that has a ring.
func NewPolygon(p *polygon.Polygon) *Shape {
	s := &Shape{form: Polygon, dim: 2, polygon: *p}
	s.box, _ = s.Measure() // only halfspaces can fail
	return s
}

// Measure works out what Box returns. Rounding is monotone, so the box holds every
// float64 point of the body.
func (s *Shape) Measure() (box []float64, err error) {
	var lo, hi []float64
	switch s.form {
	case Polygon:
		bounds := s.polygon.Bounds()
		lo, hi = bounds.Lo[:], bounds.Hi[:]
	case Hull:
		lo, hi = s.rows.Bounds()
	default:
		lo, hi, err = polytope.Bounds(&s.rows)
	}
	box = slices.Concat(lo, hi)
	Clamp(box, box)
	return box, err
}

// Form returns the form of s, which may be nil.
func (s *Shape) Form() Form {
	if s == nil {
		return Box
	}
	return s.form
}

// Dim returns the dimension of the space.
func (s *Shape) Dim() int { return s.dim }

// Box returns the low and then the high corner of the box around s, clamped.
// Callers must not change it.
func (s *Shape) Box() []float64 { return s.box }

// Given returns the points or the halfspaces as they were given, with their positions
// as ids. Callers must not change them.
func (s *Shape) Given() *geom.Rows {
	return &geom.Rows{Stride: s.rows.Stride, IDs: s.rows.IDs, Values: s.given}
}

// Len returns the count of points or halfspaces in s, which may be nil.
func (s *Shape) Len() int {
	if s == nil {
		return 0
	}
	return s.rows.Len()
}

// Polygon returns the polygon, or nil for any other form.
func (s *Shape) Polygon() *polygon.Polygon {
	if s.Form() != Polygon {
		return nil
	}
	return &s.polygon
}

// Bytes estimates the memory that s takes, which is none if s is nil.
func (s *Shape) Bytes() int {
	switch s.Form() {
	case Box:
		return 0
	case Polygon:
		return int(unsafe.Sizeof(*s)) + s.polygon.Bytes()
	}
	// The numbers count twice, as a measurement leaves about as many again in the solid.
	structBytes := int(unsafe.Sizeof(*s) + unsafe.Sizeof(*s.solid))
	return structBytes + numberBytes*(2*len(s.given)+len(s.rows.IDs))
}

// Equal reports whether two sets of points or of halfspaces are given by the same numbers.
// It is false of boxes and polygons.
func Equal(a, b *Shape) bool {
	if a.Form() != b.Form() || a.Len() == 0 {
		return false
	}
	return a == b || slices.Equal(a.given, b.given)
}
