package testkit

import (
	"errors"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
)

// Overlay returns a source that has the blocks of another, but other bytes under one id. Those bytes pass for
// verified, so they reach the decoders as damage would that a checksum has missed.
func Overlay(source block.Source, id block.ID, data []byte) block.Source {
	return overlay{source: source, id: id, data: data}
}

type overlay struct {
	source block.Source
	id     block.ID
	data   []byte
}

// Read implements block.Source.
func (o overlay) Read(id block.ID, use func([]byte) error) error {
	if id == o.id {
		return use(o.data)
	}
	return o.source.Read(id, use)
}

// RequireNilOrCorrupt fails a test unless each use of damaged blocks has either succeeded or reported the damage.
func RequireNilOrCorrupt(tb testing.TB, errs ...error) {
	tb.Helper()
	for i, err := range errs {
		if err != nil && !errors.Is(err, block.ErrCorrupt) {
			tb.Fatalf("call %d: %v", i, err)
		}
	}
}
