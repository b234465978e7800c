package geobeam

import (
	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/block"
)

// A chunk is records one after another, each after a byte 1: its id, coordinates,
// count of attributes, and their names and values. A byte 0 ends it. Chunks last
// for one run only.

func appendRecord(chunk []byte, r engine.Record) []byte {
	e := block.Encoder(append(chunk, 1))
	e.Uvarint(r.ID)
	e.Floats(r.Coords)
	e.Count(len(r.Attrs))
	for _, attr := range r.Attrs {
		for _, text := range [...]string{attr.Name, attr.Value} {
			e.Count(len(text))
			e = append(e, text...)
		}
	}
	return e
}

// sealed ends a chunk.
func sealed(chunk []byte) []byte { return append(chunk, 0) }

func decodeChunk(chunk []byte, dim int) (records []engine.Record, err error) {
	d := block.NewDecoder(chunk)
	text := func() string { return string(d.Bytes(d.Count(1))) }
	for d.Uvarint() == 1 {
		r := engine.Record{ID: d.Uvarint(), Coords: make([]float64, dim)}
		d.Floats(r.Coords)
		for range d.Count(2) {
			r.Attrs = append(r.Attrs, engine.Attr{Name: text(), Value: text()})
		}
		records = append(records, r)
	}
	return records, d.Finish()
}
