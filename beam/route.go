package geobeam

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/manifest"
)

// These bound one chunk, and all the chunks that one tile has waiting.
const chunkBytes, waitingBytes = 1 << 20, 64 << 20

// routeFn reads a tile again, and sends each record to its shard.
type routeFn struct{ Options Options }

func (f *routeFn) ProcessElement(ctx context.Context, t tile, p plan, emit func(int, []byte)) error {
	out := outbox{chunks: map[int][]byte{}, emit: emit}
	changed := fmt.Errorf("%s changed while the pipeline ran", t.Path)
	var count int64
	_, err := t.read(ctx, &f.Options, func(schema engine.Schema, r engine.Record) error {
		if schema.Dim != p.Dim || (schema.Kind == engine.Geo) != p.Geo {
			return changed
		}
		r.ID = t.id(r.ID)
		out.add(p.shardOf(sample{r.ID, manifest.Position(p.Geo, r.Coords)}), r)
		count++
		return nil
	})
	if err != nil {
		return err
	}
	if count != p.Tiles[t.Number].Count {
		return changed
	}
	out.flush()
	return nil
}

// outbox packs records into chunks by shard, so that the shuffle sees few elements.
type outbox struct {
	chunks map[int][]byte
	bytes  int
	emit   func(int, []byte)
}

func (o *outbox) add(shard int, r engine.Record) {
	before := len(o.chunks[shard])
	chunk := appendRecord(o.chunks[shard], r)
	o.chunks[shard], o.bytes = chunk, o.bytes+len(chunk)-before
	if len(chunk) >= chunkBytes {
		o.send(shard)
	} else if o.bytes >= waitingBytes {
		o.flush()
	}
}

func (o *outbox) send(shard int) {
	o.bytes -= len(o.chunks[shard])
	o.emit(shard, sealed(o.chunks[shard]))
	delete(o.chunks, shard)
}

func (o *outbox) flush() {
	for shard := range o.chunks {
		o.send(shard)
	}
}
