package records

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// together is how many lookups overlap: about as many loads as a core can wait for.
const together = 16

// AppendIndexed is Indexed for several ids, and starts loading the records' shapes. A lookup
// is a chain of waits for memory, so it takes each link for many ids before the next.
func (t *Table) AppendIndexed(dst []Entry, ids []uint64) ([]Entry, error) {
	start := len(dst)
	dst = slices.Grow(dst, len(ids))[:start+len(ids)]
	entries := dst[start:]
	for from := 0; from < len(ids); from += together {
		t.findCached(entries[from:], ids[from:min(from+together, len(ids))])
	}
	for i, id := range ids {
		if t.recent != nil {
			if entry, changed := t.recent.get(id); changed {
				entries[i] = entry
			}
		}
		if entries[i].batch == nil {
			var err error
			if entries[i], err = t.Indexed(id); err != nil {
				return dst[:start], err
			}
		}
	}
	for _, e := range entries {
		if e.index < len(e.batch.shapes) {
			e.batch.shapes[e.index].Prefetch()
		}
	}
	return dst, nil
}

// findCached leaves the zero Entry wherever it would have to read a block, or meets anything amiss.
func (t *Table) findCached(dst []Entry, ids []uint64) {
	var refs [together]*block.Ref[page[uint64]]
	var pages [together]*page[uint64]
	if clear(dst[:len(ids)]); t.byID.root == nil || len(t.idRuns) > 0 {
		return
	}
	root := t.byID.root.Cached()
	if root == nil {
		return
	}
	for i := range ids {
		pages[i] = root
	}
	for height := root.height; height > 0; height-- {
		for i, id := range ids {
			if p := pages[i]; p == nil || p.height != height {
				return
			}
			refs[i] = pages[i].children[lastUpTo(pages[i].keys, id)]
		}
		for i := range ids {
			pages[i] = refs[i].Cached()
		}
	}
	for i, id := range ids {
		if p := pages[i]; p != nil && p.height == 0 {
			at := int(min(id-p.keys[0], uint64(len(p.keys)-1))) // ids seldom have gaps
			if p.keys[at] != id {
				at = lastUpTo(p.keys, id)
			}
			if p.keys[at] == id {
				dst[i] = p.entries.At(at)
			}
		}
	}
}

// lastUpTo returns the position of the last key that is at most id, or zero. No branch depends on the keys.
func lastUpTo(keys []uint64, id uint64) (at int) {
	for n := len(keys); n > 1; n -= n / 2 {
		_, above := bits.Sub64(id, keys[at+n/2], 0)
		at += n / 2 & (int(above) - 1)
	}
	return at
}

// Prefetch starts loading the coordinates and the text of e.
func (e Entry) Prefetch() {
	if text := string(e.text()); text != "" {
		simd.Prefetch(uintptr(unsafe.Pointer(unsafe.StringData(text))), 1, uintptr(unsafe.Pointer(unsafe.SliceData(e.Coords()))), 1)
	}
}
