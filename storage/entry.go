package storage

import (
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// format1Kinds is how many kinds of block format 1 has. An encoded entry gives their segments before its
// header, and those of later kinds after it.
const format1Kinds = int(block.Kernels)

// Contents is a collection's header in the caller's decoded form. It never changes.
type Contents interface {
	// Header returns the stored form. A commit asks for it, from any goroutine, so it must not call the Store.
	Header() ([]byte, error)
}

// Entry is what the catalogue says about one collection.
type Entry struct {
	// CollectionID identifies the collection's blocks, and is never used again.
	CollectionID uint64

	name string
	// from has the From of the segment of each kind, or zero without one. Kind 1 comes first.
	from   [segment.KindCount]uint64
	header *entryHeader
}

// entryHeader holds a collection's header in its stored form, its decoded one, or both. Versions share it,
// so that a header is decoded once and all their readers share the cached blocks.
type entryHeader struct {
	// decodeMu lets one goroutine decode. Decoding reads the file, and a commit takes mu while it holds the
	// file, so mu itself must not be held meanwhile.
	decodeMu sync.Mutex
	// lineage is set in a follower. serial is then that of the version which this header was read with.
	lineage *lineage
	serial  uint64

	mu       sync.Mutex
	stored   []byte
	contents Contents
}

// lineage links the headers that a follower has read of one collection in one file, so that decoding one can
// go on from an earlier one. Its lock is held during each such decoding, after decodeMu.
type lineage struct {
	mu sync.Mutex
	// latest is the latest header that has been decoded, or nil, and serial is as in its entryHeader.
	latest Contents
	serial uint64
}

// Decoder makes Contents of a stored header. It may read blocks. In a follower, previous may be what it has
// made of an earlier header of the collection, and otherwise it is nil. Such calls run one at a time.
type Decoder func(header []byte, previous Contents) (Contents, error)

// Name returns the collection's name.
func (e Entry) Name() string { return e.name }

// Header returns the collection's stored header, which must not be changed.
func (e Entry) Header() ([]byte, error) {
	h := e.header
	h.mu.Lock()
	defer h.mu.Unlock()
	var err error
	if h.stored == nil && h.contents != nil {
		h.stored, err = h.contents.Header()
	}
	return h.stored, err
}

// Contents returns what a transaction set, or else what decode first made of the stored header.
func (e Entry) Contents(decode Decoder) (Contents, error) {
	h := e.header
	if _, contents := h.get(); contents != nil {
		return contents, nil
	}

	h.decodeMu.Lock()
	defer h.decodeMu.Unlock()
	stored, contents := h.get()
	if contents != nil {
		return contents, nil // another goroutine was quicker
	}
	contents, err := h.decode(stored, decode)
	if err != nil {
		return nil, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.contents = contents
	return contents, nil
}

func (h *entryHeader) decode(stored []byte, decode Decoder) (Contents, error) {
	l := h.lineage
	if l == nil {
		return decode(stored, nil)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.serial > h.serial {
		return decode(stored, nil) // a snapshot is being read after a later version
	}

	contents, err := decode(stored, l.latest)
	if err == nil {
		l.latest = contents
		l.serial = h.serial
	}
	return contents, err
}

func (h *entryHeader) get() (stored []byte, contents Contents) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.stored, h.contents
}

// segment returns the collection's segment of one kind. Its From is zero if there is none.
func (e Entry) segment(kind block.Kind) segment.ID {
	return segment.ID{CollectionID: e.CollectionID, Kind: kind, From: e.from[kind-1]}
}

func (e *Entry) setSegmentFrom(kind block.Kind, from uint64) { e.from[kind-1] = from }

// segments returns the segments that the collection has.
func (e Entry) segments() []segment.ID {
	var all []segment.ID
	for kind := block.Records; segment.ValidKind(kind); kind++ {
		if seg := e.segment(kind); seg.From != 0 {
			all = append(all, seg)
		}
	}
	return all
}

func (e Entry) encode() ([]byte, error) {
	header, err := e.Header()
	if err != nil {
		return nil, err
	}
	const usualNumberBytes = 64
	out := make(block.Encoder, 0, len(header)+usualNumberBytes)
	out.Uvarint(e.CollectionID)
	for _, from := range e.from[:format1Kinds] {
		out.Uvarint(from)
	}
	out.Count(len(header))
	out = append(out, header...)

	// An entry of format 1 must encode to the bytes that it was read from, for the catalogue's digest.
	laterKinds := e.from[format1Kinds:]
	if slices.Max(laterKinds) != 0 {
		for _, from := range laterKinds {
			out.Uvarint(from)
		}
	}
	return out, nil
}

func decodeEntry(name string, data []byte) (Entry, error) {
	in := block.NewDecoder(data)
	e := Entry{CollectionID: in.Uvarint(), name: name}
	for i := range format1Kinds {
		e.from[i] = in.Uvarint()
	}
	headerBytes := in.Count(1)
	e.header = &entryHeader{stored: in.Bytes(headerBytes)}
	for i := format1Kinds; i < segment.KindCount && in.Len() > 0; i++ {
		e.from[i] = in.Uvarint()
	}
	return e, in.Finish()
}
