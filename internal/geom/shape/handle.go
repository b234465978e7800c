package shape

import (
	"unsafe"

	"github.com/geodb-go/geodb/internal/simd"
)

// Handle is a Shape, which may be nil, with the addresses of its numbers and of its polygon's
// index. So the processor can load all three at once, where it would otherwise wait for the Shape
// to learn the other two addresses. The addresses are only hints, and are never followed.
type Handle struct {
	*Shape
	index, numbers           uintptr
	indexBytes, numbersBytes int32
}

const (
	// hotBytes from the start of a plain Shape reach into the geometry that follows it, as far as its rows,
	// or the slices of its polygon's points and index.
	hotBytes = 128

	// maxPrefetchBytes is the most of one list that is loaded on the chance that it will be read.
	// It is a tuning choice, which trades waits for memory against wasted loads.
	maxPrefetchBytes = 640
	// maxRowPrefetchBytes is less, as a scan of points or halfspaces mostly ends early.
	maxRowPrefetchBytes = maxPrefetchBytes / 2
)

// Handle returns the handle of s, which may be nil.
func (s *Shape) Handle() Handle {
	h := Handle{Shape: s}
	if a, ok := as[*area](s); ok {
		h.index, h.indexBytes = prefetchRange(a.first.IndexMemory(), maxPrefetchBytes)
		h.numbers, h.numbersBytes = prefetchRange(a.first.Points(), maxPrefetchBytes)
	} else if s != nil {
		h.numbers, h.numbersBytes = prefetchRange(s.given.numbers(), maxRowPrefetchBytes)
	}
	return h
}

// prefetchRange returns the memory of some items, of which there is at least one, up to a limit.
func prefetchRange[T any](items []T, maxBytes int) (address uintptr, bytes int32) {
	size := len(items) * int(unsafe.Sizeof(items[0]))
	return uintptr(unsafe.Pointer(&items[0])), int32(min(size, maxBytes))
}

// Prefetch starts loading what a test of a point reads.
func (h *Handle) Prefetch() {
	if h.Shape != nil {
		simd.Prefetch(uintptr(unsafe.Pointer(h.Shape)), hotBytes, h.numbers, int(h.numbersBytes))
	}
	if h.index != 0 {
		simd.Prefetch(h.index, int(h.indexBytes), h.index, 0)
	}
}
