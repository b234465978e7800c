package engine

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// MarshalBinary implements [encoding.BinaryMarshaler].
func (b *Body) MarshalBinary() ([]byte, error) {
	if !b.shape().Valid() {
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
	decoded := (*Body)(shape.Decode(in, make([]float64, 2*dim)))
	if in.Finish() != nil {
		return fmt.Errorf("%w: these bytes are not a Body", ErrInvalid)
	}
	// The constructors check the numbers, and find the box.
	return b.set(decoded.describe())
}

// MarshalJSON implements [json.Marshaler]. The object has the body's form, as "min" and "max", "points",
// "halfspaces", "polygon" or "line", each with positions as arrays. It may also have "radius", "pose", and
// "union", which marks the polygon of a [PolygonUnionBody] whose parts meet.
func (b *Body) MarshalJSON() ([]byte, error) {
	if !b.shape().Valid() {
		return []byte("{}"), nil
	}
	return json.Marshal(b.describe())
}

// UnmarshalJSON implements [json.Unmarshaler], for a Body that nothing uses yet.
func (b *Body) UnmarshalJSON(data []byte) error {
	// Earlier releases wrote every Body as an empty object, which leaves b as it is, like null.
	compact := string(bytes.Join(bytes.Fields(data), nil))
	if compact == "{}" || compact == "null" {
		return nil
	}
	var description bodyDescription
	if err := json.Unmarshal(data, &description); err != nil {
		return fmt.Errorf("%w: this is not a Body: %w", ErrInvalid, err)
	}
	return b.set(&description)
}

// bodyDescription is a body in plain numbers. One form is set.
type bodyDescription struct {
	Min        []float64       `json:"min,omitempty"`
	Max        []float64       `json:"max,omitempty"`
	Points     [][]float64     `json:"points,omitempty"`
	Halfspaces [][]float64     `json:"halfspaces,omitempty"`
	Polygon    [][][][]float64 `json:"polygon,omitempty"`
	Union      bool            `json:"union,omitempty"`
	Line       [][][]float64   `json:"line,omitempty"`
	Radius     float64         `json:"radius,omitempty"`
	Pose       []float64       `json:"pose,omitempty"`
}

func (b *Body) describe() *bodyDescription {
	s := b.shape()
	d := &bodyDescription{
		Points:     splitRows(b.Points(), s.Dim()),
		Halfspaces: splitRows(b.Halfspaces(), s.Dim()+1),
		Union:      len(s.Polygons()) > 1,
		Radius:     s.Radius(),
		Pose:       s.Pose(),
	}
	d.Min, d.Max = s.Corners()
	for _, part := range s.Line() {
		d.Line = append(d.Line, splitRows(part, s.Dim()))
	}
	for _, part := range b.Polygon() {
		rings := make([][][]float64, len(part))
		for i, ring := range part {
			for j := range ring {
				rings[i] = append(rings[i], ring[j][:])
			}
		}
		d.Polygon = append(d.Polygon, rings)
	}
	return d
}

func splitRows(values []float64, width int) [][]float64 {
	return slices.Collect(slices.Chunk(values, width))
}

// set makes b the body that is described.
func (b *Body) set(d *bodyDescription) error {
	body, err := d.form()
	if err != nil {
		return err
	}
	body, err = body.WithRadius(d.Radius)
	if err != nil {
		return err
	}
	body, err = body.WithPose(d.Pose)
	if err != nil {
		return err
	}
	*b = *body
	return nil
}

var errUnevenRows = fmt.Errorf("%w: the body's positions or rows differ in length", ErrDimension)

// form returns the described body without its radius and its pose.
func (d *bodyDescription) form() (*Body, error) {
	forms := 0
	for _, count := range [...]int{len(d.Min), len(d.Points), len(d.Halfspaces), len(d.Polygon), len(d.Line)} {
		forms += min(count, 1)
	}
	if forms != 1 {
		return nil, fmt.Errorf("%w: a body has either min and max, points, halfspaces, polygon or line", ErrInvalid)
	}

	rows := slices.Concat(d.Points, d.Halfspaces, slices.Concat(d.Line...))
	width := 0
	for i, row := range rows {
		if i > 0 && len(row) != width {
			return nil, errUnevenRows
		}
		width = len(row)
	}

	switch {
	case len(d.Min) > 0:
		return BoxBody(d.Min, d.Max)
	case len(d.Points) > 0:
		return HullBody(width, slices.Concat(rows...))
	case len(d.Halfspaces) > 0:
		return HalfspaceBody(width-1, slices.Concat(rows...))
	case len(d.Polygon) > 0:
		return d.polygon()
	}
	parts := make([][]float64, len(d.Line))
	for i, part := range d.Line {
		parts[i] = slices.Concat(part...)
	}
	return LineBody(width, parts...)
}

func (d *bodyDescription) polygon() (*Body, error) {
	parts := make([][][][2]float64, len(d.Polygon))
	for i, rings := range d.Polygon {
		parts[i] = make([][][2]float64, len(rings))
		for j, ring := range rings {
			for _, vertex := range ring {
				if len(vertex) != 2 {
					return nil, errUnevenRows
				}
				parts[i][j] = append(parts[i][j], [2]float64(vertex))
			}
		}
	}
	if d.Union {
		return PolygonUnionBody(parts...)
	}
	return PolygonBody(parts...)
}
