package ann

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/geodb-go/geodb/internal/simd"
)

// A search of a large tree mostly waits for memory: for a leaf and its boxes, and
// then for buckets. Asking early lets those waits overlap. Nothing here can change
// an answer.

const (
	// mostAhead bounds the lanes fetched on the chance that they will be needed.
	mostAhead = 5
	// guidedWidth is the greatest width at which a hint can guess buckets well.
	guidedWidth = 3
	// largeHeight is the least height of a tree that is too large to stay in cache.
	largeHeight    = 3
	slabs          = 16
	coreCacheBytes = 1 << 20
)

// hint is where the parts of a leaf were last seen. Bare addresses do not keep an
// evicted page alive, and are never read through.
type hint struct {
	page, boxes, values atomic.Uintptr
	// guide cuts each side of the leaf's box into slabs, and has for each the mask
	// of the buckets that meet it. So these can be asked for with the leaf itself.
	guide [guidedWidth][slabs / 4]atomic.Uint64
	_     uint64 // fills two cache lines
}

func address[T any](values []T) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(values))) }

// slab returns the slab of a lane's box that is nearest to coordinate j being x.
func (p *page) slab(lane, j int, x float64) int {
	lo, hi := p.boxes[j*simd.Column+lane], p.boxes[j*simd.Column+fanout+lane]
	// Whatever an overflow or a flat box converts to, it is clamped.
	return min(max(int((x-lo)/(hi-lo)*slabs), 0), slabs-1)
}

// note records the leaf under a lane.
func (p *page) note(lane int, leaf *page) {
	h := &p.hints[lane]
	h.page.Store(uintptr(unsafe.Pointer(leaf)))
	h.boxes.Store(address(leaf.boxes))
	h.values.Store(address(leaf.values))
	for j := 0; j < p.width() && p.width() <= guidedWidth; j++ {
		var masks [slabs / 4]uint64
		for bucket := range leaf.lanes() {
			last := p.slab(lane, j, leaf.boxes[j*simd.Column+fanout+bucket])
			for slab := p.slab(lane, j, leaf.boxes[j*simd.Column+bucket]); slab <= last; slab++ {
				masks[slab/4] |= 1 << (slab%4*fanout + bucket)
			}
		}
		for i, mask := range masks {
			h.guide[j][i].Store(mask)
		}
	}
}

// fetchBuckets asks for the coordinates of some buckets. Few will have ids of
// interest, and a core can wait for only so many lines at once.
func fetchBuckets(values uintptr, width int, lanes uint32) {
	for half := 4 * width * simd.Column; lanes != 0; lanes &= lanes - 1 {
		at := values + uintptr(8*(width+1)*simd.Column*lowest(lanes))
		simd.Prefetch(at, half, at+uintptr(half), half)
	}
}

// prefetch starts loading what lies under some lanes of a page. Given a query, it
// also starts on the buckets there that are nearest to it.
func (p *page) prefetch(lanes uint32, q []float64) {
	if p.height == 0 {
		fetchBuckets(address(p.values), p.width(), lanes)
		return
	}
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := lowest(lanes) % fanout
		h := &p.hints[lane]
		if h.page.Load() == 0 {
			continue
		}
		var buckets uint32
		if q != nil {
			buckets = p.guess(lane, q)
		}
		simd.Prefetch(h.page.Load(), int(unsafe.Offsetof(p.kids)), h.boxes.Load(), 8*len(p.boxes))
		if bits.OnesCount32(buckets) <= mostAhead {
			fetchBuckets(h.values.Load(), p.width(), buckets)
		}
	}
}

// guess returns the buckets that seem nearest to q in the leaf under a lane.
func (p *page) guess(lane int, q []float64) uint32 {
	h, buckets := &p.hints[lane], firstLanes(fanout)
	for j, x := range q {
		slab := uint(p.slab(lane, j, x))
		buckets &= uint32(h.guide[j][slab/4].Load() >> (slab % 4 * fanout))
	}
	return buckets
}

// upperLanes returns the lanes that are not worth fetching early: all those of the
// few upper pages, which stay in the processor's cache.
func (p *page) upperLanes() uint32 {
	if p.height > 1 {
		return p.live
	}
	return 0
}

// lookAhead fetches the lane that is next, and the likely ones if they are few,
// unless they are among the fetched. It returns the fetched.
func (p *page) lookAhead(fetched uint32, next int, likely uint32, q []float64) uint32 {
	if p.height == 0 {
		at := address(p.values) + uintptr(8*p.start(next))
		simd.Prefetch(at, 8*len(p.boxes), at+uintptr(8*len(p.boxes)), 8*bucketRows)
	} else {
		p.prefetch(1<<next&^fetched, q)
	}
	fetched |= 1 << next
	if likely &^= fetched; bits.OnesCount32(likely) <= mostAhead {
		p.prefetch(likely, q)
		fetched |= likely
	}
	return fetched
}
