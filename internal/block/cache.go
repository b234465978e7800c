package block

import (
	"container/list"
	"sync"
)

// entryOverhead is about what the cache itself spends on a block.
const entryOverhead = 160

// resident is a Ref of any type.
type resident interface {
	takeUsed() bool
	evict()
}

type entry struct {
	id   ID
	ref  resident
	size int64
	// used is set if the block has been used since the clock last passed it, as far as the cache has looked.
	used bool
}

// Cache bounds the memory held by decoded blocks, evicting by the clock rule.
// Hits never touch it, so readers share no lock. The IDs that one cache sees
// must be unique across collections.
type Cache struct {
	mu     sync.Mutex
	budget int64
	bytes  int64
	clock  list.List
	byID   map[ID]*list.Element

	hits, misses, evictions int64
}

// CacheStats describe a cache. All but Bytes are totals.
type CacheStats struct {
	Bytes int64
	// Hits counts a cached block once each time that the cache looks at it and finds that it has been used.
	Hits, Misses, Evictions int64
}

// Stats looks at every block, and returns the figures.
func (c *Cache) Stats() CacheStats {
	c.mu.Lock()
	defer c.mu.Unlock()
	for element := c.clock.Front(); element != nil; element = element.Next() {
		c.lookAt(element.Value.(*entry))
	}
	return CacheStats{Bytes: c.bytes, Hits: c.hits, Misses: c.misses, Evictions: c.evictions}
}

// lookAt moves the flag that readers set on a Ref to the cache's own entry, and counts it as a hit.
func (c *Cache) lookAt(e *entry) {
	if e.ref.takeUsed() {
		e.used = true
		c.hits++
	}
}

// NewCache returns a cache that keeps at most budget bytes.
func NewCache(budget int64) *Cache {
	return &Cache{budget: budget, byID: map[ID]*list.Element{}}
}

// Bytes returns the size of the blocks now held.
func (c *Cache) Bytes() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.bytes
}

// Budget returns the most bytes that c keeps.
func (c *Cache) Budget() int64 { return c.budget }

// Grow charges a cached block for memory that it has gained. The cache may then exceed its budget
// until it next admits a block.
func (c *Cache) Grow(id ID, bytes int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element, ok := c.byID[id]; ok {
		element.Value.(*entry).size += int64(bytes)
		c.bytes += int64(bytes)
	}
}

// Forget drops a block that no version refers to any more.
func (c *Cache) Forget(id ID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element, ok := c.byID[id]; ok {
		c.remove(element)
	}
}

// Clear drops every block.
func (c *Cache) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.clock.Len() > 0 {
		c.remove(c.clock.Front())
	}
}

// admit adds a block, and evicts others until the cache is within its budget. A block that has been used
// since the clock last passed it gets a reprieve, and goes to the back.
func (c *Cache) admit(id ID, ref resident, size int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	// A parent that was evicted and read again has new Refs to its children.
	if twin, ok := c.byID[id]; ok {
		c.remove(twin)
	}
	added := &entry{id: id, ref: ref, size: int64(size) + entryOverhead}
	// If the Ref has been used, a reader has missed the block. Otherwise the block has just been written.
	if ref.takeUsed() {
		added.used = true
		c.misses++
	}
	c.byID[id] = c.clock.PushBack(added)
	c.bytes += added.size
	// The bound on reprieves ends the loop even while readers use every block.
	for reprieves := c.clock.Len(); c.bytes > c.budget && c.clock.Len() > 0; reprieves-- {
		oldest := c.clock.Front()
		candidate := oldest.Value.(*entry)
		c.lookAt(candidate)
		if reprieves > 0 && candidate.used {
			candidate.used = false
			c.clock.MoveToBack(oldest)
		} else {
			c.remove(oldest)
			c.evictions++
		}
	}
}

func (c *Cache) remove(element *list.Element) {
	removed := c.clock.Remove(element).(*entry)
	c.lookAt(removed)
	removed.ref.evict()
	c.bytes -= removed.size
	delete(c.byID, removed.id)
}
