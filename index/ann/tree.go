package ann

import (
	"fmt"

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

// wellFormed reports whether h can describe a tree that has rows of the given width.
func (h *Header) wellFormed(width int) bool {
	hasRows := h.Root != 0 && 1 <= h.Len && h.Len <= maxRows
	validHeight := 0 <= h.Height && h.Height <= maxHeight
	hasBox := len(h.Lo) == width && len(h.Hi) == width
	return hasRows && validHeight && hasBox
}

// Tree is one immutable version of the index, safe for any number of
// goroutines. It is a geom.Searcher.
type Tree struct {
	reader *block.Reader
	codec  *codec
	width  int
	height int
	root   branch
	// tiny is set when no coordinate exceeds tinyCoordinate, so that searches may use fineScale.
	tiny bool
	// patches is zero unless Patch made the tree.
	patches patchCounts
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
	if !h.wellFormed(width) {
		return nil, block.Corruptf("the tree's header is malformed")
	}

	root := branch{ref: block.NewRef[page](h.Root), count: int(h.Len)}
	for j := range width {
		if !validSide(h.Lo[j], h.Hi[j]) {
			return nil, block.Corruptf("the tree's header has an impossible box")
		}
		root.lo[j], root.hi[j] = h.Lo[j], h.Hi[j]
	}
	return empty.withRoot(root, h.Height), nil
}

// withRoot returns a tree in the same store with another root. The zero branch gives an empty tree.
func (t *Tree) withRoot(root branch, height int) *Tree {
	next := &Tree{reader: t.reader, codec: t.codec, width: t.width, height: height}
	next.setRoot(&root)
	return next
}

// setRoot changes a tree that nobody else has seen yet.
func (t *Tree) setRoot(root *branch) {
	t.root = *root
	t.tiny = allTiny(root.lo[:t.width]) && allTiny(root.hi[:t.width])
}

// Header returns what Open needs to find this tree again.
func (t *Tree) Header() Header {
	if t.Len() == 0 {
		return Header{}
	}
	lo, hi := t.Bounds()
	return Header{Root: t.root.ref.ID(), Len: int64(t.Len()), Height: t.height, Lo: lo, Hi: hi}
}

// RowWidth implements geom.Searcher.
func (t *Tree) RowWidth() int { return t.width }

// Len implements geom.Searcher.
func (t *Tree) Len() int { return t.root.count }

// Bounds implements geom.Searcher.
func (t *Tree) Bounds() (lo, hi []float64) {
	return t.root.lo[:t.width:t.width], t.root.hi[:t.width:t.width]
}

// rootPage returns the root of a tree that is not empty.
func (t *Tree) rootPage() (*page, error) { return t.load(t.root.ref, t.height, t.root.count) }

// rootNode returns the whole tree as the only lane of a page above its root.
func (t *Tree) rootNode() node {
	return node{page: newInner(t.width, t.height+1, 0, []branch{t.root})}
}

// child returns the page under a lane of an inner page. It keeps the lane's prefetch hint up to date.
func (t *Tree) child(p *page, lane int) (*page, error) {
	child, err := t.load(p.children[lane], p.height-1, p.counts[lane])
	if err != nil {
		return nil, err
	}
	if p.height == 1 && !p.hints[lane].describes(child) {
		p.setHint(lane, child)
	}
	return child, nil
}

// load returns a page, which must have the height and the row count that its parent gives.
// Heights then fall at every step, so a damaged file cannot make a walk endless.
func (t *Tree) load(ref *block.Ref[page], height, count int) (*page, error) {
	p := ref.Cached()
	if p == nil {
		var err error
		p, err = ref.Load(t.reader, t.codec)
		if err != nil {
			return nil, err
		}
		if p.height == 1 {
			p.codes.SetBlock(ref.ID()) // so that the cache is charged for its digests
		}
	}
	if p.height != height || p.total != count {
		return nil, mismatchError(ref)
	}
	return p, nil
}

func mismatchError(ref *block.Ref[page]) error {
	return block.Corruptf("tree page %d does not match what its parent says of it", ref.ID())
}
