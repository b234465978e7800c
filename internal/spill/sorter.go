// Package spill holds what may outgrow memory in temporary files: items to be sorted, and blocks.
package spill

import (
	"bufio"
	"cmp"
	"container/heap"
	"context"
	"encoding/binary"
	"io"
	"math"
	"os"
	"slices"
)

// Budget is the memory that some work may take, and where the rest goes.
type Budget struct {
	Bytes int64
	// Scratch returns a temporary file that vanishes when it is closed.
	Scratch func() (*os.File, error)
}

// Share returns one of some equal parts of b.
func (b Budget) Share(parts int64) Budget { return Budget{b.Bytes / parts, b.Scratch} }

// Sorter puts items in order of their keys, then of Tie, and then of their arrival.
type Sorter struct {
	Budget
	// Tie, if set, orders the data of items with one key.
	Tie func(a, b []byte) int

	items, spare []item
	data         []byte
	sorted       bool
	// file holds sorted runs end to end, and ends says where each stops.
	file *os.File
	ends []int64
}

type item struct {
	key        uint64
	start, end uint32
}

// Add takes a copy of data.
func (s *Sorter) Add(key uint64, data []byte) error {
	const itemBytes = 32 // with its place in spare
	if size := int64(len(s.items))*itemBytes + int64(len(s.data)); size > min(s.Bytes, math.MaxInt32/2) {
		if err := s.writeRun(); err != nil {
			return err
		}
	}
	s.items = append(doubled(s.items, 1), item{key, uint32(len(s.data)), uint32(len(s.data) + len(data))})
	s.data, s.sorted = append(doubled(s.data, len(data)), data...), false
	return nil
}

// doubled makes room for more, in fewer steps than append takes.
func doubled[T any](items []T, more int) []T {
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
	old := s.data
	s.items, s.data = s.items[:n], nil
	for i, it := range s.items {
		s.items[i].start, s.data = uint32(len(s.data)), append(s.data, old[it.start:it.end]...)
		s.items[i].end = uint32(len(s.data))
	}
	return s.items[n-1].key
}

// Reset empties s and lets its file go. It keeps a little of its memory.
func (s *Sorter) Reset() {
	const keptItems = 1 << 14
	if s.file != nil {
		_ = s.file.Close() // nothing more is read from it
	}
	if s.items, s.data, s.file, s.ends = s.items[:0], s.data[:0], nil, nil; cap(s.items) > keptItems || cap(s.data) > 64*keptItems {
		s.items, s.spare, s.data = nil, nil, nil
	}
}

func (s *Sorter) sort() {
	if s.sorted {
		return
	}
	s.sortByKey()
	s.sorted = true
	tie := func(a, b item) int { return s.Tie(s.data[a.start:a.end], s.data[b.start:b.end]) }
	for rest := s.items; s.Tie != nil && len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].key == rest[0].key {
			n++
		}
		if !slices.IsSortedFunc(rest[:n], tie) {
			slices.SortStableFunc(rest[:n], tie)
		}
		rest = rest[n:]
	}
}

// sortByKey is a radix sort by the bytes that differ.
func (s *Sorter) sortByKey() {
	if len(s.items) < 48 {
		slices.SortStableFunc(s.items, func(a, b item) int { return cmp.Compare(a.key, b.key) })
		return
	}
	var differ uint64
	for _, it := range s.items {
		differ |= it.key ^ s.items[0].key
	}
	s.spare = slices.Grow(s.spare[:0], len(s.items))[:len(s.items)]
	for shift := 0; differ>>shift != 0; shift += 8 {
		for differ>>shift&1 == 0 {
			shift++
		}
		var starts [256]int
		for _, it := range s.items {
			starts[byte(it.key>>shift)]++
		}
		total := 0
		for i, count := range starts {
			starts[i], total = total, total+count
		}
		for _, it := range s.items {
			s.spare[starts[byte(it.key>>shift)]] = it
			starts[byte(it.key>>shift)]++
		}
		s.items, s.spare = s.spare, s.items
	}
}

const headBytes = 12

func (s *Sorter) writeRun() (err error) {
	if s.file == nil {
		if s.file, err = s.Scratch(); err != nil {
			return err
		}
		s.ends = []int64{0}
	}
	s.sort()
	end := s.ends[len(s.ends)-1]
	out := bufio.NewWriterSize(io.NewOffsetWriter(s.file, end), 64<<10)
	for _, it := range s.items {
		head := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(out.AvailableBuffer(), it.key), it.end-it.start)
		_, _ = out.Write(head) // Flush reports a failure
		_, _ = out.Write(s.data[it.start:it.end])
		end += headBytes + int64(it.end-it.start)
	}
	s.items, s.data, s.ends = s.items[:0], s.data[:0], append(s.ends, end)
	return out.Flush()
}

// Each shows visit the items in order, until it returns false. Their data dies when it
// returns. Each may be called again.
func (s *Sorter) Each(ctx context.Context, visit func(key uint64, data []byte) bool) error {
	if s.file != nil {
		return s.merge(ctx, visit)
	}
	s.sort()
	for i, it := range s.items {
		if i%checkRate == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if !visit(it.key, s.data[it.start:it.end]) {
			break
		}
	}
	return nil
}

// checkRate is how many items pass between looks at the context.
const checkRate = 1024

func (s *Sorter) merge(ctx context.Context, visit func(uint64, []byte) bool) error {
	if len(s.items) > 0 {
		if err := s.writeRun(); err != nil {
			return err
		}
	}
	s.items, s.spare, s.data = nil, nil, nil
	m, buffer := &merger{tie: s.Tie}, int(min(max(s.Bytes/int64(len(s.ends)), 1<<10), 256<<10))
	for i, end := range s.ends[1:] {
		r := &run{Reader: bufio.NewReaderSize(io.NewSectionReader(s.file, s.ends[i], end-s.ends[i]), buffer), place: i, left: end - s.ends[i]}
		if err := r.next(); err != nil {
			return err
		}
		heap.Push(m, r)
	}
	for i := 0; len(m.runs) > 0; i++ {
		first := m.runs[0]
		if i%checkRate == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if !visit(first.key, first.data) {
			break
		}
		if first.left == 0 {
			heap.Pop(m)
		} else if err := first.next(); err != nil {
			return err
		} else {
			heap.Fix(m, 0)
		}
	}
	return nil
}

// run is the unread rest of a sorted run, with its first item.
type run struct {
	*bufio.Reader
	place int
	left  int64
	head  [headBytes]byte
	key   uint64
	data  []byte
}

func (r *run) next() error {
	if _, err := io.ReadFull(r, r.head[:]); err != nil {
		return err
	}
	size := int64(binary.LittleEndian.Uint32(r.head[8:]))
	if r.left -= headBytes + size; r.left < 0 {
		return io.ErrUnexpectedEOF
	}
	r.key, r.data = binary.LittleEndian.Uint64(r.head[:]), slices.Grow(r.data[:0], int(size))[:size]
	_, err := io.ReadFull(r, r.data)
	return err
}

// merger is a heap of runs.
type merger struct {
	runs []*run
	tie  func(a, b []byte) int
}

func (m *merger) Len() int      { return len(m.runs) }
func (m *merger) Swap(i, j int) { m.runs[i], m.runs[j] = m.runs[j], m.runs[i] }
func (m *merger) Push(r any)    { m.runs = append(m.runs, r.(*run)) }

func (m *merger) Pop() any {
	m.runs = m.runs[:len(m.runs)-1]
	return nil
}

func (m *merger) Less(i, j int) bool {
	a, b := m.runs[i], m.runs[j]
	if a.key != b.key {
		return a.key < b.key
	}
	if m.tie != nil {
		if order := m.tie(a.data, b.data); order != 0 {
			return order < 0
		}
	}
	return a.place < b.place
}
