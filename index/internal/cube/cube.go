// Package cube numbers the cells of a grid on the surface of the cube [−1, 1]ᵈ. Every ray from the
// origin passes through a cell, so the cells cut all directions into cones that do not overlap. The
// DAG's table and the exact lists both store something for each cell, so the numbering is part of
// the file format.
//
// Faces come in order of axis, the positive one first: face 2a is x[a] = 1, and face 2a+1 is
// x[a] = −1. A face has side cells along each of its axes. Those axes are taken in cyclic order from
// a+1, and the last runs fastest. So in three dimensions, the cell at i and j of face f has the
// number (f·side + i)·side + j.
//
// This package goes from a number to its cell. The way back, from a ray to its number, is the
// hottest step of a query, and each user has its own unrolled form.
//
// The paper uses such a grid only to place ellipsoids, in the proof of Lemma 3.1.
package cube

const (
	// MaxDim is the most dimensions of a cube. Above it, a useful grid has too many cells.
	MaxDim = 4
	// maxParts is where Parts stops counting, so that no stored side can overflow an int.
	maxParts = 1 << 24
)

// Vector is a vector of up to MaxDim numbers, filled up with zeros.
type Vector = [MaxDim]float64

// Box is a box on one face of the cube. It stands for the cone of rays through it.
type Box struct {
	// Half has half the length of each side, and zero for the face's own axis.
	Center, Half Vector
	// Dim is the cube's dimension, and Axis the one that is normal to the face.
	Dim, Axis int
}

// Span is a range of the parts of a grid on a box, from From up to To along each axis of its face.
type Span struct{ From, To [MaxDim - 1]int }

// Parts returns the size of a grid on one face or box, or 2²⁴ if it is greater.
func Parts(dim, side int) int {
	n := 1
	for range dim - 1 {
		n = int(min(int64(n)*int64(side), maxParts))
	}
	return n
}

// Cells returns the size of a grid on all the faces.
func Cells(dim, side int) int { return 2 * dim * Parts(dim, side) }

// Face returns a whole face.
func Face(dim, face int) Box {
	b := Box{Dim: dim, Axis: face / 2}
	for j := range dim {
		b.Half[j] = 1
	}
	b.Half[b.Axis] = 0
	b.Center[b.Axis] = 1
	if face%2 == 1 {
		b.Center[b.Axis] = -1
	}
	return b
}

// Cell returns the cell of a given number.
func Cell(dim, side, cell int) Box {
	perFace := Parts(dim, side)
	face := Face(dim, cell/perFace)

	var span Span
	rest := cell % perFace
	for j := dim - 2; j >= 0; j-- {
		span.From[j] = rest % side
		span.To[j] = span.From[j] + 1
		rest /= side
	}
	return face.Within(side, span)
}

// Within cuts the box into side parts each way, and returns the box of a span of them.
func (b *Box) Within(side int, span Span) Box {
	within := *b
	for j := range b.Dim - 1 {
		axis := (b.Axis + 1 + j) % b.Dim
		halfPart := b.Half[axis] / float64(side)
		within.Center[axis] += float64(halfPart * float64(span.From[j]+span.To[j]-side))
		within.Half[axis] = halfPart * float64(span.To[j]-span.From[j])
	}
	return within
}

// Corners returns the corners of the box, in the memory of buf.
func (b *Box) Corners(buf []Vector) []Vector {
	corners := buf[:0]
	corners = append(corners, b.Center)
	for axis := range b.Dim {
		if axis == b.Axis {
			continue
		}
		for i := range len(corners) {
			above := corners[i]
			above[axis] += b.Half[axis]
			corners[i][axis] -= b.Half[axis]
			corners = append(corners, above)
		}
	}
	return corners
}
