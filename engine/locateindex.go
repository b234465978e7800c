package engine

import (
	"sync/atomic"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// A version of a collection of bodies that is often asked to Locate gets an index for that, in memory. No query
// waits for it: a goroutine builds it, and gives up as soon as a query sees a newer version. The goroutine pins
// nothing. As on the warm path, a block that has been freed meanwhile gives an error, and then there is no index.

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
	index   atomic.Pointer[query.LocateIndex]
}

// locateIndexOf counts a call of Locate on a version of c, which is no view. It returns the version's index, or nil.
func (c *Collection) locateIndexOf(v *builder.Version) *query.LocateIndex {
	if v.Records.Bare() {
		return nil
	}
	cache := c.lastLocate.Load()
	if cache == nil || cache.version != v {
		// A transaction's versions change in place, so no other goroutine may read them.
		if c.ownTx() == nil {
			cache = &locateCache{version: v}
			cache.missing.Store(locatesBeforeIndex + locatesPerBodyBeforeIndex*int64(v.Records.Len()))
			c.lastLocate.Store(cache)
		}
		return nil
	}

	if cache.missing.Load() > 0 && cache.missing.Add(-1) == 0 {
		go c.buildLocateIndex(cache)
	}
	return cache.index.Load()
}

func (c *Collection) buildLocateIndex(cache *locateCache) {
	isStale := func() bool { return c.db.closed.Load() || c.lastLocate.Load() != cache }

	// The index only saves time, so no fault here may end the program. A query that meets the same one reports it.
	defer func() { _ = recover() }()
	index, _ := query.NewLocateIndex(cache.version, c.db.cacheBytes()/2, isStale)
	cache.index.Store(index)
}
