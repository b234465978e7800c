// Package shape is the geometry of one record in a collection of bodies: the hull of
// some points, the common part of some halfspaces, or a polygon. A body that is a box
// needs no Shape.
package shape

import (
	"math"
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

// MaxNumbers is the most numbers in a Shape.
const MaxNumbers = 1 << 23

// Shape is a body that is not empty. It never changes.
type Shape struct {
	form Form
	dim  int
	// rows are given, unless that has halfspaces whose products could underflow: then they are scaled.
	rows    geom.Rows
	polygon polygon.Polygon
	given   []float64
	box     []float64
	solid   *solid.Body
}

// NewHull returns the hull of at least one point. It keeps points.
func NewHull(dim int, points []float64) *Shape {
	s := newRows(Hull, dim, points)
	_ = s.measure() // only halfspaces can fail
	return s
}

// NewHalfspaces returns the points that satisfy all rows, or polytope.ErrEmpty. It keeps rows.
func NewHalfspaces(dim int, rows []float64) (*Shape, error) {
	s := newRows(Halfspaces, dim, rows)
	return s, s.measure()
}

// NewPolygon returns the shape of a polygon that has a ring.
func NewPolygon(p *polygon.Polygon) *Shape {
	s := &Shape{form: Polygon, dim: 2, polygon: *p}
	_ = s.measure()
	return s
}

func newRows(form Form, dim int, values []float64) *Shape {
	s := &Shape{form: form, dim: dim, given: values}
	s.rows = geom.Rows{Stride: s.width(), IDs: positions(len(values) / s.width()), Values: values}
	for i := 0; form == Halfspaces && i < s.rows.Len(); i++ {
		if length := geom.Norm(s.rows.Row(i)[:dim]); length < 0x1p-32 || length > 0x1p32 {
			if &s.rows.Values[0] == &values[0] {
				s.rows.Values = slices.Clone(values)
			}
			geom.ScaleHalfspace(s.rows.Row(i), s.rows.Row(i))
		}
	}
	if s.solid = solid.Points(&s.rows, nil); form == Halfspaces {
		s.solid = solid.Halfspaces(&s.rows, nil)
	}
	return s
}

var firstPositions = geom.Positions[uint64](1024)

// positions returns 0 to n−1, which small shapes share.
func positions(n int) []uint64 {
	if n <= len(firstPositions) {
		return firstPositions[:n:n]
	}
	return geom.Positions[uint64](n)
}

func (s *Shape) width() int {
	if s.form == Halfspaces {
		return s.dim + 1
	}
	return s.dim
}

func (s *Shape) measure() (err error) {
	s.box, err = s.Measure()
	return err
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

// Clamp sets dst to the sides of a box as they are stored: geom.MaxMagnitude stands for no end.
func Clamp(dst, box []float64) {
	for i, x := range box {
		dst[i] = min(max(x, -geom.MaxMagnitude), geom.MaxMagnitude)
	}
}

// Unclamp undoes Clamp.
func Unclamp(dst, box []float64) {
	for i, x := range box {
		if dst[i] = x; x == geom.MaxMagnitude && i >= len(box)/2 || x == -geom.MaxMagnitude && i < len(box)/2 {
			dst[i] = math.Inf(int(math.Copysign(1, x)))
		}
	}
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

// LargeRows is the count of points or halfspaces from which a body has indexes of its own.
const LargeRows = 256

// Len returns the count of points or halfspaces. s may be nil.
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

// Bytes returns about the memory that s takes. s may be nil.
func (s *Shape) Bytes() int {
	switch s.Form() {
	case Box:
		return 0
	case Polygon:
		return int(unsafe.Sizeof(*s)) + s.polygon.Bytes()
	}
	// A measurement leaves about as many numbers again in the solid.
	return int(unsafe.Sizeof(*s)+unsafe.Sizeof(*s.solid)) + 8*(2*len(s.given)+s.rows.Len())
}
