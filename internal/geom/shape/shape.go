package shape

import (
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polyline"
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
	Line
)

// String returns the name by which users know the form.
func (f Form) String() string { return [...]string{"box", "hull", "halfspaces", "polygon", "line"}[f] }

// MaxNumbers is the most numbers in a Shape.
const MaxNumbers = 1 << 23

// geometry is a set of points that is not empty, and never changes. Each is a convexGeometry, an outline,
// or both. Only an outline can be on the map.
type geometry interface {
	// bounds returns the box around the set, clamped. The box holds every float64 point of the set.
	bounds() (lo, hi []float64)
	// holds reports whether a point within the bounds is in the set.
	holds(q []float64, onMap bool) (bool, error)
	// classify says where a box that meets the bounds lies. It says Crossing if it cannot tell cheaply,
	// and sets meets only if the two surely share a point.
	classify(lo, hi []float64, onMap bool) (side polygon.Side, meets bool, err error)
	// measure returns the distance from a probe, and sets the probe's foot.
	measure(p *Probe) (float64, error)
	// enter returns the distance along a ray, or +Inf for a miss, and sets the ray's entry.
	enter(r *Ray) (float64, error)
}

// convexGeometry is a geometry that package solid can measure.
type convexGeometry interface {
	geometry
	solid() solid.Posed
}

// outline is a geometry that is some straight edges, and perhaps an area that they enclose.
type outline interface {
	geometry
	// leastCost returns the lesser of best and the least cost of an edge.
	leastCost(best float64, m polyline.Measure) float64
	// encloses is holds for a set that has an area, and is false for any other.
	encloses(q polygon.Point, onMap bool) bool
	// startsIn reports whether another outline encloses the first vertex of any chain of edges.
	startsIn(other outline, onMap bool) bool
}

// given is a geometry as a user gave it, which can be stored and posed.
type given interface {
	geometry
	// posed returns the set under a pose, and extent the range of one row of a pose over the set.
	posed(pose []float64) geometry
	extent(row []float64) (least, greatest float64)
	// encode appends the numbers, and returns the flags that decode needs.
	encode(out *block.Encoder) tag
	// numbers returns the main list of numbers, and bytes the memory of all.
	numbers() []float64
	bytes() int
}

// Shape is a body that is not empty. It never changes.
type Shape struct {
	given given
	// placement is nil unless the body has a pose.
	placement *placement
	radius    float64
	dim       int
	form      Form
}

// Valid reports whether s came from a constructor, and is neither nil nor the zero Shape.
func (s *Shape) Valid() bool { return s != nil && s.given != nil }

// Form returns the form of s, which may be nil.
func (s *Shape) Form() Form {
	if s == nil {
		return Box
	}
	return s.form
}

// Dim returns the dimension of the space.
func (s *Shape) Dim() int { return s.dim }

// Radius returns the radius of s, which may be nil.
func (s *Shape) Radius() float64 {
	if s == nil {
		return 0
	}
	return s.radius
}

// WithRadius returns s with a radius in place of its own. It shares the rest with s.
func (s *Shape) WithRadius(radius float64) *Shape {
	if radius == s.radius {
		return s
	}
	round := *s.Unposed()
	round.radius = radius
	return round.WithPose(s.Pose())
}

// IsPlain reports whether s, which may be nil, has neither a radius nor a pose.
func (s *Shape) IsPlain() bool { return s == nil || (s.radius == 0 && s.placement == nil) }

// as returns the geometry that s was given as, if that has the type T. s may be nil.
func as[T given](s *Shape) (geometry T, ok bool) {
	if s != nil {
		geometry, ok = s.given.(T)
	}
	return geometry, ok
}

// Solid returns s as a convex body with its pose and radius, if it is a box, a hull, a polytope or a single edge.
func (s *Shape) Solid() (body solid.Posed, isConvex bool) {
	switch g := s.given.(type) {
	case convexGeometry:
		body = g.solid()
	case *line:
		if len(g.path.Parts()) > 1 || len(g.path.Vertices()) > 2*s.dim {
			return body, false
		}
		body = newConvex(Hull, s.dim, g.path.Vertices()).solid()
	default:
		return body, false
	}
	body.Pose = s.Pose()
	body.Radius = s.radius
	return body, true
}

// Bytes estimates the memory that s takes, which is none if s is nil.
func (s *Shape) Bytes() int {
	if s == nil {
		return 0
	}
	size := int(unsafe.Sizeof(*s)) + s.given.bytes()
	if s.placement == nil {
		return size
	}
	if _, isOutline := s.given.(outline); isOutline {
		size *= 2 // a query may make a posed copy
	}
	return size + int(unsafe.Sizeof(*s.placement)) + numberBytes*len(s.Pose())
}

// Equal reports whether two shapes, which may be nil, are given by the same numbers, with the same radius
// and pose.
func Equal(a, b *Shape) bool {
	switch {
	case a == nil || b == nil:
		return a == b
	case a.form != b.form || a.radius != b.radius || !slices.Equal(a.Pose(), b.Pose()):
		return false
	case a.given == b.given:
		return true
	}
	var first, second block.Encoder
	a.Encode(&first)
	b.Encode(&second)
	return slices.Equal(first, second)
}
