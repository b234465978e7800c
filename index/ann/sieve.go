package ann

import (
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

// Sieve picks rows of a tree, a bucket at a time. Any field may be nil.
type Sieve struct {
	// Current returns the live rows that are not out of date. It comes before the other tests,
	// as they may load a row's record, and the record of such a row may be gone.
	Current func(ids *[simd.RowLanes]uint64, live uint32) uint32
	Region region.Region
	// Keep returns the live rows whose ids are wanted.
	Keep func(ids *[simd.RowLanes]uint64, live uint32) (uint32, error)
}

// Part is the rows of a tree that pass a sieve.
type Part struct {
	Tree *Tree
	Sieve
}

func (s *Sieve) sifts() bool { return s.Region != nil || s.readsIDs() }

func (s *Sieve) readsIDs() bool { return s.Current != nil || s.Keep != nil }

// boxes sorts the lanes of a page, which may be known to lie wholly in the region.
func (s *Sieve) boxes(p *page, whole bool) (meet, inside uint32, err error) {
	if whole || s.Region == nil {
		return p.live, p.live, nil
	}
	return s.Region.Boxes(p.boxes, p.live)
}

func (s *Sieve) rows(p *page, lane int, live uint32) (_ uint32, err error) {
	b := p.view(lane)
	if s.Current != nil {
		live = s.Current(b.IDs(), live)
	}
	if s.Region != nil && live != 0 {
		live, err = s.Region.Rows(b, live)
	}
	if s.Keep == nil || live == 0 || err != nil {
		return live, err
	}
	return s.Keep(b.IDs(), live)
}

func (p *page) view(lane int) region.Bucket {
	return region.Bucket{Boxes: p.boxes, Lane: lane, Values: p.values[p.start(lane):]}
}

// Walk shows visit the rows of the part, a bucket at a time, and reports whether it never
// returned false. Neighbours tend to come together. visit must not change a bucket.
func (part Part) Walk(visit func(b region.Bucket, rows uint32) bool) (finished bool, err error) {
	return (&walk{Part: part}).run(visit)
}

// Count returns the number of rows. A subtree inside the region counts at once, unless ids are tested.
func (part Part) Count() (int, error) {
	w := walk{Part: part}
	_, err := w.run(nil)
	return w.count, err
}

// walk is the one traversal of all regions. Without a visitor it counts.
type walk struct {
	Part
	count int
	// large is set if the tree outgrows the cache of a core, so that prefetching pays.
	large bool
}

func (w *walk) run(visit func(region.Bucket, uint32) bool) (bool, error) {
	if w.Tree.Len() == 0 {
		return true, nil
	}
	root, err := w.Tree.top()
	if err != nil {
		return false, err
	}
	w.large = w.Tree.Len() > coreCacheBytes/8/(w.Tree.width+1)
	return w.descend(root, false, visit)
}

func (w *walk) descend(p *page, whole bool, visit func(region.Bucket, uint32) bool) (more bool, err error) {
	meet, inside, err := w.boxes(p, whole)
	if err != nil {
		return false, err
	}
	if visit == nil && !w.readsIDs() {
		for meet &^= inside; inside != 0; inside &= inside - 1 {
			if p.height == 0 { // sizes came with the page's first bytes
				w.count += int(p.sizes[lowest(inside)%fanout])
			} else {
				w.count += p.counts[lowest(inside)]
			}
		}
	}
	var ahead uint32
	if w.large && p.height == 1 {
		p.prefetch(meet, nil)
	} else if w.large && p.height == 0 {
		ahead = meet
	}
	for i := 0; ahead != 0 && i < bucketsAhead; i++ {
		ahead = p.fetchFirst(ahead, visit != nil || w.readsIDs())
	}
	for more = true; meet != 0 && more && err == nil; meet &= meet - 1 {
		lane := lowest(meet)
		if p.height > 0 {
			var kid *page
			if kid, err = w.Tree.child(p, lane); err == nil {
				more, err = w.descend(kid, inside>>lane&1 != 0, visit)
			}
			continue
		}
		ahead = p.fetchFirst(ahead, visit != nil || w.readsIDs())
		sieve, rows := w.Sieve, firstLanes(int(p.sizes[lane]))
		if inside>>lane&1 != 0 {
			sieve.Region = nil
		}
		if sieve.sifts() {
			rows, err = sieve.rows(p, lane, rows)
		}
		if w.count += bits.OnesCount32(rows); visit != nil && rows != 0 && err == nil {
			more = visit(p.view(lane), rows)
		}
	}
	return more && err == nil, err
}

// bucketsAhead is how many buckets a walk asks the processor for before it needs them.
const bucketsAhead = 4

// fetchFirst starts loading the first of some buckets of a leaf, if there are any, and returns the others.
func (p *page) fetchFirst(lanes uint32, withIDs bool) uint32 {
	if lanes != 0 {
		half := 4 * len(p.boxes)
		if withIDs {
			half = 4 * p.stride()
		}
		at := address(p.values) + uintptr(8*p.start(lowest(lanes)))
		simd.Prefetch(at, half, at+uintptr(half), half)
	}
	return lanes & (lanes - 1)
}
