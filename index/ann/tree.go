// Package ann finds nearest neighbours among points of 1 to 16 dimensions, exactly
// or within a tolerance. For points in memory, make an [Index] with [New].
//
// The exports other than those and [Neighbor] serve package engine, and may change in
// any release. It stores the same structure: a height-balanced, copy-on-write tree of
// tight boxes, which also answers box and extreme queries, and finds closest pairs,
// diameters and spanning trees.
package ann

import (
	"fmt"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// Header is what the catalogue keeps of a tree. The zero Header is an empty tree.
type Header struct {
	Root   block.ID  `msgpack:"root"`
	Len    int64     `msgpack:"len"`
	Height int       `msgpack:"height"`
	Lo     []float64 `msgpack:"lo"`
	Hi     []float64 `msgpack:"hi"`
}

// Tree is one immutable version of the index, safe for any number of
// goroutines. It is a geom.Searcher.
type Tree struct {
	reader *block.Reader
	codec  *codec
	width  int
	height int
	root   branch
	// minute is set when every coordinate is small enough for the fine scale.
	minute bool
}

// Open returns the tree that h describes, without reading a block.
func Open(r *block.Reader, width int, h Header) (*Tree, error) {
	if width < 1 || width > geom.MaxDim {
		return nil, fmt.Errorf("rows of %d numbers: a tree holds 1 to %d", width, geom.MaxDim)
	}
	empty := &Tree{reader: r, codec: &codec{width: width}, width: width}
	if h.Root == 0 && h.Len == 0 {
		return empty, nil
	}
	if h.Root == 0 || h.Len < 1 || h.Len > maxRows || h.Height < 0 || h.Height > maxHeight ||
		len(h.Lo) != width || len(h.Hi) != width {
		return nil, block.Corruptf("the tree's header is malformed")
	}
	root := branch{ref: block.NewRef[page](h.Root), count: int(h.Len)}
	for j := range width {
		if !validSides(h.Lo[j], h.Hi[j]) {
			return nil, block.Corruptf("the tree's header has an impossible box")
		}
		root.lo[j], root.hi[j] = h.Lo[j], h.Hi[j]
	}
	return empty.rooted(root, h.Height), nil
}

// rooted returns a tree in the same store with another root.
func (t *Tree) rooted(root branch, height int) *Tree {
	minute := allMinute(root.lo[:t.width]) && allMinute(root.hi[:t.width])
	return &Tree{reader: t.reader, codec: t.codec, width: t.width, height: height, root: root, minute: minute}
}

// Header returns what Open needs to find this tree again.
func (t *Tree) Header() Header {
	if t.Len() == 0 {
		return Header{}
	}
	lo, hi := t.Bounds()
	return Header{Root: t.root.ref.ID(), Len: int64(t.Len()), Height: t.height, Lo: lo, Hi: hi}
}

// Width implements geom.Searcher.
func (t *Tree) Width() int { return t.width }

// Len implements geom.Searcher.
func (t *Tree) Len() int { return t.root.count }

// Bounds implements geom.Searcher.
func (t *Tree) Bounds() (lo, hi []float64) {
	return t.root.lo[:t.width:t.width], t.root.hi[:t.width:t.width]
}

// top returns the root page of a tree that is not empty.
func (t *Tree) top() (*page, error) { return t.load(t.root.ref, t.height, t.root.count) }

// child returns the page under a lane of an inner page.
func (t *Tree) child(p *page, lane int) (*page, error) {
	kid, err := t.load(p.kids[lane], p.height-1, p.counts[lane])
	if err == nil && p.height == 1 && p.hints[lane].page.Load() != uintptr(unsafe.Pointer(kid)) && kid.taken == nil { // a patched leaf is soon replaced
		p.note(lane, kid)
	}
	return kid, err
}

// load holds each page to its parent's word, so that damage cannot make a walk
// endless.
func (t *Tree) load(ref *block.Ref[page], height, count int) (*page, error) {
	p := ref.Cached()
	if p == nil {
		var err error
		if p, err = ref.Load(t.reader, t.codec); err != nil {
			return nil, err
		}
	}
	if p.height != height || p.total != count {
		return nil, misfit(ref)
	}
	return p, nil
}

func misfit(ref *block.Ref[page]) error {
	return block.Corruptf("tree page %d does not match what its parent says of it", ref.ID())
}
