package leafcodes

import (
	"math"
	"sync/atomic"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
)

// A digest has a Bloom filter for each of the 256 buckets under a parent. They are stored bit by bit: a bin
// has the same bit of every filter, so a few bins answer for all the buckets at once. With 512 bins and three
// hashes, a full bucket that lacks a code seems to have it about one time in 200. That takes two bytes a row.
const (
	binBits   = 9
	binHashes = 3
)

// leavesPerWord is how many masks of buckets fit in a word.
const leavesPerWord = 64 / fanout

// allBuckets is the mask of every bucket of a leaf.
const allBuckets = 1<<fanout - 1

// bucketSet has a bit for each bucket under a parent.
type bucketSet [fanout / leavesPerWord]uint64

func (s *bucketSet) ofLeaf(lane int) uint32 {
	return uint32(s[lane/leavesPerWord]>>(lane%leavesPerWord*fanout)) & allBuckets
}

func (s *bucketSet) addLeaf(lane int) {
	s[lane/leavesPerWord] |= allBuckets << (lane % leavesPerWord * fanout)
}

// digest describes the codes of the stored leaves under a parent, and of its patched copies.
type digest struct {
	bins [1 << binBits][len(bucketSet{})]atomic.Uint64
	key  Key
	// leaves has the block that each lane describes, or zero. It is set last, and only once.
	leaves [fanout]atomic.Uint64
	// ranges has the least and the greatest code of each leaf, other than zero.
	ranges [fanout]Range
	// columns says where the codes of each leaf were. The addresses serve only to prefetch them.
	columns [fanout]uintptr
}

// binsOf returns the bins of a code.
func binsOf(code uint32) (bins [binHashes]uint64) {
	const goldenRatio = 0x9e3779b97f4a7c15
	hash := uint64(code) * goldenRatio
	hash = (hash ^ hash>>32) * goldenRatio
	for i := range bins {
		bins[i] = hash >> (64 - binBits)
		hash <<= binBits
	}
	return bins
}

func (p *Page) digest(key Key) *digest {
	for i := range p.digests {
		if d := p.digests[i].Load(); d == nil || d.key == key {
			return d
		}
	}
	return nil
}

// addWithin adds to a set the buckets of some described leaves that may have a code in a range.
func (d *digest) addWithin(set *bucketSet, r Range, lanes uint32) {
	var meeting bucketSet
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := lowestLane(lanes)
		if d.ranges[lane].Lo <= r.Hi && r.Lo <= d.ranges[lane].Hi {
			meeting.addLeaf(lane)
		}
	}
	if r.Lo == r.Hi {
		for _, bin := range binsOf(r.Lo) {
			for i := range meeting {
				meeting[i] &= d.bins[bin][i].Load()
			}
		}
	}
	for i := range set {
		set[i] |= meeting[i]
	}
}

// addToDigest adds the codes of the leaf under a lane, which are all known, to a parent's digest.
func (p *Page) addToDigest(lane int, leaf block.ID, c *column, cache *block.Cache) {
	p.mu.Lock()
	defer p.mu.Unlock()
	d := p.digest(c.key)
	if d == nil {
		d = &digest{key: c.key}
		p.digests[p.nextSlot(cache, unsafe.Sizeof(*d))].Store(d)
	}
	if d.leaves[lane].Load() != 0 {
		return
	}

	// The leaf's bits are gathered first, since an atomic write for each code would cost several times as much.
	var buckets [1 << binBits]uint16
	all := Range{Lo: math.MaxUint32}
	for bucket := range c.codes {
		for _, code := range &c.codes[bucket] {
			if code == 0 {
				continue
			}
			all = Range{Lo: min(all.Lo, code), Hi: max(all.Hi, code)}
			for _, bin := range binsOf(code) {
				buckets[bin] |= 1 << bucket
			}
		}
	}
	for bin, mask := range &buckets {
		if mask != 0 {
			d.bins[bin][lane/leavesPerWord].Or(uint64(mask) << (lane % leavesPerWord * fanout))
		}
	}

	d.ranges[lane] = all
	d.columns[lane] = uintptr(unsafe.Pointer(c))
	d.leaves[lane].Store(uint64(leaf))
}
