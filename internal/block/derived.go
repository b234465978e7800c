package block

// Keep holds a value that is stored nowhere within the budget of a cache. Once it has been
// evicted, the Ref's Cached returns nil for good, and its owner has to make it again.
func Keep[T any](c *Cache, value *T, size int) *Ref[T] {
	ref := NewRef[T](NewID(0, transients.Add(1)))
	ref.value.Store(value)
	ref.used.Store(true)
	c.admit(ref.id, ref, size)
	return ref
}

// Budget returns the most bytes that c keeps.
func (c *Cache) Budget() int64 { return c.budget }

// Grow charges a cached block for memory that it has gained. Others make way when the next is admitted.
func (c *Cache) Grow(id ID, bytes int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element, ok := c.byID[id]; ok {
		element.Value.(*entry).size += int64(bytes)
		c.bytes += int64(bytes)
	}
}

// Hold gives a zero Ref a value that is stored nowhere, within the budget of a cache. Once the value
// has been evicted, Cached returns nil, and the owner makes the value again and calls Hold again.
func (r *Ref[T]) Hold(c *Cache, value *T, size int) {
	if r.value.CompareAndSwap(nil, value) {
		c.admit(NewID(0, transients.Add(1)), r, size)
	}
}
