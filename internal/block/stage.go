package block

import (
	"errors"
	"sync"
)

// Stage holds blocks that are made outside any transaction, until one stores them.
// A block has to be put after those that it refers to, as it would be in a file.
type Stage struct {
	mu     sync.Mutex
	stores []func(*Writer) error
	// live has the position of each block that has not been freed, by its makeshift ID.
	live map[ID]int
}

// Writer returns the writer of staged blocks, on top of r.
func (s *Stage) Writer(r *Reader) *Writer { return &Writer{Reader: r, Sink: s} }

// Write implements Sink. Blocks are staged by Put, and encoded only once their IDs are known.
func (*Stage) Write(Kind, []byte) (ID, error) { return 0, errors.New("a stage takes no bytes") }

// Free implements Sink.
func (s *Stage) Free(id ID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if at, ok := s.live[id]; ok {
		s.stores[at] = nil
		delete(s.live, id)
	}
}

func stage[T any](s *Stage, codec Codec[T], value *T) *Ref[T] {
	ref := NewRef[T](newUnstoredID())
	ref.value.Store(value)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.live == nil {
		s.live = map[ID]int{}
	}
	s.live[ref.id] = len(s.stores)
	s.stores = append(s.stores, func(w *Writer) error { return ref.store(w, codec, value) })
	return ref
}

// Store writes the blocks to w, and gives their Refs the real IDs. Nothing else may be using them.
func (s *Stage) Store(w *Writer) error {
	for _, store := range s.stores {
		if store == nil {
			continue
		}
		if err := store(w); err != nil {
			return err
		}
	}
	return nil
}
