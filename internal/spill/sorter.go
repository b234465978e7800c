package spill

import (
	"cmp"
	"context"
	"math"
	"os"
	"slices"
)

// Sorter puts items in order of their keys, then of Tie, and then of their arrival.
//
// It is an external merge sort. Items gather in memory until they outgrow the budget. Then they
// are sorted, and appended to a temporary file as one run. Each merges the runs. If all the items
// fit the budget, there is no file.
type Sorter struct {
	Budget
	// Tie, if set, orders the data of items with one key.
	Tie func(a, b []byte) int

	// items are those in memory, and data has their bytes.
	items  []item
	data   []byte
	sorted bool
	// sortBuf is the second array of the radix sort.
	sortBuf []item

	// file holds the runs end to end. Run i lies from runEnds[i] to runEnds[i+1].
	file    *os.File
	runEnds []int64
}

// item is a key, and the range of the sorter's data that goes with it.
type item struct {
	key        uint64
	start, end uint32
}

const (
	// itemBytes is the memory of an item and of its place in sortBuf.
	itemBytes = 32
	// maxRunBytes keeps the offsets of items well within 32 bits, whatever the budget.
	maxRunBytes = math.MaxInt32 / 2
	// itemsPerContextCheck is how many items Each shows between looks at its context.
	itemsPerContextCheck = 1024
)

func (s *Sorter) dataOf(it item) []byte { return s.data[it.start:it.end] }

// Add adds an item, with a copy of data.
func (s *Sorter) Add(key uint64, data []byte) error {
	used := int64(len(s.items))*itemBytes + int64(len(s.data))
	if used > min(s.Bytes, maxRunBytes) {
		if err := s.writeRun(); err != nil {
			return err
		}
	}

	start := len(s.data)
	s.data = grow(s.data, len(data))
	s.data = append(s.data, data...)
	s.items = grow(s.items, 1)
	s.items = append(s.items, item{key: key, start: uint32(start), end: uint32(len(s.data))})
	s.sorted = false
	return nil
}

// grow is slices.Grow, but at least doubles a full slice. Append grows a large slice by only
// a quarter, and so copies it more often.
func grow[T any](items []T, more int) []T {
	if cap(items)-len(items) >= more {
		return items
	}
	return slices.Grow(items, max(more, len(items)))
}

// Len returns the number of items that are in memory.
func (s *Sorter) Len() int { return len(s.items) }

// KeepFirst drops all but the first n of the items in memory, and returns the last key kept.
func (s *Sorter) KeepFirst(n int) uint64 {
	s.sort()
	s.items = s.items[:n]

	var kept []byte
	for i, it := range s.items {
		start := len(kept)
		kept = append(kept, s.dataOf(it)...)
		s.items[i] = item{key: it.key, start: uint32(start), end: uint32(len(kept))}
	}
	s.data = kept
	return s.items[n-1].key
}

// Each shows visit the items in order, until visit returns false. An item's data is valid only
// during the call. Each may be called again.
func (s *Sorter) Each(ctx context.Context, visit func(key uint64, data []byte) bool) error {
	if s.file != nil {
		return s.mergeRuns(ctx, visit)
	}
	s.sort()
	for i, it := range s.items {
		if i%itemsPerContextCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if !visit(it.key, s.dataOf(it)) {
			break
		}
	}
	return nil
}

// Reset empties s and deletes its file. It keeps a little memory, so that a small sort that
// follows allocates nothing.
func (s *Sorter) Reset() {
	const (
		maxKeptItems = 1 << 14
		maxKeptBytes = 1 << 20
	)
	if s.file != nil {
		_ = s.file.Close() // nothing more is read from it
	}
	s.file = nil
	s.runEnds = nil

	s.items = s.items[:0]
	s.data = s.data[:0]
	if cap(s.items) > maxKeptItems || cap(s.data) > maxKeptBytes {
		s.freeMemory()
	}
}

func (s *Sorter) freeMemory() {
	s.items = nil
	s.sortBuf = nil
	s.data = nil
}

// sort puts the items in memory in order. All its steps are stable, so ties stay in order of arrival.
func (s *Sorter) sort() {
	if s.sorted {
		return
	}
	// Fewer items than this are sorted sooner by comparisons. It is a tuning choice.
	const minRadixItems = 48
	if len(s.items) < minRadixItems {
		slices.SortStableFunc(s.items, func(a, b item) int { return cmp.Compare(a.key, b.key) })
	} else {
		s.radixSort()
	}
	if s.Tie != nil {
		s.sortTies()
	}
	s.sorted = true
}

// radixSort sorts the items by key, eight bits at a time from the lowest. Each pass starts at a
// bit in which some keys differ, so that ids, which share their high bits, take few passes.
func (s *Sorter) radixSort() {
	var differing uint64
	for _, it := range s.items {
		differing |= it.key ^ s.items[0].key
	}
	s.sortBuf = slices.Grow(s.sortBuf[:0], len(s.items))[:len(s.items)]

	for shift := 0; differing>>shift != 0; shift += 8 {
		for differing>>shift&1 == 0 {
			shift++
		}
		sortByDigit(s.sortBuf, s.items, shift)
		s.items, s.sortBuf = s.sortBuf, s.items
	}
}

// sortByDigit copies src to dst in order of the eight bits of their keys from shift on, by counting.
func sortByDigit(dst, src []item, shift int) {
	var next [256]int
	for _, it := range src {
		next[byte(it.key>>shift)]++
	}

	// Turn each digit's count into the place of its first item.
	total := 0
	for digit, count := range next {
		next[digit] = total
		total += count
	}

	for _, it := range src {
		digit := byte(it.key >> shift)
		dst[next[digit]] = it
		next[digit]++
	}
}

// sortTies sorts each stretch of items that have one key by Tie.
func (s *Sorter) sortTies() {
	compare := func(a, b item) int { return s.Tie(s.dataOf(a), s.dataOf(b)) }
	for rest := s.items; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].key == rest[0].key {
			n++
		}
		if !slices.IsSortedFunc(rest[:n], compare) {
			slices.SortStableFunc(rest[:n], compare)
		}
		rest = rest[n:]
	}
}
