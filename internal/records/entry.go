package records

import (
	"iter"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
)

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
		if name, value := text.attr(); !yield(e.batch.names.list[name], value) {
			return
		}
	}
}

// Bytes returns about the memory that e takes in a cached page.
func (e Entry) Bytes() int { return 24 + 8*e.batch.Stride + len(e.text()) }

// Encode appends all of e but its id, for DecodeEntry.
func (e Entry) Encode(out *block.Encoder) {
	if e.moved != nil {
		whole := NewBatch(e.batch.Stride)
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

// CopyText adds the id and the attributes of e to a batch of no coordinates.
func (b *Batch) CopyText(e Entry) {
	var room [16]Attr
	Append(b, e.ID(), nil, "", AppendAttrs(room[:0], e))
}

// SameAttrs reports whether two records have the same attributes, in the same order.
func (e Entry) SameAttrs(other Entry) bool {
	var own, others [16]Attr
	return slices.Equal(AppendAttrs(own[:0], e), AppendAttrs(others[:0], other))
}

// Entries yields what each change leaves under its id, which for a deletion is a bare record. It leaves out moves.
func (c *Changes) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for row := range c.log.IDs {
			if c.state(row) != Moved && !yield(c.log.At(row)) {
				return
			}
		}
	}
}
