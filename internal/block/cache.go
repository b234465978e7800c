package block

import (
	"container/list"
	"sync"
)

// entryOverhead is about what the cache itself spends on a block.
const entryOverhead = 160

type resident interface {
	takeUsed() bool
	evict()
}

type entry struct {
	id   ID
	ref  resident
	size int64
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

func (c *Cache) admit(id ID, ref resident, size int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	// A parent that was evicted and read again has new Refs to its children.
	if twin, ok := c.byID[id]; ok {
		c.remove(twin)
	}
	added := &entry{id: id, ref: ref, size: int64(size) + entryOverhead}
	c.byID[id] = c.clock.PushBack(added)
	c.bytes += added.size
	// The bound on reprieves ends the loop even while readers mark every block.
	for reprieves := c.clock.Len(); c.bytes > c.budget && c.clock.Len() > 0; reprieves-- {
		oldest := c.clock.Front()
		if reprieves > 0 && oldest.Value.(*entry).ref.takeUsed() {
			c.clock.MoveToBack(oldest)
		} else {
			c.remove(oldest)
		}
	}
}

func (c *Cache) remove(element *list.Element) {
	removed := c.clock.Remove(element).(*entry)
	removed.ref.evict()
	c.bytes -= removed.size
	delete(c.byID, removed.id)
}
