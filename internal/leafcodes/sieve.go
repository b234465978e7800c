package leafcodes

import (
	"math"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/simd"
)

// Range is the codes from Lo to Hi. Lo is not zero, and at most Hi.
type Range struct{ Lo, Hi uint32 }

// Bound says that a wanted row's code in one column lies in one of some ranges.
type Bound struct {
	Key    Key
	Ranges []Range
}

// Bucket is one lane of a leaf, with the ids of its rows.
type Bucket struct {
	Leaf *Page
	Lane int
	IDs  []uint64
}

// Children are the leaves under a parent.
type Children interface {
	// Block returns the id of a leaf, which has no kind if the leaf is not stored.
	Block(lane int) block.ID
	// Cached returns a leaf and the mask of its buckets, or nil if it is not in memory.
	Cached(lane int) (leaf *Page, buckets uint32)
}

// Sieve picks rows by their codes, for one goroutine.
type Sieve struct {
	// Bounds all hold for every wanted row. They let a search pass over buckets and leaves. After a search,
	// they may change only once Reset has been called.
	Bounds []Bound
	// Keep returns the live rows that are wanted.
	Keep func(bucket Bucket, live uint32) (uint32, error)
	// Derive sets the codes of some ids in a column.
	Derive func(key Key, ids []uint64, codes *Codes) error
	// Cache is charged for the columns of its leaves.
	Cache *block.Cache
	// Pages counts the leaves and parents of leaves that searches have reached.
	Pages int

	// These are about the last parent: the blocks of the leaves that any of its digests described, or zero,
	// the addresses of their codes, and the buckets that the digests left.
	leaves  [fanout]block.ID
	columns [fanout]uintptr
	buckets bucketSet
}

// Reset removes the bounds.
func (s *Sieve) Reset() {
	s.Bounds = s.Bounds[:0]
	clear(s.leaves[:])
}

// Codes returns the codes of a bucket in a column, which it derives if need be.
func (s *Sieve) Codes(b Bucket, key Key) (*Codes, error) {
	c := b.Leaf.column(key)
	if c == nil {
		c = b.Leaf.addColumn(key, s.Cache)
	}
	codes := &c.codes[b.Lane]
	if hasLane(c.known.Load(), b.Lane) {
		return codes, nil
	}

	b.Leaf.mu.Lock()
	defer b.Leaf.mu.Unlock()
	if hasLane(c.known.Load(), b.Lane) {
		return codes, nil
	}
	*codes = Codes{}
	if err := s.Derive(key, b.IDs, codes); err != nil {
		return nil, err
	}
	c.known.Or(1 << b.Lane)
	return codes, nil
}

// Leaves returns those of some lanes of a parent that may hold a wanted row, as far as its digests know.
func (s *Sieve) Leaves(parent *Page, children Children, lanes uint32) uint32 {
	s.Pages++
	clear(s.leaves[:])
	for i := range s.buckets {
		s.buckets[i] = math.MaxUint64
	}

	for i := 0; i < len(s.Bounds) && lanes != 0; i++ {
		s.narrowByDigest(parent, children, lanes, &s.Bounds[i])
		for rest := lanes; rest != 0; rest &= rest - 1 {
			lane := lowestLane(rest)
			if s.buckets.ofLeaf(lane) == 0 {
				lanes &^= 1 << lane
			}
		}
	}
	return lanes
}

// narrowByDigest removes from s.buckets those that a parent's digest shows to miss a bound. It adds to the
// digest any of the leaves whose codes have become known.
func (s *Sieve) narrowByDigest(parent *Page, children Children, lanes uint32, bound *Bound) {
	d := parent.digest(bound.Key)
	var kept bucketSet
	var described uint32
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := lowestLane(lanes)
		id := children.Block(lane)
		isStored := id.Kind() != 0 // a patched leaf may change under its id, and is soon replaced
		if isStored && d != nil && d.leaves[lane].Load() == uint64(id) {
			described |= 1 << lane
			s.leaves[lane] = id
			s.columns[lane] = d.columns[lane]
			continue
		}

		kept.addLeaf(lane)
		if !isStored {
			continue
		}
		if c := wholeColumn(children, lane, bound.Key); c != nil {
			parent.addToDigest(lane, id, c, s.Cache)
		}
	}

	if described != 0 {
		for _, r := range bound.Ranges {
			d.addWithin(&kept, r, described)
		}
	}
	for i := range kept {
		s.buckets[i] &= kept[i]
	}
}

// wholeColumn returns a column of the leaf under a lane, or nil unless all its codes are at hand.
func wholeColumn(children Children, lane int, key Key) *column {
	leaf, buckets := children.Cached(lane)
	if leaf == nil {
		return nil
	}
	c := leaf.column(key)
	if c == nil || c.known.Load() != buckets {
		return nil
	}
	return c
}

// Expected returns the buckets that the last call of Leaves has left in the leaf under a lane.
func (s *Sieve) Expected(lane int) uint32 { return s.buckets.ofLeaf(lane) }

// Prefetch starts loading the codes of a bucket that is Expected. The address may be stale, which is harmless.
func (s *Sieve) Prefetch(lane, bucket int) {
	// The codes do not start on a cache line, so they reach into one more.
	const cacheLineBytes = 64
	const headBytes, bucketBytes = unsafe.Offsetof(column{}.codes), unsafe.Sizeof(Codes{})
	head := s.columns[lane]
	simd.Prefetch(head, int(headBytes), head+headBytes+uintptr(bucket)*bucketBytes, int(bucketBytes)+cacheLineBytes)
}

// Buckets returns those of some buckets of a leaf that may hold a wanted row, as far as their codes are known.
func (s *Sieve) Buckets(leaf *Page, buckets uint32) uint32 {
	s.Pages++
	if id := block.ID(leaf.block.Load()); id != 0 {
		if lane := slices.Index(s.leaves[:], id); lane >= 0 {
			buckets &= s.buckets.ofLeaf(lane)
		}
	}
	for i := 0; i < len(s.Bounds) && buckets != 0; i++ {
		buckets = leaf.bucketsWithin(&s.Bounds[i], buckets)
	}
	return buckets
}
