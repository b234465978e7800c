package engine

import (
	"context"
	"sync/atomic"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/query"
)

// A version of a collection of bodies that is often asked to Locate gets an index for that, in memory. No query
// waits for it: a goroutine builds it, and gives up as soon as a query sees a newer version. The goroutine pins
// nothing. As on the warm path, a block that has been freed meanwhile gives an error, and then there is no index.
// The index counts against the cache's budget. If the cache evicts it, the queries have to earn it again.

// A version earns its index once the queries have cost about as much as the build will.
const (
	locatesBeforeIndex        = 4096
	locatesPerBodyBeforeIndex = 32
)

// locateCache counts the calls of Locate on one version, and keeps the index that they earn.
type locateCache struct {
	version *builder.Version
	// missing counts down to the build.
	missing atomic.Int64
	// index is nil until a build has made one.
	index atomic.Pointer[block.Ref[query.LocateIndex]]
}

// locateIndexOf counts a call of Locate on a version of c, which is no view. It returns the version's index, or nil.
func (c *Collection) locateIndexOf(v *builder.Version) *query.LocateIndex {
	if v.Records.Bare() {
		return nil
	}
	cache := c.lastLocate.Load()
	if cache == nil || cache.version != v {
		c.restartLocateCount(v)
		return nil
	}

	ref := cache.index.Load()
	if ref == nil {
		if cache.missing.Load() > 0 && cache.missing.Add(-1) == 0 {
			c.db.builds.goInMemory(func(ctx context.Context) { c.buildLocateIndex(ctx, cache) })
		}
		return nil
	}
	index := ref.Cached()
	if index == nil {
		c.restartLocateCount(v)
	}
	return index
}

// restartLocateCount drops the index, if there is one, and starts to count the calls on a version.
func (c *Collection) restartLocateCount(v *builder.Version) {
	// A transaction's versions change in place, so no other goroutine may read them.
	if c.ownTx() != nil {
		return
	}
	cache := &locateCache{version: v}
	cache.missing.Store(locatesBeforeIndex + locatesPerBodyBeforeIndex*int64(v.Records.Len()))
	if old := c.lastLocate.Swap(cache); old != nil && old.index.Load() != nil {
		c.db.cache.Forget(old.index.Load().ID())
	}
}

func (c *Collection) buildLocateIndex(ctx context.Context, cache *locateCache) {
	isStale := func() bool { return ctx.Err() != nil || c.lastLocate.Load() != cache }

	// The index only saves time, so no fault here may end the program. A query that meets the same one reports it.
	defer func() { _ = recover() }()
	index, _ := query.NewLocateIndex(cache.version, c.db.cacheBytes()/2, isStale)
	if index != nil {
		cache.index.Store(block.Keep(c.db.cache, index, index.Bytes()))
	}
}
