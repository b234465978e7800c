package ann

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/geodb-go/geodb/internal/leafcodes"
	"github.com/geodb-go/geodb/internal/simd"
)

// A search of a large tree mostly waits for memory: for a leaf, then for its boxes, and then for
// its buckets. Asking the processor early lets those waits overlap. Nothing in this file can
// change an answer, and its constants are only tuning choices.
//
// To ask for a leaf's boxes and buckets without first waiting for the leaf, its parent keeps their
// addresses in a hint. In few dimensions the hint also has a guide, which is a coarse map of the
// leaf's buckets. A search can then ask for the very bucket that its query falls into.

const (
	// maxLanesAhead bounds the lanes that are fetched on the chance that they will be needed.
	// More would delay the one that is surely needed.
	maxLanesAhead = 5
	// bucketsAhead is how many buckets a walk of a region asks for before it needs them.
	bucketsAhead = 4
	// maxGuidedWidth is the greatest width at which a guide names few enough buckets to help.
	maxGuidedWidth = 3
	// largeHeight is the least height of a tree that is too large to stay in the processor's caches.
	largeHeight = 3
	// coreCacheBytes is about the size of the cache that one core has to itself.
	coreCacheBytes = 1 << 20

	// guideSlabs is the number of slabs into which a guide cuts each side of a leaf's box.
	guideSlabs = 16
	// slabsPerWord is how many masks of buckets fit in a word of a guide.
	slabsPerWord = 64 / fanout
)

// searchedFieldBytes is the size of the fields of a page that every search reads.
const searchedFieldBytes = int(unsafe.Offsetof(page{}.children))

// hint says where the parts of a leaf were last seen. Its addresses are bare numbers, so they
// do not keep an evicted page alive. They may be stale, and are never read through.
type hint struct {
	page, boxes, values atomic.Uintptr
	// guide has, for each axis and each slab, the mask of the buckets that meet the slab.
	guide [maxGuidedWidth][guideSlabs / slabsPerWord]atomic.Uint64
	_     uint64 // pads the hint to two cache lines
}

func (h *hint) describes(leaf *page) bool { return h.page.Load() == uintptr(unsafe.Pointer(leaf)) }

func address(values []float64) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(values))) }

// bucketAddress returns where a bucket of a leaf lies in memory.
func (p *page) bucketAddress(lane int) uintptr {
	return address(p.values) + uintptr(wordBytes*p.bucketStart(lane))
}

// slabAt returns the slab of a lane's box, along axis j, that is nearest to x.
func (p *page) slabAt(lane, j int, x float64) int {
	lo, hi := p.side(lane, j)
	slab := int((x - lo) / (hi - lo) * guideSlabs)
	// Whatever an overflow or a flat box converts to is clamped too.
	return min(max(slab, 0), guideSlabs-1)
}

// slabsBefore has, for each n, the words of a guide in which bucket 0 meets the first n slabs.
var slabsBefore = func() (table [guideSlabs + 1][guideSlabs / slabsPerWord]uint64) {
	for slab := range guideSlabs {
		table[slab+1] = table[slab]
		table[slab+1][slab/slabsPerWord] |= 1 << (slab % slabsPerWord * fanout)
	}
	return table
}()

// setHint records the leaf under a lane.
func (p *page) setHint(lane int, leaf *page) {
	leaf.codes.SetBlock(p.children[lane].ID())
	h := &p.hints[lane]
	h.page.Store(uintptr(unsafe.Pointer(leaf)))
	h.boxes.Store(address(leaf.boxes))
	h.values.Store(address(leaf.values))
	if p.width() > maxGuidedWidth {
		return
	}

	for j := range p.width() {
		var words [guideSlabs / slabsPerWord]uint64
		for bucket := range leaf.lanes() {
			lo, hi := leaf.side(bucket, j)
			first, last := p.slabAt(lane, j, lo), p.slabAt(lane, j, hi)
			for i := range words {
				words[i] |= (slabsBefore[last+1][i] &^ slabsBefore[first][i]) << bucket
			}
		}
		for i, word := range words {
			h.guide[j][i].Store(word)
		}
	}
}

// guessBuckets returns the buckets that seem nearest to q in the leaf under a lane.
func (p *page) guessBuckets(lane int, q []float64) uint32 {
	h := &p.hints[lane]
	buckets := firstLanes(fanout)
	for j, x := range q {
		slab := uint(p.slabAt(lane, j, x))
		word := h.guide[j][slab/slabsPerWord].Load()
		buckets &= uint32(word >> (slab % slabsPerWord * fanout))
	}
	return buckets
}

// cachedLanes returns the lanes that are not worth fetching early: all those of the
// few upper pages, which stay in the processor's cache.
func (p *page) cachedLanes() uint32 {
	if p.height > 1 {
		return p.live
	}
	return 0
}

// lookAhead starts loading the lane that a search opens next and, if they are few, the lanes that it is
// likely to open. It takes and returns the mask of the lanes already fetched. q is as for prefetch.
func (p *page) lookAhead(fetched uint32, next int, likely uint32, q []float64) uint32 {
	if p.height == 0 {
		coords := p.bucketAddress(next)
		coordBytes := wordBytes * len(p.boxes)
		ids := coords + uintptr(coordBytes)
		simd.Prefetch(coords, coordBytes, ids, wordBytes*bucketRows)
	} else {
		p.prefetch(1<<next&^fetched, q)
	}
	fetched |= 1 << next

	likely &^= fetched
	if bits.OnesCount32(likely) <= maxLanesAhead {
		p.prefetch(likely, q)
		fetched |= likely
	}
	return fetched
}

// prefetch starts loading what lies under some lanes of a leaf, or of a parent of leaves.
// Unless q is nil, a parent also starts on the buckets that seem nearest to q.
func (p *page) prefetch(lanes uint32, q []float64) {
	if p.height == 0 {
		prefetchCoords(address(p.values), p.width(), lanes)
		return
	}

	for ; lanes != 0; lanes &= lanes - 1 {
		lane := lowestLane(lanes) % fanout // the remainder spares a bounds check
		h := &p.hints[lane]
		if h.page.Load() == 0 {
			continue
		}
		var buckets uint32
		if q != nil {
			buckets = p.guessBuckets(lane, q)
		}
		simd.Prefetch(h.page.Load(), searchedFieldBytes, h.boxes.Load(), wordBytes*len(p.boxes))
		if bits.OnesCount32(buckets) <= maxLanesAhead {
			prefetchCoords(h.values.Load(), p.width(), buckets)
		}
	}
}

// prefetchExpected starts loading the leaves under some lanes of a parent in which a sieve expects only a
// few buckets, along with those buckets. It returns the lanes of those leaves.
func (p *page) prefetchExpected(sieve *leafcodes.Sieve, lanes uint32) (fetched uint32) {
	slotBytes := wordBytes * p.slotLen()
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := lowestLane(lanes)
		buckets := sieve.Expected(lane)
		if bits.OnesCount32(buckets) > maxLanesAhead {
			continue
		}
		fetched |= 1 << lane

		h := &p.hints[lane]
		simd.Prefetch(h.page.Load(), searchedFieldBytes, h.boxes.Load(), wordBytes*len(p.boxes))
		for ; buckets != 0; buckets &= buckets - 1 {
			bucket := lowestLane(buckets)
			sieve.Prefetch(lane, bucket)
			start := h.values.Load() + uintptr(slotBytes*bucket)
			simd.Prefetch(start, slotBytes/2, start+uintptr(slotBytes/2), slotBytes/2)
		}
	}
	return fetched
}

// prefetchCoords starts loading the coordinates of some buckets, given the address of a leaf's values.
// It leaves out their ids, as few are read and a core can wait for only so many lines at once.
func prefetchCoords(values uintptr, width int, lanes uint32) {
	halfBytes := wordBytes / 2 * width * simd.Column
	slotBytes := wordBytes * (width + 1) * simd.Column
	for ; lanes != 0; lanes &= lanes - 1 {
		start := values + uintptr(slotBytes*lowestLane(lanes))
		simd.Prefetch(start, halfBytes, start+uintptr(halfBytes), halfBytes)
	}
}

// prefetchFirst starts loading the first of some buckets of a leaf, if there are any, and returns the others.
func (p *page) prefetchFirst(lanes uint32, withIDs bool) uint32 {
	if lanes == 0 {
		return 0
	}
	words := len(p.boxes)
	if withIDs {
		words = p.slotLen()
	}
	halfBytes := wordBytes / 2 * words
	start := p.bucketAddress(lowestLane(lanes))
	simd.Prefetch(start, halfBytes, start+uintptr(halfBytes), halfBytes)
	return lanes & (lanes - 1)
}
