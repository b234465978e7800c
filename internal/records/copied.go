package records

import (
	"strings"
	"unsafe"

	"github.com/geodb-go/geodb/internal/geom/shape"
)

// These functions serve the copies of records that package engine hands out.

// copyOverhead is about the memory of a copy that has no contents.
const copyOverhead = 112

// CopyBytes returns about the memory that a copy of a record takes, if it shares nothing.
func CopyBytes[A ~Attr](key string, coords []float64, attrs []A, body *shape.Shape) int64 {
	size := copyOverhead + textBytes(key, attrs) + body.Bytes()
	size += cap(coords) * int(unsafe.Sizeof(float64(0)))
	size += cap(attrs) * int(unsafe.Sizeof(Attr{}))
	return int64(size)
}

func textBytes[A ~Attr](key string, attrs []A) int {
	size := len(key)
	for _, attr := range attrs {
		size += len(Attr(attr).Name) + len(Attr(attr).Value)
	}
	return size
}

// Detach replaces a key and some attributes with copies, in one allocation. A text that comes from a
// page keeps all of that page in memory, even after it has left the cache.
func Detach[A ~Attr](key *string, attrs []A) {
	var all strings.Builder
	all.Grow(textBytes(*key, attrs))
	copyOf := func(text string) string {
		start := all.Len()
		all.WriteString(text)
		return all.String()[start:]
	}

	*key = copyOf(*key)
	for i, attr := range attrs {
		attrs[i] = A(Attr{Name: copyOf(Attr(attr).Name), Value: copyOf(Attr(attr).Value)})
	}
}
