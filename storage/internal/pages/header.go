package pages

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
)

// Size is the length of a page, on every platform.
const Size = 4096

const (
	headerPages = 2
	boltMagic   = 0xED0CDAED
	// boltLayout is the version of bbolt's file layout that this package reads.
	boltLayout = 2
)

// Offsets in a header page.
const (
	magicAt    = 16
	layoutAt   = 20
	pageSizeAt = 24
	rootAt     = 32
	freelistAt = 48
	pagesAt    = 56
	commitAt   = 64
	checksumAt = 72
	headerEnd  = 80
)

// bbolt writes its own numbers in the byte order of the host.
var native = binary.NativeEndian

// ErrLayout is found in the error for a file that bbolt has laid out in another way.
var ErrLayout = errors.New("unknown bbolt layout")

// Header describes the file as one bbolt commit left it.
type Header struct {
	// Commit is bbolt's number for the commit.
	Commit uint64
	// Root is the first page of the top bucket.
	Root uint64
	// Freelist is the first page of the list of free pages.
	Freelist uint64
	// Pages counts the pages that are in use or free. The file may be longer.
	Pages uint64
	// SpareDamaged says that the header of the commit before is unreadable, which loses nothing: the next
	// commit overwrites it.
	SpareDamaged bool
}

// Snapshot returns the file as of this header's commit.
func (h Header) Snapshot(file io.ReaderAt) Snapshot {
	return Snapshot{File: file, Root: h.Root, Pages: h.Pages}
}

// Headers is the two header pages as they were read. They are equal unless a header has been written since.
type Headers [headerPages]rawHeader

// ReadHeader returns the header of the last commit, as Headers.Last does.
func ReadHeader(file io.ReaderAt, fileBytes int64) (Header, error) {
	headers, err := ReadHeaders(file)
	if err != nil {
		return Header{}, err
	}
	return headers.Last(fileBytes)
}

// Last returns the header of the last commit. Where bbolt would silently fall back on the commit before, Last
// reports damage.
func (headers Headers) Last(fileBytes int64) (Header, error) {
	last, spare := 0, 1
	secondIsLater := headers[1].valid() && headers[1].commit() > headers[0].commit()
	if secondIsLater || !headers[0].valid() {
		last, spare = 1, 0
	}
	if !headers[last].valid() {
		return Header{}, block.Corruptf("both header pages are unreadable")
	}

	header := headers[last].decode()
	header.SpareDamaged = !headers[spare].valid()
	filePages := uint64(fileBytes / Size)
	if header.Pages > filePages {
		return Header{}, block.Corruptf(
			"the file is cut short: it has %d of its %d pages", filePages, header.Pages)
	}
	if header.SpareDamaged && !headers[spare].precedes(header.Commit) {
		return Header{}, block.Corruptf("header page %d is unreadable, and may have held the last commit; "+
			"recover copies the rest to a new file", spare)
	}
	return header, nil
}

// HasUnreadable reports whether either header is damaged, or only partly written.
func (headers Headers) HasUnreadable() bool { return !headers[0].valid() || !headers[1].valid() }

// Sound returns the readable headers, the later first. It does not set their SpareDamaged.
func (headers Headers) Sound() []Header {
	sound := make([]Header, 0, headerPages)
	for i := range headers {
		if headers[i].valid() {
			sound = append(sound, headers[i].decode())
		}
	}
	slices.SortFunc(sound, func(a, b Header) int { return cmp.Compare(b.Commit, a.Commit) })
	return sound
}

// SoundHeaders returns the readable headers, the later first, and whether an unreadable one may have been
// later still.
func SoundHeaders(file io.ReaderAt) (sound []Header, lastMayBeLost bool, err error) {
	headers, err := ReadHeaders(file)
	if err != nil {
		return nil, false, err
	}
	for i := range headers {
		header, other := &headers[i], &headers[1-i]
		if header.valid() {
			lastMayBeLost = !other.valid() && !other.precedes(header.commit())
		}
	}
	return headers.Sound(), lastMayBeLost, nil
}

// Recognize reports whether file starts as a bbolt file with pages of this Size, damaged or not. It needs
// no lock, as it reads bytes that never change.
func Recognize(file io.ReaderAt) (bool, error) {
	headers, err := ReadHeaders(file)
	return headers[0].recognized() || headers[1].recognized(), err
}

// rawHeader is the start of a header page, which may be damaged.
type rawHeader [headerEnd]byte

// ReadHeaders returns both headers, with zeros for what lies beyond the end of the file.
func ReadHeaders(file io.ReaderAt) (headers Headers, err error) {
	// One read of both is cheaper than two, though it takes the rest of the first page along.
	buf := headPool.Get().(*headBuffer)
	defer headPool.Put(buf)
	both := buf[:Size+headerEnd]
	n, err := file.ReadAt(both, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return headers, err
	}
	clear(both[n:])
	copy(headers[0][:], both)
	copy(headers[1][:], both[Size:])

	for i := range headers {
		header, other := &headers[i], &headers[1-i]
		if !header.recognized() || header.layout() == boltLayout {
			continue
		}
		// Damage would not give both headers the same other version, or keep a checksum.
		bothAgree := other.recognized() && other.layout() == header.layout()
		if bothAgree || header.valid() {
			return headers, fmt.Errorf(
				"%w: version %d, and this release reads version %d", ErrLayout, header.layout(), boltLayout)
		}
	}
	return headers, nil
}

func (h *rawHeader) field(at int) uint64 { return native.Uint64(h[at:]) }
func (h *rawHeader) commit() uint64      { return h.field(commitAt) }
func (h *rawHeader) layout() uint32      { return native.Uint32(h[layoutAt:]) }

// recognized reports whether the header has bbolt's magic number and our page size.
func (h *rawHeader) recognized() bool {
	return native.Uint32(h[magicAt:]) == boltMagic && native.Uint32(h[pageSizeAt:]) == Size
}

// valid reports whether the header is recognized and its checksum holds.
func (h *rawHeader) valid() bool { return h.recognized() && h.checksum() == h.field(checksumAt) }

func (h *rawHeader) checksum() uint64 {
	sum := fnv.New64a()
	sum.Write(h[magicAt:checksumAt])
	return sum.Sum64()
}

// precedes reports whether a damaged header is surely older than commit. Its number must say so. But the
// damage may lie in that very number, in which case the checksum holds for the number of the next commit.
func (h *rawHeader) precedes(commit uint64) bool {
	asNext := *h
	native.PutUint64(asNext[commitAt:], commit+1)
	return h.commit() == commit-1 && !asNext.valid()
}

func (h *rawHeader) decode() Header {
	return Header{
		Commit:   h.commit(),
		Root:     h.field(rootAt),
		Freelist: h.field(freelistAt),
		Pages:    h.field(pagesAt),
	}
}
