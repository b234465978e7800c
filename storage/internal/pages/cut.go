package pages

import (
	"os"
	"slices"
)

// CutFreeEnd takes the free pages at the end of a file out of its last commit, which bbolt cannot do. It
// returns the new header, or the old one if there is nothing to gain. The caller may then truncate the file,
// and must not let bbolt write before it has opened the file again.
//
// The shorter list of free pages goes on the first of those pages, and is synced. Only then is the header
// rewritten, under the same commit number. A header lies within one sector, so after a crash the file has
// either the old header and list or the new ones.
func CutFreeEnd(file *os.File, header Header, sync func() error) (Header, error) {
	old, err := ReadFreelist(file, header)
	if err != nil {
		return header, err
	}
	end := header.Pages
	kept := old.len()
	for kept > 0 && old.at(kept-1) == end-1 {
		kept--
		end--
	}

	stillFree := make([]uint64, 0, kept+int(old.extent.pages))
	for i := range kept {
		stillFree = append(stillFree, old.at(i))
	}
	for page := old.extent.first; page < old.extent.End(); page++ {
		stillFree = append(stillFree, page)
	}
	slices.Sort(stillFree)

	list := encodeFreelist(end, stillFree)
	cut := header
	cut.Freelist = end
	cut.Pages = end + uint64(len(list)/Size)
	if cut.Pages >= header.Pages {
		return header, nil
	}

	if _, err := file.WriteAt(list, int64(end)*Size); err != nil {
		return header, err
	}
	if err := sync(); err != nil {
		return header, err
	}
	if err := rewriteHeader(file, cut); err != nil {
		return header, err
	}
	return cut, sync()
}

// encodeFreelist returns the whole pages of a list that is to start at a page. It leaves space for a seal.
func encodeFreelist(page uint64, free []uint64) []byte {
	node := make([]byte, nodeHeaderBytes)
	if len(free) >= longCount {
		node = native.AppendUint64(node, uint64(len(free)))
	}
	for _, number := range free {
		node = native.AppendUint64(node, number)
	}
	pages := (len(node) + sealBytes + Size - 1) / Size
	node = append(node, make([]byte, pages*Size-len(node))...)

	native.PutUint64(node, page)
	native.PutUint16(node[nodeFlagsAt:], freelistFlag)
	native.PutUint16(node[nodeCountAt:], uint16(min(len(free), longCount)))
	native.PutUint32(node[nodeOverflowAt:], uint32(pages-1))
	return node
}

// rewriteHeader stores another Freelist and Pages in the header of a commit.
func rewriteHeader(file *os.File, header Header) error {
	headers, err := ReadHeaders(file)
	if err != nil {
		return err
	}
	page := header.Commit % headerPages
	raw := &headers[page]
	native.PutUint64(raw[freelistAt:], header.Freelist)
	native.PutUint64(raw[pagesAt:], header.Pages)
	native.PutUint64(raw[checksumAt:], raw.checksum())
	_, err = file.WriteAt(raw[:], int64(page)*Size)
	return err
}
