package sorted

import (
	"math"

	"github.com/geodb-go/geodb/internal/block"
)

// Encode writes the count of the level's cones, and each one's axis and cosine. l may be nil.
func (l *Level) Encode(e *block.Encoder) {
	if l == nil {
		e.Count(0)
		return
	}
	e.Count(len(l.Cones))
	for _, cone := range l.Cones {
		e.Floats(cone.Axis)
		e.Floats([]float64{cone.Cosine})
	}
}

// DecodeLevel reads what Level.Encode wrote. It returns nil if there are no cones, or after a fault.
func DecodeLevel(d *block.Decoder, dim int) *Level {
	cones := make([]Cone, d.Count(8*(dim+1)))
	for i := range cones {
		numbers := make([]float64, dim+1)
		d.Floats(numbers)
		cones[i] = Cone{Axis: numbers[:dim], Cosine: numbers[dim]}
		if !cones[i].Valid() {
			d.Fail("an exact leaf has an impossible cone")
		}
	}
	if len(cones) == 0 || d.Failed() {
		return nil
	}
	return NewLevel(cones)
}

// Encode writes the leaf's list, its nested level, and the lists of that level. A list holds only
// indexes, since many leaves list each vector.
func (l *Leaf) Encode(e *block.Encoder) {
	l.encodeList(e)
	l.Nested.Encode(e)
	for i := range l.Parts {
		l.Parts[i].encodeList(e)
	}
}

func (l *Leaf) encodeList(e *block.Encoder) {
	e.Floats([]float64{float64(l.Floor)})
	for _, indexes := range [][]int32{l.Leaders, l.Indexes} {
		e.Count(len(indexes))
		for _, i := range indexes {
			e.Count(int(i))
		}
	}
}

// DecodeLeaf reads what Leaf.Encode wrote for a cone, and gathers the listed vectors.
func DecodeLeaf(d *block.Decoder, vectors Vectors, cone Cone) *Leaf {
	leaf := decodeList(d, vectors, cone)
	leaf.Nested = DecodeLevel(d, vectors.Dim)
	if leaf.Nested != nil {
		for _, part := range leaf.Nested.Cones {
			leaf.Parts = append(leaf.Parts, decodeList(d, vectors, part))
		}
	}
	return &leaf
}

func decodeList(d *block.Decoder, vectors Vectors, cone Cone) Leaf {
	var floor [1]float64
	d.Floats(floor[:])
	if floor[0] < 0 || floor[0] > math.MaxFloat32 {
		d.Fail("an exact leaf has an impossible floor")
	}
	leaders := decodeIndexes(d, vectors.Len())
	listed := decodeIndexes(d, vectors.Len())
	return Leaf{List: NewList(vectors, cone, listed), Floor: float32(floor[0]), Leaders: leaders}
}

func decodeIndexes(d *block.Decoder, limit int) []int32 {
	indexes := make([]int32, d.Count(1))
	for at := range indexes {
		i := d.Uvarint()
		if i >= uint64(limit) {
			d.Fail("an exact leaf lists a row that does not exist")
			return nil
		}
		indexes[at] = int32(i)
	}
	return indexes
}
