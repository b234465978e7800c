package shape

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// A stored shape starts with a tag of one byte. Then come its radius, its pose and its own box, each if
// the tag says so. A Box needs no more. A Hull or some Halfspaces go on with the count of rows and their
// numbers. A Line goes on with its count of parts, and for each part its count of vertices and their
// numbers. A Polygon goes on with its count of parts, for each part its count of rings, and for each ring
// its count of points and their numbers; with layers, their count comes first. No count is zero.

// tag is a Form with some flags. Format 2 had no flags.
type tag uint8

const (
	formBits  tag = 7
	hasLayers tag = 8
	hasBox    tag = 16
	hasRadius tag = 32
	hasPose   tag = 64
)

const (
	numberBytes = 8
	pointBytes  = 2 * numberBytes
	// headBytes is about what the tag and the counts take.
	headBytes = 4
)

// StoredBytes returns about the length of what Encode appends, or zero for nil.
func (s *Shape) StoredBytes() int {
	if s == nil {
		return 0
	}
	numbers := len(s.given.numbers()) + len(s.Pose())
	if a, ok := as[*area](s); ok {
		for _, layer := range a.others {
			numbers += 2 * len(layer.Points())
		}
	}
	return headBytes + numberBytes*numbers
}

// Encode appends s.
func (s *Shape) Encode(out *block.Encoder) {
	tagAt := len(*out)
	out.Count(0)

	t := tag(s.form)
	if s.radius > 0 {
		t |= hasRadius
		out.Floats([]float64{s.radius})
	}
	if s.placement != nil {
		t |= hasPose
		out.Floats(s.Pose())
	}
	t |= s.given.encode(out)
	(*out)[tagAt] = byte(t)
}

// Decode reads what Encode wrote, for a record with the given box. That gives the dimension, and is the
// box of halfspaces that format 2 stored. After a fault Decode returns nil, and the decoder has the error.
func Decode(in *block.Decoder, box []float64) *Shape {
	t := tag(min(in.Uvarint(), math.MaxUint8))
	dim := len(box) / 2
	if dim < 1 || dim > geom.MaxConvexDim || len(box)%2 != 0 {
		in.Fail("a body has no box")
		return nil
	}

	radius := 0.0
	if t&hasRadius != 0 {
		radius = decodeNumbers(in, 1)[0]
	}
	if radius < 0 {
		in.Fail("a body has a negative radius")
	}
	var pose []float64
	if t&hasPose != 0 {
		pose = decodeNumbers(in, dim*(dim+1))
	}
	if t&hasBox != 0 {
		box = decodeBox(in, dim)
	}

	s := decodeForm(in, t&^(hasRadius|hasPose), box)
	if in.Failed() {
		return nil
	}
	return s.WithRadius(radius).WithPose(pose)
}

func decodeForm(in *block.Decoder, t tag, box []float64) *Shape {
	dim := len(box) / 2
	switch {
	case t == tag(Box)|hasBox:
		return NewBox(box)
	case t == tag(Hull), t&^hasBox == tag(Halfspaces):
		return decodeConvex(in, Form(t&formBits), box)
	case t&^hasLayers == tag(Polygon) && dim == 2:
		return decodeLayers(in, t)
	case t == tag(Line):
		return decodeLine(in, dim)
	}
	in.Fail("a body has an unknown form")
	return nil
}

func decodeBox(in *block.Decoder, dim int) []float64 {
	box := decodeNumbers(in, 2*dim)
	for axis := range dim {
		if box[axis] > box[dim+axis] {
			in.Fail("a body's box is inside out")
		}
	}
	return box
}

func decodeConvex(in *block.Decoder, form Form, box []float64) *Shape {
	dim := len(box) / 2
	width := rowWidth(form, dim)
	values := decodeNumbers(in, width*decodeCount(in, numberBytes*width))
	switch {
	case in.Failed():
		return nil
	case form == Hull:
		return NewHull(dim, values)
	}
	return newConvex(form, dim, values).withBox(slices.Clone(box))
}

func decodeLine(in *block.Decoder, dim int) *Shape {
	vertexBytes := numberBytes * dim
	parts := make([][]float64, decodeCount(in, vertexBytes))
	for i := range parts {
		parts[i] = decodeNumbers(in, dim*decodeCount(in, vertexBytes))
	}
	if in.Failed() {
		return nil
	}
	return NewLine(dim, parts)
}

func decodeLayers(in *block.Decoder, t tag) *Shape {
	count := 1
	if t&hasLayers != 0 {
		count = decodeCount(in, pointBytes)
	}
	layers := make([]*polygon.Polygon, count)
	for i := range layers {
		layers[i] = decodePolygon(in)
	}
	if in.Failed() {
		return nil
	}
	return NewPolygon(layers...)
}

func decodePolygon(in *block.Decoder) *polygon.Polygon {
	// Every part and every ring has a point, so each takes at least pointBytes.
	parts := make([][][]polygon.Point, decodeCount(in, pointBytes))
	for i := range parts {
		rings := make([][]polygon.Point, decodeCount(in, pointBytes))
		for j := range rings {
			rings[j] = make([]polygon.Point, decodeCount(in, pointBytes))
			if in.Failed() {
				return nil
			}
			decodeInto(in, numbersOf(rings[j]))
		}
		parts[i] = rings
	}
	if in.Failed() {
		return nil
	}
	return polygon.New(parts)
}

// decodeCount reads a count, which must not be zero, of items that take at least itemBytes.
func decodeCount(in *block.Decoder, itemBytes int) int {
	count := in.Count(itemBytes)
	if count == 0 {
		in.Fail("a body has an empty list")
	}
	return count
}

func decodeNumbers(in *block.Decoder, count int) []float64 {
	numbers := make([]float64, count)
	decodeInto(in, numbers)
	return numbers
}

func decodeInto(in *block.Decoder, dst []float64) {
	in.Floats(dst)
	for _, x := range dst {
		if math.Abs(x) > geom.MaxMagnitude {
			in.Fail("a body has a number out of range")
			return
		}
	}
}
