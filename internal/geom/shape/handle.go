package shape

import (
	"unsafe"

	"github.com/geodb-go/geodb/internal/simd"
)

// Handle is a Shape, which may be nil, and where its numbers lie. So they can be asked for
// before the Shape itself has arrived from memory.
type Handle struct {
	*Shape
	index, numbers           uintptr
	indexBytes, numbersBytes int32
}

// mostAhead bounds the bytes that are asked for on the chance that they will be read.
const mostAhead = 640

// hotBytes of a Shape hold its form and its rows, or the points and the index of its polygon.
const hotBytes = 128

// Handle returns the handle of s, which may be nil.
func (s *Shape) Handle() Handle {
	h := Handle{Shape: s}
	switch s.Form() {
	case Box:
	case Polygon:
		h.index, h.indexBytes = ahead(s.polygon.Index())
		h.numbers, h.numbersBytes = ahead(s.polygon.Points())
	default:
		h.numbers, h.numbersBytes = ahead(s.rows.Values)
		h.numbersBytes = min(h.numbersBytes, mostAhead/2) // a scan mostly ends early
	}
	return h
}

func ahead[T any](items []T) (address uintptr, bytes int32) {
	return uintptr(unsafe.Pointer(&items[0])), int32(min(len(items)*int(unsafe.Sizeof(items[0])), mostAhead))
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
