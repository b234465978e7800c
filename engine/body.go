package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Body is the geometry of a record in a collection of [Bodies]: a box, a hull, a polytope, a polygon or
// a line, with its border. It may also have a pose, which moves it, and a radius, which grows it. A plain
// box needs no Body, as [Record.Coords] describes it. A Body never changes, so any records and goroutines
// may share it.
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
	if err := checkParts(parts); err != nil {
		return nil, err
	}
	return (*Body)(shape.NewPolygon(polygon.New(parts))), nil
}

// PolygonUnionBody is [PolygonBody], but the body is the union of its parts, as in GeoJSON. So parts that
// overlap make no hole. Parts that meet may come back from [Body.Polygon] in another order.
func PolygonUnionBody(parts ...[][][2]float64) (*Body, error) {
	if err := checkParts(parts); err != nil {
		return nil, err
	}
	return (*Body)(shape.NewPolygon(polygon.Union(parts)...)), nil
}

// LineBody returns a line of some parts, each the coordinates of its vertices end to end. On the map a vertex
// is a latitude and then a longitude, and edges are straight in those coordinates. A part may be one point.
func LineBody(dim int, parts ...[]float64) (*Body, error) {
	count := 0
	for i, part := range parts {
		if len(part) == 0 {
			continue
		}
		if err := checkRows(dim, dim, part, "vertex", checkVector); err != nil {
			return nil, fmt.Errorf("part %d: %w", i+1, err)
		}
		count += len(part)
	}
	if err := checkBodySize(count); err != nil {
		return nil, err
	}
	return (*Body)(shape.NewLine(dim, parts)), nil
}

// BoxBody returns the box between two corners, as a body that can take a radius or a pose. Its sides may
// be infinite. On the map it crosses the date line by passing 180.
func BoxBody(minCorner, maxCorner []float64) (*Body, error) {
	schema := Schema{Kind: Bodies, Dim: len(minCorner)}
	if err := schema.Validate(); err != nil {
		return nil, err
	}
	box := slices.Concat(minCorner, maxCorner)
	if err := checkBodyBox(&builder.Settings{Dim: schema.Dim}, box); err != nil {
		return nil, err
	}
	shape.Clamp(box, box)
	return (*Body)(shape.NewBox(box)), nil
}

// BallBody returns a circle or a sphere, which is a box of no size with a radius.
func BallBody(center []float64, radius float64) (*Body, error) {
	point, err := BoxBody(center, center)
	if err != nil {
		return nil, err
	}
	return point.WithRadius(radius)
}

func checkParts(parts [][][][2]float64) error {
	count := 0
	for i, part := range parts {
		for j, ring := range part {
			for k := range ring {
				if err := checkVector(2, ring[k][:]); err != nil {
					return fmt.Errorf("part %d, ring %d, vertex %d: %w", i+1, j+1, k+1, err)
				}
			}
			count += 2 * len(ring)
		}
	}
	return checkBodySize(count)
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
	var parts [][][][2]float64
	for _, layer := range b.shape().Polygons() {
		parts = append(parts, layer.Parts()...)
	}
	for _, part := range parts {
		for i := range part {
			part[i] = slices.Clone(part[i])
		}
	}
	return parts
}

// Line returns a copy of what [LineBody] was given, without its empty parts, or nil for any other body.
func (b *Body) Line() [][]float64 {
	parts := b.shape().Line()
	for i := range parts {
		parts[i] = slices.Clone(parts[i])
	}
	return parts
}

// Corners returns a copy of what [BoxBody] was given, or nil for any other body. Both are the centre of a
// [BallBody]. A side with no end is at ±[MaxMagnitude].
func (b *Body) Corners() (minCorner, maxCorner []float64) {
	lo, hi := b.shape().Corners()
	return slices.Clone(lo), slices.Clone(hi)
}

// Box returns what [Record.Coords] holds for b: the low and the high corner of the box around it, with its
// pose and its radius. On the map, where a radius is in metres, only the stored record has the right box.
func (b *Body) Box() []float64 {
	if !b.shape().Valid() {
		return nil
	}
	return b.shape().Box()
}

// storedBody returns the box and the body to store for a valid record of a collection of bodies.
func storedBody(s *builder.Settings, r *Record) (box []float64, body *Body) {
	if given := r.Body.shape(); given != nil {
		box = given.BoxIn(s.Geo)
		if given.Form() == shape.Box && given.IsPlain() {
			return box, nil
		}
		return box, r.Body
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
