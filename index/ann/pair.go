package ann

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/internal/simd"
)

// errEmpty says that a pair of rows was asked of a tree with none.
var errEmpty = errors.New("there are no points")

// Pair is two rows and the distance between them.
type Pair struct {
	A, B       uint64
	Distance   float64
	RowA, RowB []float64
}

// part is one lane of a page: a subtree or a bucket.
type part struct {
	page *page
	lane int
}

func (p part) isBucket() bool { return p.page.height == 0 }

// read copies row i of a bucket into a pair's end.
func (p part) read(i int, id *uint64, row *[]float64) {
	if *row == nil {
		*row = make([]float64, p.page.width())
	}
	p.page.row(*row, p.lane, i)
	*id = p.page.bucketIDs(p.lane)[i]
}

// whole returns the tree as the only lane of a page above its root.
func (t *Tree) whole() part { return part{page: newInner(t.width, t.height+1, 0, []branch{t.root})} }

// ClosestPair returns a row of a and a row of b that are at most 1+eps times as
// far apart as the closest such pair.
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
	s := pairSearch{ctx: ctx, trees: [2]*Tree{a, b}, hunt: hunt{tolerance: 1 + eps}, distinct: distinct, budget: 1024 + (a.Len()+b.Len())/2}
	s.prepare(a.width, a.minute && b.minute)
	s.lower(math.Inf(1))
	err := s.descend(0, a.whole(), b.whole().page)
	if errors.Is(err, errStalled) {
		err = s.finishLifted()
	}
	if err != nil {
		return Pair{}, err
	}
	s.best.Distance = s.bound
	return s.best, nil
}

// hunt looks for rows strictly nearer than a bound, which falls as it goes.
type hunt struct {
	metric
	tolerance          float64
	bound              float64
	rowLimit, boxLimit float64
}

func (h *hunt) lower(bound float64) {
	h.bound, h.rowLimit = bound, h.limit(bound)
	h.boxLimit = h.excuse(h.rowLimit, 1/(h.tolerance*h.tolerance))
}

// hopeless says whether a box at that square can at best tie with the bound.
// Passing over ties is what keeps many equal rows cheap.
func (h *hunt) hopeless(square float64) bool {
	return h.nearLimit(square, h.rowLimit) && h.atLeast(square) >= h.bound
}

// pairSearch walks two trees together, opening a page of each in turn.
type pairSearch struct {
	hunt
	ctx      context.Context
	trees    [2]*Tree
	best     Pair
	distinct bool
	// budget is the count of vector scans left before boxes are taken to have stalled.
	budget int
	rows   simd.Lanes
}

// descend compares a part of trees[side] with a page of the other tree.
func (s *pairSearch) descend(side int, a part, b *page) error {
	if a.isBucket() && b.height == 0 {
		if s.compareRows(side, a, b); s.budget < 0 && farFromBucket(s.bound, a.page, a.lane) {
			return errStalled
		}
		return nil
	}
	if err := s.ctx.Err(); err != nil {
		return err
	}
	var squares simd.Lanes
	a.page.box(s.Lo[:], s.Hi[:], a.lane)
	mask, lane := s.Boxes(&squares, b.boxes, b.live, s.boxLimit)
	for ; mask != 0 && !s.hopeless(squares[lane]); mask, lane = squares.Least(mask&^(1<<lane), s.boxLimit) {
		kept, opened, keptSide := part{b, lane}, a, 1-side
		if a.isBucket() {
			kept, opened, keptSide = a, kept, side
		}
		kid, err := s.trees[1-keptSide].child(opened.page, opened.lane)
		if err == nil {
			err = s.descend(keptSide, kept, kid)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *pairSearch) compareRows(side int, a part, leaf *page) {
	var boxes simd.Lanes
	a.page.box(s.Lo[:], s.Hi[:], a.lane)
	near, _ := s.Boxes(&boxes, leaf.boxes, leaf.live, s.boxLimit)
	for i := 0; near != 0 && i < a.page.counts[a.lane]; i++ {
		s.aimAtRow(a.page, a.lane, i)
		s.budget--
		mask, lane := s.Boxes(&boxes, leaf.boxes, near, s.boxLimit)
		for ; mask != 0 && !s.hopeless(boxes[lane]); mask, lane = boxes.Least(mask&^(1<<lane), s.boxLimit) {
			s.compareRow(side, a, i, part{leaf, lane})
		}
	}
}

// compareRow compares row i of a bucket, at which the probe is aimed, with a bucket of the other tree.
func (s *pairSearch) compareRow(side int, a part, i int, b part) {
	s.budget--
	bucket, live := b.page.bucket(b.lane)
	for within, _ := s.Rows(&s.rows, bucket, live, s.rowLimit); within != 0; within &= within - 1 {
		k := lowest(within)
		if distance := s.distance(s.rows[k], bucket, k); distance < s.bound && (!s.distinct || a.page.id(a.lane, i) != b.page.id(b.lane, k)) {
			s.lower(distance)
			s.record(side, a, i)
			s.record(1-side, b, k)
		}
	}
}

func (s *pairSearch) record(side int, bucket part, i int) {
	if side == 0 {
		bucket.read(i, &s.best.A, &s.best.RowA)
	} else {
		bucket.read(i, &s.best.B, &s.best.RowB)
	}
}
