package block

import (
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
	m.blocks[id] = data
	m.live[id] = true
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

// discard is a Sink that only gives out IDs, and a Source that has no block.
type discard struct{ serial atomic.Uint64 }

func (d *discard) Write(kind Kind, _ []byte) (ID, error) { return NewID(kind, d.serial.Add(1)), nil }
func (*discard) Free(ID)                                 {}

func (*discard) Read(id ID, _ func([]byte) error) error { return Corruptf("block %d is missing", id) }
