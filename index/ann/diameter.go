package ann

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/simd"
)

// Diameter returns two rows, the lesser id first, and a proved upper bound on
// the distance between any two, which is 1+eps times theirs. known, unless it is
// the zero Pair, is returned if no farther pair has to be found.
//
// It walks the tree against itself, farthest pair of boxes first, and skips the pairs of boxes that
// cannot beat the best pair of rows by the factor 1+eps. That settles most shapes after few pages.
// On a round shape the corners of very many boxes are farther apart than any rows are. The walk then
// stalls, and starts again with the tighter bounds of radii, which cost one pass over the rows.
func (t *Tree) Diameter(ctx context.Context, eps float64, known Pair) (farthest Pair, upper float64, err error) {
	if t.Len() == 0 {
		return Pair{}, 0, errEmpty
	}
	s := newDiameterSearch(ctx, t, eps, known)
	root := t.rootNode()
	err = s.walk(root, nil)
	if errors.Is(err, errStalled) {
		err = s.walkWithRadii(root)
	}
	if err != nil {
		return Pair{}, 0, err
	}

	best := s.best
	if best.A > best.B {
		best.A, best.B = best.B, best.A
		best.RowA, best.RowB = best.RowB, best.RowA
	}
	return best, best.Distance * (1 + eps), nil
}

// stallPages returns the number of pages after which a search among so many rows gives up on boxes
// alone. It is a tuning choice: fewer would pay for radii where boxes were about to finish.
func stallPages(rows int) int { return 64 + rows/256 }

// maxScaleExponent keeps the scale of a diameterSearch finite when the tree's box is subnormal.
const maxScaleExponent = 1000

// diameterSearch is one search for the farthest pair. Its squares have a scale of their own,
// which makes the longest side of the tree's box about 1.
type diameterSearch struct {
	simd.Probe
	ctx  context.Context
	tree *Tree
	// center is the middle of the tree's box, from which radii are measured.
	center []float64
	// factor is 1+ε.
	factor float64
	// pagesLeft counts down the pages until the walk stalls.
	pagesLeft int
	best      Pair
	// bestSquare is the square of best, or −1 before there is a pair. Only a pair
	// of boxes whose bound exceeds threshold can beat it by the factor.
	bestSquare, threshold float64
}

// diameterPage is a page with what the search knows of it.
type diameterPage struct {
	*page
	// radii is nil in the first walk.
	radii *radii
	// firstRow is the position of the page's first row in a walk of the tree.
	firstRow int
}

// diameterNode is a lane of a diameterPage.
type diameterNode struct {
	node
	// radii are those of the lane's page, and firstRow is the position of the lane's first row.
	radii    *radii
	firstRow int
}

func (p diameterPage) node(lane int) diameterNode {
	return diameterNode{
		node:     node{page: p.page, lane: lane},
		radii:    p.radii,
		firstRow: p.firstRow + p.rowsUnder(firstLanes(lane)),
	}
}

func newDiameterSearch(ctx context.Context, t *Tree, eps float64, known Pair) *diameterSearch {
	s := &diameterSearch{
		ctx:        ctx,
		tree:       t,
		factor:     1 + eps,
		pagesLeft:  stallPages(t.Len()),
		bestSquare: -1,
		threshold:  -1,
	}
	longest := 0.0
	for j := range t.width {
		lo, hi := t.root.lo[j], t.root.hi[j]
		longest = max(longest, hi-lo)
		s.center = append(s.center, (lo+hi)/2)
	}
	_, exponent := math.Frexp(longest)
	s.Scale = math.Ldexp(1, min(-exponent, maxScaleExponent))
	s.Dim = t.width

	if known.RowA != nil {
		scaled := known.Distance * s.Scale
		s.setBestSquare(scaled * scaled)
		s.best = known
		s.best.RowA = slices.Clone(known.RowA)
		s.best.RowB = slices.Clone(known.RowB)
	}
	return s
}

func (s *diameterSearch) setBestSquare(square float64) {
	s.bestSquare = square
	s.threshold = square * s.factor * s.factor
	s.best.Distance = math.Sqrt(square) / s.Scale
}

// walk compares the whole tree with itself. The radii of the root node's page may be nil.
func (s *diameterSearch) walk(root node, r *radii) error {
	top := diameterPage{page: root.page, radii: r}
	return s.descend(top.node(root.lane), top)
}

func (s *diameterSearch) walkWithRadii(root node) error {
	r, err := s.measureRadii(root.page)
	if err != nil {
		return err
	}
	s.pagesLeft = math.MaxInt
	return s.walk(root, r)
}

// descend compares the node a with each lane of the page b. The two sides
// take turns to open a page, until one is down to a bucket.
func (s *diameterSearch) descend(a diameterNode, b diameterPage) error {
	s.pagesLeft--
	if s.pagesLeft < 0 {
		return errStalled
	}
	if err := s.ctx.Err(); err != nil {
		return err
	}

	var from box
	var depths simd.Lanes
	a.page.copyBox(from.lo[:], from.hi[:], a.lane)
	mask := s.boundLanes(&depths, &from, a.radii.square(a.lane), b, b.live)
	mask = b.withoutRepeats(mask)
	if mask != 0 && a.isBucket() && b.height == 0 {
		s.compareWithLeaf(a.node, b, mask)
		return nil
	}

	mask, lane := s.farthestLane(&depths, mask)
	for ; mask != 0; mask, lane = s.farthestLane(&depths, mask&^(1<<lane)) {
		kept, opened := b.node(lane), a
		// Two nodes of one height meet twice, once each way round. One meeting is enough.
		if b.height == a.page.height && kept.firstRow < a.firstRow {
			continue
		}
		if a.isBucket() {
			kept, opened = opened, kept
		}
		child, err := s.tree.child(opened.page, opened.lane)
		if err != nil {
			return err
		}
		below := diameterPage{page: child, radii: opened.radii.child(opened.lane), firstRow: opened.firstRow}
		if err := s.descend(kept, below); err != nil {
			return err
		}
	}
	return nil
}

// farthestLane returns the lanes of a mask whose bounds still exceed the threshold, and the one with the greatest.
func (s *diameterSearch) farthestLane(depths *simd.Lanes, mask uint32) (rest uint32, lane int) {
	return depths.Least(mask, depthLimit(s.threshold))
}

// boundLanes bounds the square from any point in a box to any row under each lane of a mask. It returns
// the lanes whose bounds exceed the threshold, and sets their depths, which are the bounds negated.
// If the page has radii, squaredRadius must bound the box's points as those bound rows.
func (s *diameterSearch) boundLanes(
	depths *simd.Lanes, from *box, squaredRadius float64, p diameterPage, mask uint32,
) uint32 {
	var mirrorGaps simd.Lanes
	if p.radii != nil {
		s.aimAtMirrorImage(from)
		mask, _ = s.Boxes(&mirrorGaps, p.boxes, mask, 2*(squaredRadius+p.radii.greatest)-s.threshold)
	}

	for rest := mask; rest != 0; rest &= rest - 1 {
		lane := lowestLane(rest)
		square := 0.0
		for j := range s.Dim {
			lo, hi := p.side(lane, j)
			span := max(hi-from.lo[j], from.hi[j]-lo) * s.Scale
			square += float64(span * span)
		}
		if p.radii != nil {
			square = min(square, 2*(squaredRadius+p.radii.squares[lane])-mirrorGaps[lane])
		}
		depths[lane] = -square
		if square <= s.threshold {
			mask &^= 1 << lane
		}
	}
	return mask
}

// compareWithLeaf compares each row of the bucket a with some buckets of a leaf.
func (s *diameterSearch) compareWithLeaf(a node, leaf diameterPage, lanes uint32) {
	var from box
	var depths, squares, squaredRadii simd.Lanes
	s.measureFromCenter(&squaredRadii, a)
	count := a.count()
	if a.page.isPoint(a.lane) {
		count = 1
	}

	for i := range count {
		a.page.copyRow(from.lo[:s.Dim], a.lane, i)
		a.page.copyRow(from.hi[:s.Dim], a.lane, i)
		mask := s.boundLanes(&depths, &from, squaredRadii[i]*radiusMargin, leaf, lanes)

		copy(s.Lo[:s.Dim], from.lo[:])
		for ; mask != 0; mask &= mask - 1 {
			b := node{page: leaf.page, lane: lowestLane(mask)}
			bucket, live := leaf.bucket(b.lane)
			s.Rows(&squares, bucket, live, 0)
			_, greatest := simd.Span(squares[:b.count()])
			if greatest > s.bestSquare {
				s.setBestSquare(greatest)
				s.best.setEnd(0, a, i)
				s.best.setEnd(1, b, slices.Index(squares[:], greatest))
			}
		}
	}
}

// withoutRepeats drops from a mask each lane whose rows all equal those of the lane before.
// That keeps many equal rows cheap.
func (p *page) withoutRepeats(mask uint32) uint32 {
	for rest := mask &^ 1; rest != 0; rest &= rest - 1 {
		lane := lowestLane(rest)
		if p.isPoint(lane) && p.sameBox(lane, lane-1) {
			mask &^= 1 << lane
		}
	}
	return mask
}

// isPoint reports whether all the rows of a lane are equal.
func (p *page) isPoint(lane int) bool {
	for j := range p.width() {
		lo, hi := p.side(lane, j)
		if lo != hi {
			return false
		}
	}
	return true
}

func (p *page) sameBox(lane, other int) bool {
	for j := range p.width() {
		lo, hi := p.side(lane, j)
		otherLo, otherHi := p.side(other, j)
		if lo != otherLo || hi != otherHi {
			return false
		}
	}
	return true
}
