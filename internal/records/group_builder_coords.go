package records

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/geom"
)

// This file has the part of a groupBuilder that stores the coordinates.

func (b *groupBuilder) storeCoords(g *Group, spans []span) error {
	if b.base != nil {
		same, err := b.keepsCoords(spans)
		if same || err != nil {
			g.coords = b.base.coords
			return err
		}
	}

	b.axis = resize(b.axis, g.len)
	b.words = resize(b.words, g.len)
	b.out = b.out[:0]
	b.out.Count(g.len)
	for j := range b.width {
		if err := gatherAxis(b.axis, spans, j); err != nil {
			return err
		}
		chunk.AppendFloats(&b.out, b.axis, b.words)
	}

	codec := (*coordsCodec)(g)
	coords, err := codec.unpack(slices.Clone(b.out))
	if err != nil {
		return err
	}
	g.coords, err = newPiece(b.writer, codec, coords, len(b.out))
	return err
}

// keepsCoords reports whether the spans leave every coordinate of the base as it is, bit for bit.
func (b *groupBuilder) keepsCoords(spans []span) (bool, error) {
	for _, s := range spans {
		if s.batch == nil {
			continue
		}
		coords, err := b.base.Coords()
		if err != nil {
			return false, err
		}
		var old [geom.MaxDim]float64
		coords.Row(old[:], s.position)
		for j, x := range s.batch.Row(s.row) {
			if math.Float64bits(x) != math.Float64bits(old[j]) {
				return false, nil
			}
		}
	}
	return true, nil
}

// gatherAxis fills dst with coordinate j of the spans' records.
func gatherAxis(dst []float64, spans []span, j int) error {
	for i := range spans {
		s := &spans[i]
		if s.batch != nil {
			width := s.batch.Stride
			values := s.batch.Values[s.row*width+j:]
			for i := range dst[:s.len] {
				dst[i] = values[i*width]
			}
		} else {
			coords, err := s.stored.Coords()
			if err != nil {
				return err
			}
			coords.axes[j].Unpack(dst[:s.len], s.position)
		}
		dst = dst[s.len:]
	}
	return nil
}
