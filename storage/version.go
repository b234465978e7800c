package storage

import (
	"fmt"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/immutable"
)

// Contents is what the caller makes of a collection. It never changes.
type Contents interface {
	// Header returns the stored form. A commit asks for it, from any goroutine.
	Header() ([]byte, error)
}

// Entry is what the catalogue says about one collection.
type Entry struct {
	// Space identifies the collection's blocks, and is never used again.
	Space uint64

	name   string
	from   [kindCount]uint64 // where the segment of each kind starts, or zero without one
	header *header
}

// header holds a collection's stored form, its decoded one, or both. Versions
// share it, so that all their readers share the cached blocks.
type header struct {
	mu       sync.Mutex
	stored   []byte
	contents Contents
}

// Header returns the collection's stored header, which must not be changed.
func (e Entry) Header() (stored []byte, err error) {
	h := e.header
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.stored == nil && h.contents != nil {
		h.stored, err = h.contents.Header()
	}
	return h.stored, err
}

// Contents returns what a transaction set, or else what decode first made of the header.
func (e Entry) Contents(decode func(header []byte) (Contents, error)) (Contents, error) {
	h := e.header
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.contents == nil {
		decoded, err := decode(h.stored)
		if err != nil {
			return nil, err
		}
		h.contents = decoded
	}
	return h.contents, nil
}

func (e Entry) segment(kind block.Kind) segment {
	return segment{space: e.Space, kind: kind, from: e.from[kind-1]}
}

func (e Entry) segments() (all []segment) {
	for i, from := range e.from {
		if from != 0 {
			all = append(all, e.segment(block.Kind(i+1)))
		}
	}
	return all
}

// Version is the catalogue as one transaction left it. It never changes, and
// shares all other entries with the version before.
type Version struct {
	format  uint64
	number  uint64
	serial  uint64 // blocks with a higher one are not part of this version
	spaces  immutable.Map[string, uint64]
	entries immutable.Map[uint64, Entry]
}

// Format returns the number of the file format that this version is stored in.
func (v *Version) Format() int { return int(v.format) }

// Entry returns the entry of the named collection.
func (v *Version) Entry(name string) (Entry, bool) {
	if space, ok := v.spaces.Get(name); ok {
		return v.entries.Get(space)
	}
	return Entry{}, false
}

// Names returns the names of the collections, in order.
func (v *Version) Names() (names []string) {
	for name := range v.spaces.All() {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

func (v *Version) add(e Entry) {
	v.spaces, v.entries = v.spaces.With(e.name, e.Space), v.entries.With(e.Space, e)
}

// has reports whether s is one of the version's segments.
func (v *Version) has(s segment) bool {
	entry, ok := v.entries.Get(s.space)
	return ok && validKind(s.kind) && entry.segment(s.kind) == s
}

// lastWith returns the last of some versions, oldest first, that has a segment, or nil.
func lastWith(versions []*Version, s segment) *Version {
	for _, v := range slices.Backward(versions) {
		if v.has(s) {
			return v
		}
	}
	return nil
}

// segmentsOf maps each segment of the versions to the name of its collection.
func segmentsOf(versions ...*Version) map[segment]string {
	owners := map[segment]string{}
	for _, version := range versions {
		for _, entry := range version.entries.All() {
			for _, segment := range entry.segments() {
				owners[segment] = entry.name
			}
		}
	}
	return owners
}

func describeSegment(owner string, s segment) string {
	return fmt.Sprintf("%s of collection %q", kindNames[s.kind-1], owner)
}
