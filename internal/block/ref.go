package block

import (
	"fmt"
	"sync/atomic"
)

// Codec converts one type of block to and from bytes.
type Codec[T any] interface {
	Kind() Kind
	Encode(value *T) []byte
	// Decode keeps no reference to data, and trusts nothing in it.
	Decode(data []byte) (*T, error)
	// Size estimates the heap bytes that value holds.
	Size(value *T) int
}

// Ref is a handle on one block. While the block is cached, reaching it costs
// one atomic load. Versions of an index share the Refs of unchanged blocks.
type Ref[T any] struct {
	value atomic.Pointer[T]
	used  atomic.Bool
	id    ID
	// recipe is set for a block that is stored nowhere, and is made again after an eviction.
	recipe Recipe[T]
}

// NewRef returns a handle on a stored block without reading it.
func NewRef[T any](id ID) *Ref[T] { return &Ref[T]{id: id} }

// Put stores value as a new block. Nobody may change value afterwards.
func Put[T any](w *Writer, codec Codec[T], value *T) (*Ref[T], error) {
	switch sink := w.Sink.(type) {
	case *transient:
		sink.bytes.Add(int64(codec.Size(value)))
		ref := NewRef[T](sink.id)
		ref.value.Store(value)
		return ref, nil
	case *Stage:
		return stage(sink, codec, value), nil
	}
	ref := new(Ref[T])
	if err := ref.store(w, codec, value); err != nil {
		return nil, err
	}
	return ref, nil
}

// store writes value to w, and makes r its handle.
func (r *Ref[T]) store(w *Writer, codec Codec[T], value *T) error {
	id, err := w.Sink.Write(codec.Kind(), codec.Encode(value))
	if err != nil {
		return err
	}
	r.id = id
	r.value.Store(value)
	w.Cache.admit(id, r, codec.Size(value))
	return nil
}

// ID returns the block's ID, or zero for a nil Ref.
func (r *Ref[T]) ID() ID {
	if r == nil {
		return 0
	}
	return r.id
}

// Cached returns the decoded block, or nil if it has to be loaded.
func (r *Ref[T]) Cached() *T {
	// Testing first keeps the cache line shared between readers.
	if !r.used.Load() {
		r.used.Store(true)
	}
	return r.value.Load()
}

// Load returns the decoded block, which stays valid after an eviction.
func (r *Ref[T]) Load(reader *Reader, codec Codec[T]) (*T, error) {
	if value := r.Cached(); value != nil {
		return value, nil
	}
	value, err := r.produce(reader, codec)
	if err != nil {
		return nil, err
	}
	if r.value.CompareAndSwap(nil, value) {
		reader.Cache.admit(r.id, r, codec.Size(value))
	}
	return value, nil
}

func (r *Ref[T]) produce(reader *Reader, codec Codec[T]) (*T, error) {
	if r.recipe != nil {
		return r.recipe.Make(reader)
	}
	return r.ReadStored(reader, codec)
}

// ReadStored decodes the block from its source, passing the cache by. Checks
// use it, as a cached copy would hide damage in the file.
func (r *Ref[T]) ReadStored(reader *Reader, codec Codec[T]) (*T, error) {
	if r.id.Kind() != codec.Kind() {
		return nil, Corruptf("block %d is of the wrong kind", r.id)
	}
	var value *T
	err := reader.Source.Read(r.id, func(data []byte) (err error) {
		value, err = codec.Decode(data)
		if err != nil {
			return fmt.Errorf("block %d: %w", r.id, err)
		}
		return nil
	})
	return value, err
}

func (r *Ref[T]) takeUsed() bool { return r.used.Swap(false) }
func (r *Ref[T]) evict()         { r.value.Store(nil) }
