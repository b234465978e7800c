package block

import (
	"errors"
	"sync/atomic"
)

// transient is a Sink that stores nothing.
type transient struct {
	// id is shared by all the blocks that this sink makes.
	id    ID
	bytes atomic.Int64
}

// Transient returns a writer on top of r whose blocks live only in their Refs.
// They are never encoded or evicted, and freeing any block does nothing.
func Transient(r *Reader) *Writer {
	return &Writer{Reader: r, Sink: &transient{id: newUnstoredID()}}
}

// Made reports whether w is the transient writer that made a block. Until it lets
// others read the block, its user may change it in place.
func (w *Writer) Made(id ID) bool {
	sink, ok := w.Sink.(*transient)
	return ok && sink.id == id
}

// MadeBytes returns the memory of all the blocks that a transient writer has made.
func (w *Writer) MadeBytes() int64 {
	sink, ok := w.Sink.(*transient)
	if !ok {
		return 0
	}
	return sink.bytes.Load()
}

func (*transient) Write(Kind, []byte) (ID, error) {
	return 0, errors.New("a transient writer takes no bytes")
}

func (*transient) Free(ID) {}
