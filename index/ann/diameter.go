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
func (t *Tree) Diameter(ctx context.Context, eps float64, known Pair) (farthest Pair, upper float64, err error) {
	if t.Len() == 0 {
		return Pair{}, 0, errEmpty
	}
	s := newFarSearch(ctx, t, eps, known)
	// Boxes alone settle most shapes after reading few pages. Round ones need radii.
	whole := farPart{part: t.whole()}
	err = s.descend(whole, whole.page, 0, nil)
	if errors.Is(err, errBoxesTooLoose) {
		s.budget = math.MaxInt
		if whole.radii, err = s.measureRadii(whole.page); err == nil {
			err = s.descend(whole, whole.page, 0, whole.radii)
		}
	}
	if err != nil {
		return Pair{}, 0, err
	}
	best := s.best
	if best.A > best.B {
		best.A, best.B, best.RowA, best.RowB = best.B, best.A, best.RowB, best.RowA
	}
	return best, best.Distance * (1 + eps), nil
}

var errBoxesTooLoose = errors.New("boxes alone prune too little")

// farSearch walks pairs of subtrees, farthest first.
type farSearch struct {
	simd.Probe
	ctx       context.Context
	tree      *Tree
	centre    []float64
	tolerance float64
	budget    int
	best      Pair
	// square is that of best, and only a bound above worthwhile is followed.
	square, worthwhile float64
}

// farPart is a part with its page's radii, if any, and the position of its first row.
type farPart struct {
	part
	radii *radii
	first int
}

func newFarSearch(ctx context.Context, t *Tree, eps float64, known Pair) *farSearch {
	s := &farSearch{ctx: ctx, tree: t, tolerance: 1 + eps, budget: 64 + t.Len()/256, square: -1, worthwhile: -1}
	longest := 0.0
	for j := range t.width {
		longest = max(longest, t.root.hi[j]-t.root.lo[j])
		s.centre = append(s.centre, (t.root.lo[j]+t.root.hi[j])/2)
	}
	_, exponent := math.Frexp(longest)
	s.Dim, s.Scale = t.width, math.Ldexp(1, min(-exponent, 1000))
	if known.RowA != nil {
		scaled := known.Distance * s.Scale
		s.raise(scaled * scaled)
		s.best = Pair{known.A, known.B, known.Distance, slices.Clone(known.RowA), slices.Clone(known.RowB)}
	}
	return s
}

func (s *farSearch) raise(square float64) {
	s.square, s.worthwhile = square, square*s.tolerance*s.tolerance
	s.best.Distance = math.Sqrt(square) / s.Scale
}

// descend compares a part with a page whose first row is at a given position.
func (s *farSearch) descend(a farPart, b *page, first int, bRadii *radii) error {
	if s.budget--; s.budget < 0 {
		return errBoxesTooLoose
	}
	if err := s.ctx.Err(); err != nil {
		return err
	}
	var from box
	var bounds simd.Lanes
	a.page.box(from.lo[:], from.hi[:], a.lane)
	mask := s.bound(&bounds, &from, a.radii.of(a.lane), b, b.live, bRadii)
	mask = b.withoutRepeats(mask)
	if mask != 0 && a.isBucket() && b.height == 0 {
		s.compareRows(a, b, mask, bRadii)
		return nil
	}
	for mask, lane := s.next(&bounds, mask); mask != 0; mask, lane = s.next(&bounds, mask&^(1<<lane)) {
		kept, opened := farPart{part{b, lane}, bRadii, first + sum(b.counts[:lane])}, a
		// Two parts of one height meet twice, once each way round.
		if b.height == a.page.height && kept.first < a.first {
			continue
		}
		if a.isBucket() {
			kept, opened = opened, kept
		}
		kid, err := s.tree.child(opened.page, opened.lane)
		if err == nil {
			err = s.descend(kept, kid, opened.first, opened.radii.under(opened.lane))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isPoint reports whether all the rows of a lane are equal.
func (p *page) isPoint(lane int) bool {
	for at := lane; at < len(p.boxes); at += simd.Column {
		if p.boxes[at] != p.boxes[at+fanout] {
			return false
		}
	}
	return true
}

// withoutRepeats drops from a mask the lanes that hold only the point of the lane before.
func (p *page) withoutRepeats(mask uint32) uint32 {
	for rest := mask &^ 1; rest != 0; rest &= rest - 1 {
		lane := lowest(rest)
		same := p.isPoint(lane) && p.isPoint(lane-1)
		for at := lane; same && at < len(p.boxes); at += simd.Column {
			same = p.boxes[at] == p.boxes[at-1]
		}
		if same {
			mask &^= 1 << lane
		}
	}
	return mask
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

// next returns the lanes still worth following, and the most promising of them.
func (s *farSearch) next(bounds *simd.Lanes, mask uint32) (uint32, int) {
	return bounds.Least(mask, depthAbove(s.worthwhile))
}

// bound sets bounds, for the lanes that it returns, to minus a square that no
// distance from the box to the lane exceeds. Other lanes are not worthwhile.
func (s *farSearch) bound(bounds *simd.Lanes, from *box, radius float64, p *page, mask uint32, r *radii) uint32 {
	var gaps simd.Lanes
	if r != nil {
		s.reflect(from)
		mask, _ = s.Boxes(&gaps, p.boxes, mask, 2*(radius+r.greatest)-s.worthwhile)
	}
	for rest := mask; rest != 0; rest &= rest - 1 {
		lane, square := lowest(rest), 0.0
		for j := range s.Dim {
			sides := p.boxes[j*simd.Column+lane:]
			span := max(sides[fanout]-from.lo[j], from.hi[j]-sides[0]) * s.Scale
			square += float64(span * span)
		}
		if r != nil {
			square = min(square, 2*(radius+r.squares[lane])-gaps[lane])
		}
		if bounds[lane] = -square; square <= s.worthwhile {
			mask &^= 1 << lane
		}
	}
	return mask
}

func (s *farSearch) compareRows(a farPart, leaf *page, lanes uint32, leafRadii *radii) {
	var from box
	var bounds, squares, rowRadii simd.Lanes
	s.measureRows(&rowRadii, a.page, a.lane)
	count := a.page.counts[a.lane]
	if a.page.isPoint(a.lane) {
		count = 1
	}
	for i := range count {
		a.page.row(from.lo[:s.Dim], a.lane, i)
		a.page.row(from.hi[:s.Dim], a.lane, i)
		mask := s.bound(&bounds, &from, rowRadii[i]*radiusSlack, leaf, lanes, leafRadii)
		for copy(s.Lo[:s.Dim], from.lo[:]); mask != 0; mask &= mask - 1 {
			lane := lowest(mask)
			bucket, live := leaf.bucket(lane)
			s.Rows(&squares, bucket, live, 0)
			if _, most := simd.Span(squares[:leaf.counts[lane]]); most > s.square {
				s.raise(most)
				a.read(i, &s.best.A, &s.best.RowA)
				part{leaf, lane}.read(slices.Index(squares[:], most), &s.best.B, &s.best.RowB)
			}
		}
	}
}
