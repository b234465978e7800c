package records

import (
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
		name, value := text.attr()
		if !yield(e.batch.names.list[name], value) {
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
