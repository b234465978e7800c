package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Body is the geometry of a record in a collection of [Bodies]: a hull, a polytope or
// a polygon, with its border. A box needs no Body, as [Record.Coords] describes it. A Body
// never changes, so any records and goroutines may share it.
type Body shape.Shape

// HullBody returns the convex hull of some points, whose coordinates lie end to end. The
// hull may be flat.
func HullBody(dim int, points []float64) (*Body, error) {
	if err := checkRows(dim, dim, points, "point", checkVector); err != nil {
		return nil, err
	}
	return (*Body)(shape.NewHull(dim, slices.Clone(points))), nil
}

// HalfspaceBody returns the polytope where some rows a1, …, ad, b all hold, each meaning
// a·x ≤ b. The rows lie end to end. The polytope may be flat or unbounded. If no point
// satisfies all the rows, the error is [ErrEmpty].
func HalfspaceBody(dim int, rows []float64) (*Body, error) {
	if err := checkRows(dim, dim+1, rows, "halfspace", checkHalfspace); err != nil {
		return nil, err
	}
	s, err := shape.NewHalfspaces(dim, slices.Clone(rows))
	if err != nil {
		return nil, err
	}
	return (*Body)(s), nil
}

// PolygonBody returns a polygon of some parts, each an outer ring and then its holes. On the
// map a vertex is a latitude and then a longitude, and edges are straight in those coordinates.
//
// Rings may be open, collapsed or crossing, and run either way round. A point is inside
// if it is on a ring, or if a ray from it crosses the rings an odd number of times.
func PolygonBody(parts ...[][][2]float64) (*Body, error) {
	count := 0
	for i, part := range parts {
		for j, ring := range part {
			for k := range ring {
				if err := checkVector(2, ring[k][:]); err != nil {
					return nil, fmt.Errorf("part %d, ring %d, vertex %d: %w", i+1, j+1, k+1, err)
				}
			}
			count += 2 * len(ring)
		}
	}
	if err := checkBodySize(count); err != nil {
		return nil, err
	}
	return (*Body)(shape.NewPolygon(polygon.New(parts))), nil
}

// checkRows checks the numbers of a hull or a polytope, width to a row. noun names a row in errors.
func checkRows(dim, width int, values []float64, noun string, check func(dim int, row []float64) error) error {
	schema := Schema{Kind: Bodies, Dim: dim}
	if err := schema.Validate(); err != nil {
		return err
	}
	if len(values)%width != 0 {
		return fmt.Errorf("%w: %d numbers do not make whole rows of %d", ErrDimension, len(values), width)
	}
	for i := range len(values) / width {
		if err := check(dim, values[i*width:][:width]); err != nil {
			return fmt.Errorf("%s %d: %w", noun, i+1, err)
		}
	}
	return checkBodySize(len(values))
}

func checkBodySize(numbers int) error {
	switch {
	case numbers == 0:
		return fmt.Errorf("%w: a body needs some numbers", ErrInvalid)
	case numbers > MaxBodyNumbers:
		return fmt.Errorf("%w: a body of %d numbers, but the most is %d", ErrLimit, numbers, MaxBodyNumbers)
	}
	return nil
}

func (b *Body) shape() *shape.Shape { return (*shape.Shape)(b) }

// Points returns a copy of what [HullBody] was given, or nil for any other body.
func (b *Body) Points() []float64 { return b.rows(shape.Hull) }

// Halfspaces returns a copy of what [HalfspaceBody] was given, or nil for any other body.
func (b *Body) Halfspaces() []float64 { return b.rows(shape.Halfspaces) }

func (b *Body) rows(form shape.Form) []float64 {
	if b.shape().Form() != form {
		return nil
	}
	return slices.Clone(b.shape().Given().Values)
}

// Polygon returns a copy of what [PolygonBody] was given, or nil for any other body. Every
// ring of the copy is closed, and empty rings are left out.
func (b *Body) Polygon() [][][][2]float64 {
	p := b.shape().Polygon()
	if p == nil {
		return nil
	}

	parts := p.Parts()
	for _, part := range parts {
		for i := range part {
			part[i] = slices.Clone(part[i])
		}
	}
	return parts
}

// Box returns what [Record.Coords] holds for b: the low and the high corner of the box around it.
func (b *Body) Box() []float64 {
	if b == nil {
		return nil
	}
	return slices.Clone(b.shape().Box())
}

// MarshalBinary implements [encoding.BinaryMarshaler].
func (b *Body) MarshalBinary() ([]byte, error) {
	if b.shape().Form() == shape.Box {
		return nil, errZeroBody
	}
	var out block.Encoder
	out.Count(b.shape().Dim())
	b.shape().Encode(&out)
	return out, nil
}

// UnmarshalBinary implements [encoding.BinaryUnmarshaler], for a Body that nothing uses yet.
func (b *Body) UnmarshalBinary(data []byte) error {
	in := block.NewDecoder(data)
	dim := min(in.Uvarint(), MaxDim)
	box := make([]float64, 2*dim)
	decoded := (*Body)(shape.Decode(in, box))
	if in.Finish() != nil {
		return fmt.Errorf("%w: these bytes are not a Body", ErrInvalid)
	}

	checked, err := decoded.remake()
	if err != nil {
		return err
	}
	*b = *checked
	return nil
}

// remake passes a decoded body through its constructor, which checks the numbers and finds the box.
func (b *Body) remake() (*Body, error) {
	switch b.shape().Form() {
	case shape.Polygon:
		return PolygonBody(b.Polygon()...)
	case shape.Hull:
		return HullBody(b.shape().Dim(), b.Points())
	}
	return HalfspaceBody(b.shape().Dim(), b.Halfspaces())
}

// storedBody returns the box and the body to store for a valid record of a collection of bodies.
func storedBody(s *builder.Settings, r *Record) (box []float64, body *Body) {
	if r.Body != nil {
		return r.Body.shape().Box(), r.Body
	}

	box = r.Coords
	if s.Geo && box[longitude] > box[2+longitude] {
		// Longitudes beyond ±180 may be in order once they are brought within that range.
		south, north := box[latitude], box[2+latitude]
		west := math.Remainder(box[longitude], 360)
		east := math.Remainder(box[2+longitude], 360)
		if west > east {
			body = acrossDateLine(south, west, north, east)
			return body.shape().Box(), body
		}
		box = []float64{south, west, north, east}
	}

	if slices.ContainsFunc(box, func(x float64) bool { return math.Abs(x) > MaxMagnitude }) {
		box = slices.Clone(box)
		shape.Clamp(box, box)
	}
	return box, nil
}

// acrossDateLine returns a box that crosses the date line, as a polygon with a part on each side.
func acrossDateLine(south, west, north, east float64) *Body {
	part := func(from, to float64) [][]polygon.Point {
		ring := []polygon.Point{{south, from}, {south, to}, {north, to}, {north, from}}
		return [][]polygon.Point{ring}
	}
	parts := [][][]polygon.Point{part(west, 180), part(-180, east)}
	return (*Body)(shape.NewPolygon(polygon.New(parts)))
}
