package ann

import (
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/leafcodes"
	"github.com/geodb-go/geodb/internal/simd"
)

// Limits of the format.
const (
	fanout     = simd.BoxLanes
	bucketRows = simd.RowLanes
	leafRows   = fanout * bucketRows
	maxHeight  = 12
	maxRows    = min(math.MaxInt, 1<<48)
)

// wordBytes is the size of a coordinate, and of an id.
const wordBytes = 8

// page is a node of the tree. Each of its lanes describes a child page or, in a leaf, a bucket of rows.
type page struct {
	// The fields before children are those that every search reads, and prefetch asks for just these.

	height int // zero for a leaf
	total  int // the number of rows under the page
	// boxes is a simd box set: for each axis, the low sides of all lanes and then the high sides.
	boxes []float64
	// values holds a leaf's buckets in slots of equal size. A bucket has one column for each
	// axis, and then a column of ids.
	values []float64
	// live is the mask of the lanes in use, which are always the first ones.
	live uint32
	// sizes repeats the counts of a leaf, in few enough bytes to come with the fields above.
	sizes [fanout]uint8
	// sharesBounds is set in a copy of an inner page that has yet to copy boxes and idRanges. See Patch.
	sharesBounds bool
	// codes has the codes of a leaf's rows, or their digests in a parent of leaves.
	codes *leafcodes.Page

	children [fanout]*block.Ref[page]
	hints    *[fanout]hint // only in a parent of leaves
	counts   [fanout]int   // the number of rows under each lane
	*idRanges
	// misfits counts the additions since the page was built that did not fall
	// into exactly one of its boxes.
	misfits int
}

// idRanges bounds the ids under each lane. It lies apart from its page so that copies can share it.
type idRanges struct{ minID, maxID [fanout]uint64 }

type box struct{ lo, hi [geom.MaxDim]float64 }

// branch is what a parent knows of one subtree.
type branch struct {
	box
	ref          *block.Ref[page]
	count        int
	minID, maxID uint64
}

// firstLanes returns the mask of lanes 0 to n−1.
func firstLanes(n int) uint32 { return uint32(uint64(1)<<n - 1) }

// lowestLane returns the first lane of a mask that is not empty.
func lowestLane(mask uint32) int { return bits.TrailingZeros32(mask) }

func hasLane(mask uint32, lane int) bool { return mask>>lane&1 != 0 }

// validSide reports whether lo and hi can be a box's extent along an axis. It refuses NaN.
func validSide(lo, hi float64) bool {
	return -geom.MaxMagnitude <= lo && lo <= hi && hi <= geom.MaxMagnitude
}

// asIDs reads the memory of some coordinates as ids, so that one slice can hold both.
func asIDs(values []float64) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(values))), len(values))
}

// newInner returns an inner page over some subtrees.
func newInner(width, height, misfits int, branches []branch) *page {
	p := &page{
		height:   height,
		misfits:  misfits,
		idRanges: new(idRanges),
		live:     firstLanes(len(branches)),
		boxes:    make([]float64, width*simd.Column),
	}
	if height == 1 {
		p.hints = new([fanout]hint)
		p.codes = new(leafcodes.Page)
	}
	for lane := range branches {
		p.setBranch(lane, &branches[lane])
	}
	return p
}

// newLeaf returns a leaf whose buckets have the given sizes. The caller fills
// their columns and ids, and then calls measureBuckets.
func newLeaf(width int, sizes []uint8) *page {
	// The boxes are allocated apart from the rows, so that those of many leaves share few pages of memory.
	p := &page{
		live:   firstLanes(len(sizes)),
		boxes:  make([]float64, width*simd.Column),
		values: make([]float64, len(sizes)*(width+1)*simd.Column),

		idRanges: new(idRanges),
		codes:    new(leafcodes.Page),
	}
	for lane, size := range sizes {
		p.setBucketSize(lane, int(size))
	}
	return p
}

func (p *page) width() int { return len(p.boxes) / simd.Column }

func (p *page) lanes() int { return bits.Len32(p.live) }

// slotLen returns how many of a leaf's values one bucket takes, with its ids.
// The coordinates of a bucket take as many numbers as the boxes of a page.
func (p *page) slotLen() int { return len(p.boxes) + simd.Column }

// bucketStart returns where a bucket lies in values.
func (p *page) bucketStart(lane int) int { return lane * p.slotLen() }

// bucket returns the values from the start of a leaf's bucket, and the mask of its rows.
func (p *page) bucket(lane int) (values []float64, live uint32) {
	return p.values[p.bucketStart(lane):], firstLanes(int(p.sizes[lane]))
}

// column returns coordinate j of the rows of a bucket.
func (p *page) column(lane, j int) []float64 {
	return p.values[p.bucketStart(lane)+j*simd.Column:][:p.sizes[lane]]
}

func (p *page) bucketIDs(lane int) []uint64 { return asIDs(p.column(lane, p.width())) }

// id returns the id of row i of a bucket.
func (p *page) id(lane, i int) uint64 {
	return asIDs(p.values)[p.bucketStart(lane)+len(p.boxes)+i]
}

// copyRow fills dst with the first coordinates of row i of a bucket.
func (p *page) copyRow(dst []float64, lane, i int) {
	values := p.values[p.bucketStart(lane)+i:]
	for j := range dst {
		dst[j] = values[j*simd.Column]
	}
}

// side returns the extent of a lane's box along axis j.
func (p *page) side(lane, j int) (lo, hi float64) {
	return p.boxes[j*simd.Column+lane], p.boxes[j*simd.Column+fanout+lane]
}

func (p *page) setSide(lane, j int, lo, hi float64) {
	p.boxes[j*simd.Column+lane] = lo
	p.boxes[j*simd.Column+fanout+lane] = hi
}

// copyBox fills lo and hi with the corners of a lane's box.
func (p *page) copyBox(lo, hi []float64, lane int) {
	for j := range p.width() {
		lo[j], hi[j] = p.side(lane, j)
	}
}

// boxContains reports whether a lane's box contains the point.
func (p *page) boxContains(lane int, point []float64) bool {
	for j, x := range point {
		lo, hi := p.side(lane, j)
		if x < lo || x > hi {
			return false
		}
	}
	return true
}

// branch describes the subtree under a lane of an inner page.
func (p *page) branch(lane int) branch {
	b := branch{ref: p.children[lane], count: p.counts[lane], minID: p.minID[lane], maxID: p.maxID[lane]}
	p.copyBox(b.lo[:], b.hi[:], lane)
	return b
}

// setBranch puts a subtree under a lane of an inner page, in place of any other.
func (p *page) setBranch(lane int, b *branch) {
	p.total += b.count - p.counts[lane]
	p.counts[lane] = b.count
	p.children[lane] = b.ref
	p.minID[lane], p.maxID[lane] = b.minID, b.maxID
	for j := range p.width() {
		p.setSide(lane, j, b.lo[j], b.hi[j])
	}
}

// asBranch describes the whole page, which ref names, for its parent.
func (p *page) asBranch(ref *block.Ref[page]) branch {
	n := p.lanes()
	b := branch{ref: ref, count: p.total, minID: slices.Min(p.minID[:n]), maxID: slices.Max(p.maxID[:n])}
	for j := range p.width() {
		lows := p.boxes[j*simd.Column:][:n]
		highs := p.boxes[j*simd.Column+fanout:][:n]
		b.lo[j], _ = simd.Span(lows)
		_, b.hi[j] = simd.Span(highs)
	}
	return b
}

func (p *page) setBucketSize(lane, size int) {
	p.total += size - p.counts[lane]
	p.counts[lane] = size
	p.sizes[lane] = uint8(size)
}

// measureBuckets derives the box and the range of ids of each bucket of a leaf.
func (p *page) measureBuckets() {
	for lane := range p.lanes() {
		p.measureBucket(lane)
	}
}

func (p *page) measureBucket(lane int) {
	ids := p.bucketIDs(lane)
	p.minID[lane], p.maxID[lane] = slices.Min(ids), slices.Max(ids)
	for j := range p.width() {
		lo, hi := simd.Span(p.column(lane, j))
		p.setSide(lane, j, lo, hi)
	}
}

// node is one lane of a page: a subtree or a bucket.
type node struct {
	page *page
	lane int
}

func (n node) isBucket() bool { return n.page.height == 0 }

// count returns the number of rows under the node.
func (n node) count() int { return n.page.counts[n.lane] }
