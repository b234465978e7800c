package spill

import (
	"bufio"
	"container/heap"
	"context"
	"encoding/binary"
	"io"
	"slices"
)

// In a run, each item is a head and then its data. The head is the key in eight bytes and the
// length of the data in four.
const (
	keyBytes  = 8
	headBytes = keyBytes + 4
)

// These sizes of buffers trade memory against system calls.
const (
	writeBufBytes   = 64 << 10
	minReadBufBytes = 1 << 10
	maxReadBufBytes = 256 << 10
)

// writeRun moves the items in memory to a new run at the end of the file.
func (s *Sorter) writeRun() error {
	if s.file == nil {
		file, err := s.Scratch()
		if err != nil {
			return err
		}
		s.file = file
		s.runEnds = []int64{0}
	}
	s.sort()

	end := s.runEnds[len(s.runEnds)-1]
	out := bufio.NewWriterSize(io.NewOffsetWriter(s.file, end), writeBufBytes)
	for _, it := range s.items {
		data := s.dataOf(it)
		head := binary.LittleEndian.AppendUint64(out.AvailableBuffer(), it.key)
		head = binary.LittleEndian.AppendUint32(head, uint32(len(data)))
		_, _ = out.Write(head) // Flush reports a failure
		_, _ = out.Write(data)
		end += headBytes + int64(len(data))
	}

	s.runEnds = append(s.runEnds, end)
	s.items = s.items[:0]
	s.data = s.data[:0]
	return out.Flush()
}

// mergeRuns is Each for a sorter that has a file.
func (s *Sorter) mergeRuns(ctx context.Context, visit func(key uint64, data []byte) bool) error {
	// The budget passes from the items to the buffers of the runs.
	if len(s.items) > 0 {
		if err := s.writeRun(); err != nil {
			return err
		}
	}
	s.freeMemory()
	readers, err := s.openRuns()
	if err != nil {
		return err
	}

	for shown := 0; readers.Len() > 0; shown++ {
		if shown%itemsPerContextCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		first := readers.runs[0]
		if !visit(first.key, first.data) {
			break
		}

		if first.unread == 0 {
			heap.Pop(readers)
			continue
		}
		if err := first.next(); err != nil {
			return err
		}
		heap.Fix(readers, 0)
	}
	return nil
}

// openRuns returns a reader at the first item of each run.
func (s *Sorter) openRuns() (*runHeap, error) {
	bufBytes := s.Bytes / int64(len(s.runEnds))
	bufBytes = min(max(bufBytes, minReadBufBytes), maxReadBufBytes)

	readers := &runHeap{tie: s.Tie}
	for i, end := range s.runEnds[1:] {
		start := s.runEnds[i]
		section := io.NewSectionReader(s.file, start, end-start)
		r := &runReader{in: bufio.NewReaderSize(section, int(bufBytes)), position: i, unread: end - start}
		if err := r.next(); err != nil {
			return nil, err
		}
		heap.Push(readers, r)
	}
	return readers, nil
}

// runReader reads the items of one run in turn.
type runReader struct {
	in *bufio.Reader
	// position is that of the run in the file. The items of an earlier run arrived earlier.
	position int
	// unread counts the bytes of the run that follow the current item.
	unread int64

	// key and data are the current item.
	key     uint64
	data    []byte
	headBuf [headBytes]byte
}

// next reads an item.
func (r *runReader) next() error {
	if _, err := io.ReadFull(r.in, r.headBuf[:]); err != nil {
		return err
	}
	r.key = binary.LittleEndian.Uint64(r.headBuf[:])
	size := int64(binary.LittleEndian.Uint32(r.headBuf[keyBytes:]))

	r.unread -= headBytes + size
	if r.unread < 0 {
		return io.ErrUnexpectedEOF
	}
	r.data = slices.Grow(r.data[:0], int(size))[:size]
	_, err := io.ReadFull(r.in, r.data)
	return err
}

// runHeap is a heap.Interface whose top is the run with the first current item.
type runHeap struct {
	runs []*runReader
	tie  func(a, b []byte) int
}

func (h *runHeap) Len() int      { return len(h.runs) }
func (h *runHeap) Swap(i, j int) { h.runs[i], h.runs[j] = h.runs[j], h.runs[i] }
func (h *runHeap) Push(r any)    { h.runs = append(h.runs, r.(*runReader)) }

// Pop returns nil, as no caller needs the finished run.
func (h *runHeap) Pop() any {
	h.runs = h.runs[:len(h.runs)-1]
	return nil
}

func (h *runHeap) Less(i, j int) bool {
	a, b := h.runs[i], h.runs[j]
	if a.key != b.key {
		return a.key < b.key
	}
	if h.tie != nil {
		if order := h.tie(a.data, b.data); order != 0 {
			return order < 0
		}
	}
	return a.position < b.position
}
