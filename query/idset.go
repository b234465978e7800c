package query

import "slices"

// idsPerWord is the number of neighbouring ids that share a word of an IDSet.
const idsPerWord = 64

// IDSet is a set of ids. It is a bitmap without its empty words, so it takes at most 16 bytes for a
// member, and at most two bits for each id in its range.
type IDSet struct {
	// positions has the place of each word in the whole bitmap, in rising order.
	positions []uint64
	words     []uint64
}

// Add adds an id, which must be greater than all those before.
func (s *IDSet) Add(id uint64) {
	position := id / idsPerWord
	if len(s.words) == 0 || s.positions[len(s.words)-1] != position {
		s.positions = append(s.positions, position)
		s.words = append(s.words, 0)
	}
	s.words[len(s.words)-1] |= 1 << (id % idsPerWord)
}

// Bytes returns the memory that s takes.
func (s *IDSet) Bytes() int64 { return wordBytes * int64(cap(s.positions)+cap(s.words)) }

func (s *IDSet) has(id uint64) bool {
	i, found := slices.BinarySearch(s.positions, id/idsPerWord)
	return found && s.words[i]>>(id%idsPerWord)&1 != 0
}
