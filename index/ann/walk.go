package ann

import (
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom/region"
)

// Walk calls visit with the rows of the part, a bucket at a time, until visit returns false. It reports
// whether it reached the end. Neighbours tend to come together. visit must not change a bucket.
func (part Part) Walk(visit func(b region.Bucket, rows uint32) bool) (finished bool, err error) {
	return (&regionWalk{Part: part}).run(visit)
}

// Count returns the number of rows. A subtree inside the region counts at once, unless the sieve tests ids.
func (part Part) Count() (int, error) {
	w := regionWalk{Part: part}
	_, err := w.run(nil)
	return w.count, err
}

// bucketVisitor is the callback of Walk. A nil one makes a regionWalk only count. It is passed from
// call to call, because as a field of the walk it would escape to the heap.
type bucketVisitor = func(b region.Bucket, rows uint32) bool

// regionWalk goes depth first through the boxes that a region does not rule out. Under a box that lies
// wholly inside, it asks the region nothing more. Its methods report whether the walk is to go on.
type regionWalk struct {
	Part
	count int
	// largeTree is set if the tree outgrows the cache of a core, so that prefetching pays.
	largeTree bool
}

func (w *regionWalk) run(visit bucketVisitor) (bool, error) {
	if w.Tree.Len() == 0 {
		return true, nil
	}
	root, err := w.Tree.rootPage()
	if err != nil {
		return false, err
	}
	cachedRows := coreCacheBytes / wordBytes / (w.Tree.width + 1)
	w.largeTree = w.Tree.Len() > cachedRows
	return w.descend(root, false, visit)
}

func (w *regionWalk) descend(p *page, pageInside bool, visit bucketVisitor) (bool, error) {
	meet, inside, err := w.boxes(p, pageInside)
	if err != nil {
		return false, err
	}
	if !w.needsIDs(visit) {
		w.count += p.rowsUnder(inside)
		meet &^= inside
	}
	if p.height == 0 {
		return w.scanLeaf(p, meet, inside, visit)
	}

	if w.largeTree && p.height == 1 {
		p.prefetch(meet, nil)
	}
	for ; meet != 0; meet &= meet - 1 {
		lane := lowestLane(meet)
		child, err := w.Tree.child(p, lane)
		if err != nil {
			return false, err
		}
		more, err := w.descend(child, hasLane(inside, lane), visit)
		if !more {
			return false, err
		}
	}
	return true, nil
}

// needsIDs reports whether the walk has to open even the buckets that lie inside the region.
func (w *regionWalk) needsIDs(visit bucketVisitor) bool { return visit != nil || w.testsIDs() }

// scanLeaf counts and visits the rows that pass the sieve, in the buckets that meet the region.
func (w *regionWalk) scanLeaf(leaf *page, meet, inside uint32, visit bucketVisitor) (bool, error) {
	withIDs := w.needsIDs(visit)
	var unfetched uint32
	if w.largeTree {
		unfetched = meet
	}
	for i := 0; i < bucketsAhead && unfetched != 0; i++ {
		unfetched = leaf.prefetchFirst(unfetched, withIDs)
	}

	for ; meet != 0; meet &= meet - 1 {
		lane := lowestLane(meet)
		unfetched = leaf.prefetchFirst(unfetched, withIDs)

		sieve := w.Sieve
		if hasLane(inside, lane) {
			sieve.Region = nil
		}
		rows := firstLanes(int(leaf.sizes[lane]))
		if sieve.testsRows() {
			var err error
			rows, err = sieve.rows(leaf, lane, rows)
			if err != nil {
				return false, err
			}
		}

		w.count += bits.OnesCount32(rows)
		if visit == nil || rows == 0 {
			continue
		}
		if !visit(leaf.regionBucket(lane), rows) {
			return false, nil
		}
	}
	return true, nil
}

// rowsUnder returns the number of rows under some lanes.
func (p *page) rowsUnder(lanes uint32) int {
	total := 0
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := lowestLane(lanes) % fanout // the remainder spares a bounds check
		if p.height == 0 {
			total += int(p.sizes[lane]) // unlike counts, sizes came with the page's first bytes
		} else {
			total += p.counts[lane]
		}
	}
	return total
}
