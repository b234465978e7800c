package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// Body is the geometry of a record in a collection of [Bodies]: a hull, a polytope or
// a polygon, with its border. A box needs none, as [Record.Coords] say it all. A Body
// never changes, so any records and goroutines may share it.
type Body shape.Shape

// HullBody returns the convex hull of some points, which lie end to end. It may be flat.
func HullBody(dim int, points []float64) (*Body, error) {
	if err := checkRows(dim, dim, points, "point", func(row []float64) error { return checkVector(dim, row) }); err != nil {
		return nil, err
	}
	return (*Body)(shape.NewHull(dim, slices.Clone(points))), nil
}

// HalfspaceBody returns the points where some rows a1, …, ad, b all hold, each meaning
// a·x ≤ b. That may be flat or unbounded. If there are none, the error is [ErrEmpty].
func HalfspaceBody(dim int, rows []float64) (*Body, error) {
	if err := checkRows(dim, dim+1, rows, "halfspace", func(row []float64) error { return checkHalfspace(dim, row) }); err != nil {
		return nil, err
	}
	s, err := shape.NewHalfspaces(dim, slices.Clone(rows))
	if err != nil {
		return nil, err
	}
	return (*Body)(s), nil
}

// PolygonBody returns the area of some parts, each an outer ring and then its holes.
// On the map a vertex is a latitude and then a longitude, and edges are straight in those.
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

func checkRows(dim, width int, values []float64, noun string, check func(row []float64) error) error {
	if err := (Schema{Kind: Bodies, Dim: dim}).Validate(); err != nil {
		return err
	}
	if len(values)%width != 0 {
		return fmt.Errorf("%w: %d numbers do not make whole rows of %d", ErrDimension, len(values), width)
	}
	for i := range len(values) / width {
		if err := check(values[i*width:][:width]); err != nil {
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

// Polygon returns a copy of what [PolygonBody] was given, with every ring closed and no
// empty ones, or nil for any other body.
func (b *Body) Polygon() (parts [][][][2]float64) {
	if p := b.shape().Polygon(); p != nil {
		parts = p.Parts()
	}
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
	decoded := (*Body)(shape.Decode(in, make([]float64, 2*min(in.Uvarint(), MaxDim))))
	err := in.Finish()
	switch {
	case err != nil:
		return fmt.Errorf("%w: these bytes are not a Body", ErrInvalid)
	case decoded.shape().Form() == shape.Polygon:
		decoded, err = PolygonBody(decoded.Polygon()...)
	case decoded.shape().Form() == shape.Hull:
		decoded, err = HullBody(decoded.shape().Dim(), decoded.Points())
	default:
		decoded, err = HalfspaceBody(decoded.shape().Dim(), decoded.Halfspaces())
	}
	if err == nil {
		*b = *decoded
	}
	return err
}

var errZeroBody = fmt.Errorf("%w: a Body must come from HullBody, HalfspaceBody or PolygonBody", ErrInvalid)

func checkBody(s *builder.Settings, r *Record) error {
	box := r.Coords
	switch body := r.Body.shape(); {
	case s.Kind != builder.Bodies:
		return fmt.Errorf("%w: the record has a Body, and the collection holds %v", ErrKind, Kind(s.Kind))
	case body == nil:
		if err := checkBodyBox(s, box); err != nil {
			return err
		}
	case body.Form() == shape.Box:
		return errZeroBody
	case body.Dim() != s.Dim:
		return fmt.Errorf("%w: a body in %d dimensions where %d are needed", ErrDimension, body.Dim(), s.Dim)
	case s.Geo && body.Form() != shape.Polygon:
		return fmt.Errorf("%w: bodies on the map are polygons and boxes; hulls and halfspaces need projected coordinates", ErrKind)
	default:
		box = body.Box()
	}
	for i := 0; s.Geo && i < len(box); i += 2 {
		if math.Abs(box[i]) > 90 {
			return checkPoint(s, box[i:i+2])
		} else if math.Abs(box[i+1]) > 360 {
			return fmt.Errorf("%w: %g is not from -360 to 360", ErrLongitude, box[i+1])
		}
	}
	return nil
}

func checkBodyBox(s *builder.Settings, box []float64) error {
	if len(box) != 2*s.Dim {
		return fmt.Errorf("%w: a box has a low and a high corner, which is %d numbers, not %d", ErrDimension, 2*s.Dim, len(box))
	}
	for i, x := range box {
		if endless := math.IsInf(x, 2*(i/s.Dim)-1); !endless && !(math.Abs(x) <= MaxMagnitude) {
			return coordinateError(i, x)
		}
	}
	for j, lo := range box[:s.Dim] {
		if hi := box[s.Dim+j]; lo > hi && (!s.Geo || j != 1) {
			return fmt.Errorf("%w: coordinate %d of the box runs from %g down to %g", ErrInvalid, j+1, lo, hi)
		}
	}
	return nil
}

// storedBody returns the box and the body to store for a valid record. A box across
// the date line becomes a polygon with a part on each side.
func storedBody(s *builder.Settings, r *Record) (box []float64, body *Body) {
	if box, body = r.Coords, r.Body; body == nil && s.Geo && box[1] > box[3] {
		box = []float64{box[0], math.Remainder(box[1], 360), box[2], math.Remainder(box[3], 360)}
	}
	if body == nil && s.Geo && box[1] > box[3] {
		side := func(west, east float64) [][]polygon.Point {
			return [][]polygon.Point{{{box[0], west}, {box[0], east}, {box[2], east}, {box[2], west}}}
		}
		body = (*Body)(shape.NewPolygon(polygon.New([][][]polygon.Point{side(box[1], 180), side(-180, box[3])})))
	}
	if body != nil {
		return body.shape().Box(), body
	}
	if slices.ContainsFunc(box, func(x float64) bool { return math.Abs(x) > geom.MaxMagnitude }) {
		box = slices.Clone(box)
		shape.Clamp(box, box)
	}
	return box, nil
}

func (d *draft) moveBox(e records.Entry, box []float64) error {
	if e.Shape() != nil {
		return fmt.Errorf("%w: body %d is not a box, so it cannot be moved to one: put it again", ErrKind, e.ID())
	}
	moved := recordOf(e)
	moved.Coords = box
	return d.put(moved.ID, &moved)
}
