// Package shards finds nearest neighbours in a survey that the geodb-beam pipeline
// has split into many database files. It does not link Apache Beam.
package shards

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/manifest"
)

// Options adjust [Open]. The zero value of each is its default.
type Options struct {
	// MaxOpen is the most shards to keep open, apart from those that queries are
	// using at the moment. The default is 16.
	MaxOpen int
	// CacheBytes is the cache of each open shard. The default is 64 MiB.
	CacheBytes int64
}

// Survey is the shards of one manifest. It is safe for many goroutines.
type Survey struct {
	manifest *manifest.Manifest
	pool     pool
}

// Open reads a manifest, and no shard. Those must lie beside it, and are opened
// read-only when a query needs them. The options may be nil.
func Open(path string, options *Options) (*Survey, error) {
	options = cmp.Or(options, &Options{})
	if options.MaxOpen < 0 || options.CacheBytes < 0 {
		return nil, fmt.Errorf("%w: a negative limit in %+v", engine.ErrInvalid, *options)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	m, err := manifest.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &Survey{manifest: m, pool: pool{
		dir: dir, schema: m.Schema(), open: map[*manifest.Shard]*handle{},
		maxOpen: cmp.Or(options.MaxOpen, 16), cacheBytes: cmp.Or(options.CacheBytes, 64<<20),
	}}, nil
}

// Close closes the shards. Later queries give [engine.ErrClosed].
func (s *Survey) Close() error { return s.pool.close() }

// Source returns the tile that a record came from, and its place among the valid
// records there, from 0. For an id that no record has it gives [engine.ErrNoRecord].
func (s *Survey) Source(id uint64) (tile string, record uint64, err error) {
	number, record := id>>manifest.RecordBits, id&(1<<manifest.RecordBits-1)
	tiles := s.manifest.Tiles
	if number >= uint64(len(tiles)) || int64(record) >= tiles[number].Count {
		return "", 0, fmt.Errorf("%w: id %d", engine.ErrNoRecord, id)
	}
	return tiles[number].Path, record, nil
}
