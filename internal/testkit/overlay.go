package testkit

import "github.com/geodb-go/geodb/internal/block"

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
