package pages

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sort"
)

const (
	pageNumberBytes = 8
	// longCount in a node's count says that the real count is too large for it, and precedes the list.
	longCount = 0xFFFF
	// sealBytes at the end of the list's last page hold the seal. bbolt leaves them unused only because it
	// rounds up to whole pages, so a list that reaches into them cannot be sealed.
	sealBytes = 8
)

// Freelist is bbolt's list of free pages. bbolt gives it no checksum, though a wrong entry would have bbolt
// overwrite a page in use. So a writer seals the list on closing, with a checksum and the commit's number.
type Freelist struct {
	extent  Extent // of the list itself
	numbers []byte // of the free pages, in rising order, as stored

	sealAt     int64 // in the file, or zero if the list has no space for a seal
	wantedSeal uint64
	storedSeal uint64
}

func (l Freelist) len() int        { return len(l.numbers) / pageNumberBytes }
func (l Freelist) at(i int) uint64 { return native.Uint64(l.numbers[i*pageNumberBytes:]) }

// Sealed reports whether the list is as its writer left it. If not, only an audit of the whole file can
// show it to be right.
func (l Freelist) Sealed() bool { return l.sealAt != 0 && l.storedSeal == l.wantedSeal }

// Has reports whether a page is listed.
func (l Freelist) Has(page uint64) bool {
	_, found := sort.Find(l.len(), func(i int) int { return cmp.Compare(page, l.at(i)) })
	return found
}

// ReadFreelist returns the list, verified as far as the list itself can show.
func ReadFreelist(file io.ReaderAt, header Header) (Freelist, error) {
	list, err := readFreelist(file, header)
	if err != nil {
		return Freelist{}, fmt.Errorf("list of free pages: %w", err)
	}
	return list, nil
}

func readFreelist(file io.ReaderAt, header Header) (Freelist, error) {
	n, err := header.Snapshot(file).readNode(header.Freelist)
	if err != nil {
		return Freelist{}, err
	}
	defer n.release()

	start, count := n.freelistBounds()
	capacity := uint64(n.size-start) / pageNumberBytes
	if n.flags != freelistFlag || count > min(capacity, header.Pages) {
		return Freelist{}, n.damaged("has a broken header")
	}
	numbers, err := n.copyTo(nil, start, int(count)*pageNumberBytes)
	if err != nil {
		return Freelist{}, err
	}
	list := Freelist{extent: n.extent(), numbers: numbers}
	if !list.risesWithin(header.Pages) {
		return Freelist{}, n.damaged("names a page that cannot be free")
	}

	sealOffset := n.size - sealBytes
	if start+int64(len(numbers)) > sealOffset {
		return list, nil
	}
	stored, err := n.bytes(sealOffset, sealBytes)
	if err != nil {
		return Freelist{}, err
	}
	checksum := crc32.Checksum(numbers, crc32.MakeTable(crc32.Castagnoli))
	list.sealAt = int64(n.page)*Size + sealOffset
	list.wantedSeal = header.Commit<<32 | uint64(checksum)
	list.storedSeal = native.Uint64(stored)
	return list, nil
}

// risesWithin reports whether the listed pages rise strictly, from after the headers to below end.
func (l Freelist) risesWithin(end uint64) bool {
	previous := uint64(headerPages - 1)
	for i := range l.len() {
		page := l.at(i)
		if page <= previous || page >= end {
			return false
		}
		previous = page
	}
	return true
}

// freelistBounds returns where the page numbers of a list start in its node, and how many it claims to have.
func (n *node) freelistBounds() (start int64, count uint64) {
	if n.count == longCount {
		return nodeHeaderBytes + pageNumberBytes, native.Uint64(n.head[nodeHeaderBytes:])
	}
	return nodeHeaderBytes, uint64(n.count)
}

// CountFree returns the length of the list, without reading or verifying its entries.
func CountFree(file io.ReaderAt, header Header) (int, error) {
	n, err := header.Snapshot(file).readNode(header.Freelist)
	if err != nil {
		return 0, err
	}
	defer n.release()
	_, count := n.freelistBounds()
	return int(min(count, header.Pages)), nil
}

// WasSealed reports whether the writer of a commit went on to seal its list, without verifying the list.
func WasSealed(file io.ReaderAt, header Header) bool {
	n, err := header.Snapshot(file).readNode(header.Freelist)
	if err != nil {
		return false
	}
	defer n.release()
	seal, err := n.bytes(n.size-sealBytes, sealBytes)
	return err == nil && uint32(native.Uint64(seal)>>32) == uint32(header.Commit)
}

// SealFreelist seals a list that the caller has just had bbolt write, if it has space for that.
func SealFreelist(file *os.File, header Header) error {
	list, err := ReadFreelist(file, header)
	if err != nil {
		return err
	}
	if list.sealAt == 0 {
		return nil
	}
	_, err = file.WriteAt(native.AppendUint64(nil, list.wantedSeal), list.sealAt)
	return err
}
