package shape

import (
	"math"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// A stored shape starts with its form. A Hull or some Halfspaces go on with the count of rows and
// their numbers. A Polygon goes on with its count of parts, for each part its count of rings, and
// for each ring its count of points and their numbers. No count is zero.

const (
	numberBytes = 8
	pointBytes  = 2 * numberBytes

	// These are about the bytes that the form and the counts take.
	convexHeadBytes  = 3
	polygonHeadBytes = 4
)

// StoredBytes returns about the length of what Encode appends, or zero for nil.
func (s *Shape) StoredBytes() int {
	switch s.Form() {
	case Box:
		return 0
	case Polygon:
		return polygonHeadBytes + pointBytes*len(s.polygon.Points())
	}
	return convexHeadBytes + numberBytes*len(s.given)
}

// Encode appends s, without its box.
func (s *Shape) Encode(out *block.Encoder) {
	out.Count(int(s.form))
	if s.form != Polygon {
		out.Count(s.rows.Len())
		out.Floats(s.given)
		return
	}

	parts := s.polygon.Parts()
	out.Count(len(parts))
	for _, rings := range parts {
		out.Count(len(rings))
		for _, ring := range rings {
			out.Count(len(ring))
			out.Floats(numbersOf(ring))
		}
	}
}

// numbersOf returns the memory of a ring that is not empty, as a list of numbers.
func numbersOf(ring []polygon.Point) []float64 { return unsafe.Slice(&ring[0][0], 2*len(ring)) }

// Decode reads what Encode wrote, and keeps box. After a fault it returns nil, and the decoder
// has the error.
func Decode(in *block.Decoder, box []float64) *Shape {
	form := in.Uvarint()
	dim := len(box) / 2

	var s *Shape
	switch {
	case dim < 1 || dim > geom.MaxConvexDim || len(box)%2 != 0:
		in.Fail("a body has no box")
	case form == uint64(Hull), form == uint64(Halfspaces):
		s = decodeConvex(in, Form(form), dim)
	case form == uint64(Polygon) && dim == 2:
		s = decodePolygon(in)
	default:
		in.Fail("a body has an unknown form")
	}
	if s != nil {
		s.box = box
	}
	return s
}

func decodeConvex(in *block.Decoder, form Form, dim int) *Shape {
	width := form.rowWidth(dim)
	count := decodeCount(in, numberBytes*width)
	values := make([]float64, count*width)
	decodeNumbers(in, values)
	if in.Failed() {
		return nil
	}
	return newConvex(form, dim, values)
}

func decodePolygon(in *block.Decoder) *Shape {
	// Every part and every ring has a point, so each takes at least pointBytes.
	parts := make([][][]polygon.Point, decodeCount(in, pointBytes))
	for i := range parts {
		rings := make([][]polygon.Point, decodeCount(in, pointBytes))
		for j := range rings {
			rings[j] = make([]polygon.Point, decodeCount(in, pointBytes))
			if in.Failed() {
				return nil
			}
			decodeNumbers(in, numbersOf(rings[j]))
		}
		parts[i] = rings
	}
	if in.Failed() {
		return nil
	}
	return &Shape{form: Polygon, dim: 2, polygon: *polygon.New(parts)}
}

// decodeCount reads a count, which must not be zero, of items that take at least itemBytes.
func decodeCount(in *block.Decoder, itemBytes int) int {
	count := in.Count(itemBytes)
	if count == 0 {
		in.Fail("a body has an empty list")
	}
	return count
}

func decodeNumbers(in *block.Decoder, dst []float64) {
	in.Floats(dst)
	for _, x := range dst {
		if math.Abs(x) > geom.MaxMagnitude {
			in.Fail("a body has a number out of range")
			return
		}
	}
}
