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
		if entries[i].Valid() {
			entries[i] = t.withPending(id, entries[i])
		}
		if entries[i].Valid() {
			continue
		}
		var err error
		entries[i], err = t.Indexed(id)
		if err != nil {
			return dst[:start], err
		}
	}
	for _, e := range entries {
		e.PrefetchShape()
	}
	return dst, nil
}

// findCached leaves the zero Entry wherever it would have to read a block, or meets anything amiss.
func (t *Table) findCached(dst []Entry, ids []uint64) {
	clear(dst[:len(ids)])
	if t.byID.root == nil || len(t.idRuns) > 0 {
		return
	}
	root := t.byID.root.Cached()
	if root == nil {
		return
	}

	var refs [together]*block.Ref[page[uint64]]
	var pages [together]*page[uint64]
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
		if leaf := pages[i]; leaf != nil && leaf.group != nil {
			dst[i] = leaf.group.cachedEntry(id)
		}
	}
}

// cachedEntry returns a record if it has been spelled out, and otherwise the zero Entry.
func (g *Group) cachedEntry(id uint64) Entry {
	position, found := g.Position(id)
	if !found {
		return Entry{}
	}
	p := g.partAt(position)
	rows := p.rows.Cached()
	if rows == nil {
		return Entry{}
	}
	return rows.At(position - int(p.start))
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
		textStart := uintptr(unsafe.Pointer(unsafe.StringData(text)))
		coordsStart := uintptr(unsafe.Pointer(unsafe.SliceData(e.Coords())))
		simd.Prefetch(textStart, 1, coordsStart, 1)
	}
}

// PrefetchShape starts loading what a test of a point reads of the record's shape.
func (e Entry) PrefetchShape() {
	if batch, index := e.geometry(); index < len(batch.shapes) {
		batch.shapes[index].Prefetch()
	}
}
