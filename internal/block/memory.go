package block

import (
	"errors"
	"maps"
	"math"
	"slices"
	"sync"
	"sync/atomic"
)

// Memory is a Source and Sink with no file behind it.
type Memory struct {
	mu     sync.Mutex
	serial uint64
	blocks map[ID][]byte
	live   map[ID]bool
}

// NewMemory returns an empty store and a writer on it with the given cache budget.
func NewMemory(cacheBytes int64) (*Memory, *Writer) {
	m := &Memory{blocks: map[ID][]byte{}, live: map[ID]bool{}}
	return m, &Writer{Reader: &Reader{Source: m, Cache: NewCache(cacheBytes)}, Sink: m}
}

// Read implements Source. Freed blocks stay readable, as they do for a snapshot.
func (m *Memory) Read(id ID, use func([]byte) error) error {
	m.mu.Lock()
	data, ok := m.blocks[id]
	m.mu.Unlock()
	if !ok {
		return Corruptf("block %d is missing", id)
	}
	return use(data)
}

// Write implements Sink.
func (m *Memory) Write(kind Kind, data []byte) (ID, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.serial++
	id := NewID(kind, m.serial)
	m.blocks[id], m.live[id] = data, true
	return id, nil
}

// Free implements Sink.
func (m *Memory) Free(id ID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.live, id)
}

// Live returns the blocks written and not freed, in order.
func (m *Memory) Live() []ID {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Sorted(maps.Keys(m.live))
}

// InMemory returns a writer for an index that has no file. Its blocks are never
// evicted, so their bytes are not kept.
func InMemory() *Writer {
	sink := new(discard)
	return &Writer{Reader: &Reader{Source: sink, Cache: NewCache(math.MaxInt64)}, Sink: sink}
}

type discard struct{ serial atomic.Uint64 }

func (d *discard) Write(kind Kind, _ []byte) (ID, error) { return NewID(kind, d.serial.Add(1)), nil }
func (*discard) Free(ID)                                 {}

func (*discard) Read(id ID, _ func([]byte) error) error { return Corruptf("block %d is missing", id) }

// transient is a Sink that stores nothing.
type transient struct {
	// mark is the ID of all its blocks, and is of no kind.
	mark  ID
	bytes atomic.Int64
}

var transients atomic.Uint64

// Transient returns a writer on top of r whose blocks live only in their Refs.
// They are never encoded or evicted, and freeing any block does nothing.
func Transient(r *Reader) *Writer {
	return &Writer{Reader: r, Sink: &transient{mark: NewID(0, transients.Add(1))}}
}

// Made reports whether w is the transient writer that made a block. Until it lets
// others read the block, its user may change it in place.
func (w *Writer) Made(id ID) bool {
	sink, ok := w.Sink.(*transient)
	return ok && sink.mark == id
}

// MadeBytes returns the memory of all the blocks that a transient writer has made.
func (w *Writer) MadeBytes() int64 {
	sink, ok := w.Sink.(*transient)
	if !ok {
		return 0
	}
	return sink.bytes.Load()
}

func (*transient) Write(Kind, []byte) (ID, error) {
	return 0, errors.New("a transient writer takes no bytes")
}
func (*transient) Free(ID) {}
