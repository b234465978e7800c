package shards

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/manifest"
)

// pool keeps the shards that were used last open.
type pool struct {
	dir        string
	schema     engine.Schema
	maxOpen    int
	cacheBytes int64

	mu sync.Mutex
	// open is nil once the pool is closed.
	open  map[*manifest.Shard]*handle
	clock uint64
}

type handle struct {
	db       *engine.DB
	points   *engine.Collection
	users    int
	lastUsed uint64
}

// acquire returns a shard that stays open until its release.
func (p *pool) acquire(shard *manifest.Shard) (h *handle, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.open == nil {
		return nil, engine.ErrClosed
	}
	if h = p.open[shard]; h == nil {
		if h, err = p.load(shard); err != nil {
			return nil, err
		}
		p.open[shard] = h
	}
	p.clock++
	h.users, h.lastUsed = h.users+1, p.clock
	return h, nil
}

func (p *pool) release(h *handle) {
	p.mu.Lock()
	defer p.mu.Unlock()
	h.users--
	if len(p.open) <= p.maxOpen {
		return
	}
	var oldest *manifest.Shard
	for shard, other := range p.open {
		if other.users == 0 && (oldest == nil || other.lastUsed < p.open[oldest].lastUsed) {
			oldest = shard
		}
	}
	if oldest != nil {
		_ = p.open[oldest].db.Close() // nothing was written
		delete(p.open, oldest)
	}
}

func (p *pool) load(shard *manifest.Shard) (*handle, error) {
	path := filepath.Join(p.dir, shard.File)
	db, err := engine.Open(path, &engine.Options{ReadOnly: true, CacheBytes: p.cacheBytes})
	if err != nil {
		return nil, err
	}
	points, err := db.Collection(manifest.Collection)
	if err == nil {
		err = p.verify(shard, points)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return &handle{db: db, points: points}, nil
}

func (p *pool) verify(shard *manifest.Shard, points *engine.Collection) error {
	n, err := points.Len()
	if schema := points.Schema(); err == nil && (int64(n) != shard.Count || schema.Kind != p.schema.Kind || schema.Dim != p.schema.Dim) {
		return fmt.Errorf("%w: the shard has %d %d-D records, but the manifest says %d %d-D", engine.ErrCorrupt, n, schema.Dim, shard.Count, p.schema.Dim)
	}
	return err
}

func (p *pool) close() (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, h := range p.open {
		err = errors.Join(err, h.db.Close())
	}
	p.open = nil
	return err
}
