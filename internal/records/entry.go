package records

import (
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Entry is one record in a batch or a page. Reading it allocates nothing.
type Entry struct {
	batch *Batch
	index int
	// If moved is set, the record's coordinates and shape are those at movedIndex in that batch.
	moved      *Batch
	movedIndex int
}

// movedTo returns e with the coordinates and the shape of a move's row.
func (e Entry) movedTo(move Entry) Entry {
	e.moved, e.movedIndex = move.batch, move.index
	return e
}

// geometry returns where the record's coordinates and shape lie.
func (e Entry) geometry() (batch *Batch, index int) {
	if e.moved != nil {
		return e.moved, e.movedIndex
	}
	return e.batch, e.index
}

// ID returns the record's id.
func (e Entry) ID() uint64 { return e.batch.IDs[e.index] }

// Coords returns the record's coordinates. Callers must not change them.
func (e Entry) Coords() []float64 {
	batch, index := e.geometry()
	return batch.Row(index)
}

// Shape returns the geometry of a body that is more than its box, or nil.
func (e Entry) Shape() *shape.Shape {
	batch, index := e.geometry()
	if index < len(batch.shapes) {
		return batch.shapes[index].Shape
	}
	return nil
}

// Key returns the record's key, or "".
func (e Entry) Key() string {
	text := e.text()
	if text == "" {
		return ""
	}
	key, _ := text.start()
	return key
}

// AppendAttrs appends the attributes of e to dst.
func AppendAttrs[S ~[]A, A ~Attr](dst S, e Entry) S {
	text := e.text()
	if text == "" {
		return dst
	}
	_, count := text.start()
	dst = slices.Grow(dst, count)
	for range count {
		name, value := text.attr()
		dst = append(dst, A(Attr{e.batch.names.list[name], value}))
	}
	return dst
}

func (e Entry) text() cursor {
	ends := e.batch.ends
	if ends == nil {
		return ""
	}
	start := 0
	if e.index > 0 {
		start = ends[e.index-1]
	}
	return cursor(e.batch.text.String()[start:ends[e.index]])
}

// Valid reports whether e is a record, and not the zero Entry.
func (e Entry) Valid() bool { return e.batch != nil }

// Attrs yields the name and the text of each attribute. A name may come more than once.
func (e Entry) Attrs(yield func(name, text string) bool) {
	text := e.text()
	if text == "" {
		return
	}
	_, count := text.start()
	for range count {
		name, value := text.attr()
		if !yield(e.batch.names.list[name], value) {
			return
		}
	}
}

// Attr returns the first value of an attribute.
func (e Entry) Attr(name string) (text string, found bool) {
	for attrName, text := range e.Attrs {
		if attrName == name {
			return text, true
		}
	}
	return "", false
}

// Bytes returns about the memory that e takes in a cached page.
func (e Entry) Bytes() int { return 24 + 8*e.batch.Stride + len(e.text()) }

// Encode appends all of e but its id, for DecodeEntry.
func (e Entry) Encode(out *block.Encoder) {
	if e.moved != nil {
		whole := newBatch(e.batch.Stride)
		whole.appendEntry(e)
		e = whole.At(0)
	}
	idLayout{e.batch.Stride}.encodeEntries(out, e.batch, e.index, e.index+1)
}

// DecodeEntry returns the record of a width that Entry.Encode wrote.
func DecodeEntry(id uint64, width int, data []byte) (Entry, error) {
	in := block.NewDecoder(data)
	return idLayout{width}.decodeEntries(in, []uint64{id}).At(0), in.Finish()
}
