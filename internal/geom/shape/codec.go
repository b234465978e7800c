package shape

import (
	"math"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// StoredBytes returns about the length of what Encode appends, or zero for nil.
func (s *Shape) StoredBytes() int {
	switch s.Form() {
	case Box:
		return 0
	case Polygon:
		return 4 + 16*len(s.polygon.Points())
	}
	return 3 + 8*len(s.given)
}

// Encode appends s, without its box.
func (s *Shape) Encode(out *block.Encoder) {
	if out.Count(int(s.form)); s.form != Polygon {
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

// numbersOf returns the memory of a ring that is not empty.
func numbersOf(ring []polygon.Point) []float64 { return unsafe.Slice(&ring[0][0], 2*len(ring)) }

// Decode reads what Encode wrote, and keeps box. It returns nil after a fault.
func Decode(in *block.Decoder, box []float64) (s *Shape) {
	dim := len(box) / 2
	switch form := in.Uvarint(); {
	case dim < 1 || dim > geom.MaxConvexDim || len(box)%2 != 0:
		in.Fail("a body has no box")
	case form == uint64(Hull), form == uint64(Halfspaces):
		width := (&Shape{form: Form(form), dim: dim}).width()
		values := make([]float64, width*someOf(in, 8*width))
		if decodeNumbers(in, values); !in.Failed() {
			s = newRows(Form(form), dim, values)
		}
	case form == uint64(Polygon) && dim == 2:
		if parts := decodeParts(in); !in.Failed() {
			s = &Shape{form: Polygon, dim: dim, polygon: *polygon.New(parts)}
		}
	default:
		in.Fail("a body has an unknown form")
	}
	if s != nil {
		s.box = box
	}
	return s
}

func decodeParts(in *block.Decoder) [][][]polygon.Point {
	const pointBytes = 16
	parts := make([][][]polygon.Point, someOf(in, pointBytes))
	for i := range parts {
		parts[i] = make([][]polygon.Point, someOf(in, pointBytes))
		for j := range parts[i] {
			if parts[i][j] = make([]polygon.Point, someOf(in, pointBytes)); !in.Failed() {
				decodeNumbers(in, numbersOf(parts[i][j]))
			}
		}
	}
	return parts
}

// someOf reads a count that must not be zero.
func someOf(in *block.Decoder, itemBytes int) int {
	n := in.Count(itemBytes)
	if n == 0 {
		in.Fail("a body has an empty list")
	}
	return n
}

func decodeNumbers(in *block.Decoder, dst []float64) {
	if in.Floats(dst); slices.ContainsFunc(dst, func(x float64) bool { return math.Abs(x) > geom.MaxMagnitude }) {
		in.Fail("a body has a number out of range")
	}
}

// Equal reports whether two sets of points or of halfspaces are given by the same numbers.
func Equal(a, b *Shape) bool {
	return a.Form() == b.Form() && a.Len() > 0 && (a == b || slices.Equal(a.given, b.given))
}
