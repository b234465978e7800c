package ann

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

var (
	// errEmpty says that a pair of rows was asked of a tree with none.
	errEmpty = errors.New("there are no points")
	// errStalled ends a walk of two trees whose boxes prune too little. It never reaches a caller.
	errStalled = errors.New("boxes prune too little")
)

// Pair is two rows and the distance between them.
type Pair struct {
	A, B       uint64
	Distance   float64
	RowA, RowB []float64
}

// setEnd makes row i of a bucket the end A of the pair if side is 0, and otherwise the end B.
func (p *Pair) setEnd(side int, bucket node, i int) {
	id, row := &p.A, &p.RowA
	if side != 0 {
		id, row = &p.B, &p.RowB
	}
	if *row == nil {
		*row = make([]float64, bucket.page.width())
	}
	bucket.page.copyRow(*row, bucket.lane, i)
	*id = bucket.page.id(bucket.lane, i)
}

// ClosestPair returns a row of a and a row of b that are at most 1+eps times as
// far apart as the closest such pair.
//
// It walks both trees together, nearest pair of boxes first, and skips the pairs of boxes that cannot
// beat the best pair of rows by the factor 1+eps. Between curved or slanted surfaces, very many boxes
// are nearer than any rows are. The walk then stalls, and shells finish the search from its best pair.
func ClosestPair(ctx context.Context, a, b *Tree, eps float64) (Pair, error) {
	return closestPair(ctx, a, b, eps, false)
}

// ClosestDistinctPair is ClosestPair for trees over the same records: it pairs no id with
// itself. If there is no other pair, the distance is +Inf.
func ClosestDistinctPair(ctx context.Context, a, b *Tree, eps float64) (Pair, error) {
	return closestPair(ctx, a, b, eps, true)
}

func closestPair(ctx context.Context, a, b *Tree, eps float64, distinct bool) (Pair, error) {
	if a.width != b.width {
		return Pair{}, fmt.Errorf("points of %d and of %d dimensions have no distance", a.width, b.width)
	}
	if a.Len() == 0 || b.Len() == 0 {
		return Pair{}, errEmpty
	}

	s := newPairSearch(ctx, a, b, eps)
	s.distinct = distinct
	err := s.descend(0, a.rootNode(), b.rootNode().page)
	if errors.Is(err, errStalled) {
		err = s.finishWithShells()
	}
	if err != nil {
		return Pair{}, err
	}
	s.best.Distance = s.bound
	return s.best, nil
}

// stallScans returns the number of vector scans after which a search among so many rows gives up on
// boxes. It is a tuning choice: fewer would pay for shells where boxes were about to finish.
func stallScans(rows int) int { return 1024 + rows/2 }

// pairSearch is one search for a closest pair. Its bound is the distance of the best pair so far.
// A side is the position of a tree in trees.
type pairSearch struct {
	boundedMetric
	ctx      context.Context
	trees    [2]*Tree
	best     Pair
	distinct bool
	// scansLeft counts down the vector scans until the walk may stall.
	scansLeft  int
	rowSquares simd.Lanes
}

func newPairSearch(ctx context.Context, a, b *Tree, eps float64) *pairSearch {
	s := &pairSearch{ctx: ctx, trees: [2]*Tree{a, b}, scansLeft: stallScans(a.Len() + b.Len())}
	s.factor = 1 + eps
	s.setScale(a.width, a.tiny && b.tiny)
	s.setBound(math.Inf(1))
	return s
}

// descend compares a, which is a node of the tree on the given side, with each lane of b, which is
// a page of the other tree. The two trees take turns to open a page, until one is down to a bucket.
func (s *pairSearch) descend(side int, a node, b *page) error {
	if a.isBucket() && b.height == 0 {
		s.compareWithLeaf(side, a, b)
		if s.scansLeft < 0 && farForBucket(s.bound, a) {
			return errStalled
		}
		return nil
	}
	if err := s.ctx.Err(); err != nil {
		return err
	}

	var squares simd.Lanes
	s.aimAtBox(a.page, a.lane)
	mask, lane := s.Boxes(&squares, b.boxes, b.live, s.boxLimit)
	for mask != 0 && !s.cannotImprove(squares[lane]) {
		kept, opened := node{page: b, lane: lane}, a
		openedSide := side
		if a.isBucket() {
			kept, opened = opened, kept
			openedSide = 1 - side
		}
		child, err := s.trees[openedSide].child(opened.page, opened.lane)
		if err != nil {
			return err
		}
		if err := s.descend(1-openedSide, kept, child); err != nil {
			return err
		}
		mask, lane = squares.Least(mask&^(1<<lane), s.boxLimit)
	}
	return nil
}

// compareWithLeaf compares each row of a bucket on the given side with a leaf of the other tree.
func (s *pairSearch) compareWithLeaf(side int, a node, leaf *page) {
	var squares simd.Lanes
	s.aimAtBox(a.page, a.lane)
	near, _ := s.Boxes(&squares, leaf.boxes, leaf.live, s.boxLimit)
	if near == 0 {
		return
	}

	for i := range a.count() {
		s.scansLeft--
		s.aimAtRow(a.page, a.lane, i)
		mask, lane := s.Boxes(&squares, leaf.boxes, near, s.boxLimit)
		for mask != 0 && !s.cannotImprove(squares[lane]) {
			s.compareWithBucket(side, a, i, node{page: leaf, lane: lane})
			mask, lane = squares.Least(mask&^(1<<lane), s.boxLimit)
		}
	}
}

// compareWithBucket compares row i of the bucket a, at which the metric is aimed, with the bucket b.
func (s *pairSearch) compareWithBucket(side int, a node, i int, b node) {
	s.scansLeft--
	bucket, live := b.page.bucket(b.lane)
	mask, _ := s.Rows(&s.rowSquares, bucket, live, s.rowLimit)
	for ; mask != 0; mask &= mask - 1 {
		k := lowestLane(mask)
		distance := s.distance(s.rowSquares[k], bucket, k)
		if distance >= s.bound {
			continue
		}
		if s.distinct && a.page.id(a.lane, i) == b.page.id(b.lane, k) {
			continue
		}
		s.setBound(distance)
		s.best.setEnd(side, a, i)
		s.best.setEnd(1-side, b, k)
	}
}

// farForBucket reports whether a distance exceeds half the longest side of a bucket.
// At a shorter distance, shells would prune no more than boxes do.
func farForBucket(distance float64, bucket node) bool {
	var b box
	var sides [geom.MaxDim]float64
	bucket.page.copyBox(b.lo[:], b.hi[:], bucket.lane)
	geom.Sub(sides[:], b.hi[:], b.lo[:])
	return 2*distance > slices.Max(sides[:])
}
