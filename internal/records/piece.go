package records

import (
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// maxInlineBytes is the size up to which a piece lies in its group's page. A block of its own costs
// some 30 bytes and a read, but everyone who reads the page pays for what lies in it.
const maxInlineBytes = 192

// piece is the coordinates or one column of a group. It is either inline or in a block of its own.
type piece[T any] struct {
	inline *T
	ref    *block.Ref[T]
}

// newPiece stores a value that has the given stored size.
func newPiece[T any](w *block.Writer, codec block.Codec[T], value *T, size int) (piece[T], error) {
	if size <= maxInlineBytes {
		return piece[T]{inline: value}, nil
	}
	ref, err := block.Put(w, codec, value)
	if w.Made(ref.ID()) {
		return piece[T]{inline: value}, err // there is no file to read it from
	}
	return piece[T]{ref: ref}, err
}

func (p *piece[T]) id() block.ID { return p.ref.ID() }

func (p *piece[T]) read(mode readMode, reader *block.Reader, codec block.Codec[T]) (*T, error) {
	if p.inline != nil {
		return p.inline, nil
	}
	return read(p.ref, mode, reader, codec)
}

// encode appends the block's id, or zero and the bytes that the block would have.
func (p *piece[T]) encode(out *block.Encoder, codec block.Codec[T]) {
	out.Uvarint(uint64(p.id()))
	if p.inline != nil {
		appendBytes(out, codec.Encode(p.inline))
	}
}

func (p *piece[T]) decode(in *block.Decoder, codec block.Codec[T]) {
	if id := block.ID(in.Uvarint()); id != 0 {
		p.ref = block.NewRef[T](id)
		return
	}

	var err error
	p.inline, err = codec.Decode(in.Bytes(in.Count(1)))
	if err != nil {
		in.Fail("a column in the page of a group is malformed")
	}
}

func withTag(tag byte, data []byte) []byte { return slices.Concat([]byte{tag}, data) }

// afterTag returns what follows the tag of a block.
func afterTag(tag byte, data []byte) ([]byte, error) {
	if len(data) == 0 || data[0] != tag {
		return nil, block.Corruptf("a group of records refers to a block of another sort")
	}
	return data[1:], nil
}

// chunkCodec stores the chunk of a column, and holds it to what the column says of it.
type chunkCodec Column

func (*chunkCodec) Kind() block.Kind             { return block.Records }
func (*chunkCodec) Size(c *chunk.Chunk) int      { return c.Bytes() }
func (*chunkCodec) Encode(c *chunk.Chunk) []byte { return withTag(chunkTag, c.Encoded()) }

func (column *chunkCodec) Decode(data []byte) (*chunk.Chunk, error) {
	data, err := afterTag(chunkTag, data)
	if err != nil {
		return nil, err
	}
	c, err := chunk.Decode(slices.Clone(data))
	if err != nil {
		return nil, err
	}
	if c.Summary != column.Summary || c.Len() != column.groupLen {
		return nil, block.Corruptf("a column does not match its group of records")
	}
	return c, nil
}

// Coords holds the coordinates of a group's records.
type Coords struct {
	axes    []chunk.Floats
	encoded []byte
}

// Row fills dst with the coordinates of the record at a position.
func (c *Coords) Row(dst []float64, position int) {
	for j := range c.axes {
		dst[j] = c.axes[j].At(position)
	}
}

// Rows fills dst with the coordinates of the records from a position on, one record after another.
func (c *Coords) Rows(dst []float64, from int) {
	var buf [partLen]float64
	width := len(c.axes)
	for len(dst) > 0 {
		values := buf[:min(len(buf), len(dst)/width)]
		for j := range c.axes {
			c.axes[j].Unpack(values, from)
			for i, x := range values {
				dst[i*width+j] = x
			}
		}
		dst = dst[len(values)*width:]
		from += len(values)
	}
}

func (c *Coords) bytes() int {
	return int(unsafe.Sizeof(*c)) + len(c.axes)*int(unsafe.Sizeof(c.axes[0])) + len(c.encoded)
}

// coordsCodec stores the coordinates of a group, one axis after another.
type coordsCodec Group

func (*coordsCodec) Kind() block.Kind        { return block.Records }
func (*coordsCodec) Size(c *Coords) int      { return c.bytes() }
func (*coordsCodec) Encode(c *Coords) []byte { return withTag(coordsTag, c.encoded) }

func (g *coordsCodec) Decode(data []byte) (*Coords, error) {
	data, err := afterTag(coordsTag, data)
	if err != nil {
		return nil, err
	}
	return g.unpack(slices.Clone(data))
}

// unpack keeps encoded.
func (g *coordsCodec) unpack(encoded []byte) (*Coords, error) {
	c := &Coords{axes: make([]chunk.Floats, g.width), encoded: encoded}
	in := block.NewDecoder(encoded)
	if in.Uvarint() != uint64(g.len) {
		in.Fail("some coordinates do not match their group of records")
	}
	for j := range c.axes {
		c.axes[j] = chunk.ReadFloats(in, g.len)
		least, greatest := c.axes[j].Bounds()
		if least < -geom.MaxMagnitude || greatest > geom.MaxMagnitude {
			in.Fail("a coordinate is out of range")
		}
	}
	if err := in.Finish(); err != nil {
		return nil, err
	}
	return c, nil
}

// shapePage has the shape of each record in a part, without its pose, or nil.
type shapePage []*shape.Shape

// shapeCodec stores the shapes of records that have the given width. Each comes with its own box,
// as that of its record changes with the pose.
type shapeCodec struct{ width int }

func (shapeCodec) Kind() block.Kind { return block.Records }

func (shapeCodec) Size(p *shapePage) int {
	size := pageOverhead
	for _, s := range *p {
		size += int(unsafe.Sizeof(s)) + s.Bytes()
	}
	return size
}

func (shapeCodec) Encode(p *shapePage) []byte {
	out := block.Encoder{shapesTag}
	out.Count(len(*p))
	for _, s := range *p {
		if s == nil {
			out.Count(0)
			continue
		}
		out.Count(1)
		out.Floats(s.Box())
		s.Encode(&out)
	}
	return out
}

func (c shapeCodec) Decode(data []byte) (*shapePage, error) {
	data, err := afterTag(shapesTag, data)
	if err != nil {
		return nil, err
	}

	in := block.NewDecoder(data)
	p := make(shapePage, in.UpTo(partLen))
	boxes := make([]float64, len(p)*c.width)
	for i := range p {
		if in.UpTo(1) == 0 {
			continue
		}
		box := boxes[i*c.width:][:c.width:c.width]
		in.Floats(box)
		if !inRange(box) {
			in.Fail("a coordinate is out of range")
		}
		p[i] = shape.Decode(in, box)
	}
	if err := in.Finish(); err != nil {
		return nil, err
	}
	return &p, nil
}

// readShapes returns the shapes of a part, or nil if it has none.
func (g *Group) readShapes(p *part, mode readMode) (shapePage, error) {
	if p.shapes == nil {
		return nil, nil
	}
	shapes, err := read(p.shapes, mode, g.reader, shapeCodec{g.width})
	if err != nil {
		return nil, err
	}
	if len(*shapes) != int(p.end-p.start) {
		return nil, misplaced(p.shapes.ID())
	}
	return *shapes, nil
}
