package block

// A derived value is made from blocks and is stored nowhere, but counts against the cache's budget. The three
// ways to cache one differ in what happens after an eviction:
//
//   - With Keep, the Ref stays empty, and its owner needs a new one.
//   - With Hold, the owner fills the same Ref again. That suits a Ref that is a field of a shared struct.
//   - With a Recipe, Load makes the value again, so its users cannot tell it from a stored block.

// Keep holds a value that is stored nowhere within the budget of a cache. Once it has been
// evicted, the Ref's Cached returns nil for good, and its owner has to make it again.
func Keep[T any](c *Cache, value *T, size int) *Ref[T] {
	ref := NewRef[T](newUnstoredID())
	ref.value.Store(value)
	ref.used.Store(true)
	c.admit(ref.id, ref, size)
	return ref
}

// Hold gives a zero Ref a value that is stored nowhere, within the budget of a cache. Once the value
// has been evicted, Cached returns nil, and the owner makes the value again and calls Hold again.
func (r *Ref[T]) Hold(c *Cache, value *T, size int) {
	if r.value.CompareAndSwap(nil, value) {
		c.admit(newUnstoredID(), r, size)
	}
}

// Recipe makes the value of a block from others. It must give an equal value every time.
type Recipe[T any] interface {
	Make(reader *Reader) (*T, error)
}

// SetRecipe turns the zero Ref into a handle on a block that Load makes instead of reading it.
func (r *Ref[T]) SetRecipe(recipe Recipe[T]) {
	r.id = newUnstoredID()
	r.recipe = recipe
}

// Recipe returns what SetRecipe was given, or nil.
func (r *Ref[T]) Recipe() Recipe[T] { return r.recipe }
