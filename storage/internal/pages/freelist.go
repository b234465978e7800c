package pages

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"sort"
)

// sealBytes is what bbolt leaves unused at the end of the list's last page. It does
// so only by rounding up, so a list without that room is taken as unsealed.
const sealBytes = 8

// Freelist is bbolt's list of free pages. bbolt gives it no checksum, though a
// wrong entry would have it overwrite a page in use, so we add one on closing.
type Freelist struct {
	extent Extent
	ids    []byte
	// seal is the checksum that belongs at sealAt in the file, and stored is what is there.
	seal, stored uint64
	sealAt       int64
}

// Sealed reports whether the list is as its writer left it. If not, only an
// audit of the whole file can show it to be right.
func (l Freelist) Sealed() bool { return l.sealAt != 0 && l.stored == l.seal }

// Has reports whether a page is listed.
func (l Freelist) Has(page uint64) bool {
	_, found := sort.Find(len(l.ids)/8, func(i int) int { return cmp.Compare(page, native.Uint64(l.ids[8*i:])) })
	return found
}

// ReadFreelist returns the list, verified as far as the list itself can show.
func ReadFreelist(file io.ReaderAt, header Header) (list Freelist, err error) {
	n, err := header.Snapshot(file).readNode(header.Freelist)
	if err == nil {
		defer n.release()
		list, err = n.freelist(header)
	}
	if err != nil {
		return Freelist{}, fmt.Errorf("list of free pages: %w", err)
	}
	return list, nil
}

// CountFree returns the length of the list.
func CountFree(file io.ReaderAt, header Header) (int, error) {
	n, err := header.Snapshot(file).readNode(header.Freelist)
	if err != nil {
		return 0, err
	}
	defer n.release()
	_, count := n.freeCount()
	return int(min(count, header.Pages)), nil
}

// freeCount returns where a list's page numbers start, and how many it claims.
func (n *node) freeCount() (at int64, count uint64) {
	const countFollows = 0xFFFF
	at, count = int64(pageHeaderBytes), uint64(n.count)
	if count == countFollows {
		at, count = at+8, native.Uint64(n.head[at:])
	}
	return at, count
}

func (n *node) freelist(header Header) (Freelist, error) {
	at, count := n.freeCount()
	if n.flags != freelistFlag || count > uint64(n.size-at)/8 || count > header.Pages {
		return Freelist{}, n.damaged("has a broken header")
	}
	ids, err := n.copyTo(nil, at, int(count)*8)
	if err != nil {
		return Freelist{}, err
	}
	last := uint64(headerPages - 1)
	for entry := range slices.Chunk(ids, 8) {
		id := native.Uint64(entry)
		if id <= last || id >= header.Pages {
			return Freelist{}, n.damaged("names a page that cannot be free")
		}
		last = id
	}
	if at+int64(len(ids)) > n.size-sealBytes {
		return Freelist{extent: n.extent(), ids: ids}, nil
	}
	stored, err := n.bytes(n.size-sealBytes, sealBytes)
	if err != nil {
		return Freelist{}, err
	}
	return Freelist{
		extent: n.extent(),
		ids:    ids,
		seal:   header.Commit<<32 | uint64(crc32.Checksum(ids, crc32.MakeTable(crc32.Castagnoli))),
		stored: native.Uint64(stored),
		sealAt: int64(n.id)*Size + n.size - sealBytes,
	}, nil
}

// SealFreelist adds the checksum to a list that the caller has just written.
func SealFreelist(file *os.File, header Header) error {
	list, err := ReadFreelist(file, header)
	if err == nil && list.sealAt != 0 {
		_, err = file.WriteAt(native.AppendUint64(nil, list.seal), list.sealAt)
	}
	return err
}
