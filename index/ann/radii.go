package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// radiusMargin enlarges squared radii to cover the rounding of all three terms of the identity
	// below. Each is off by at most 18 units of roundoff, and the third is at most the sum of the
	// other two, so the error is under 40 units of that sum. This allows 256.
	radiusMargin = 1 + 0x1p-45
	// mirrorMargin, as a share of a mirrored coordinate, covers its one rounding and
	// the one in adding the margin. It is 4 units of roundoff.
	mirrorMargin = 0x1p-51
)

// radii holds, for each lane of a page, a bound on its rows' squared distance
// from a centre c. For any c,
//
//	‖p−q‖² = 2‖p−c‖² + 2‖q−c‖² − ‖(2c−p) − q‖²,
//
// so the radii of two nodes, and the gap between one and the other's mirror image in c,
// bound their distances. On a sphere about c, that rules out all but opposite nodes.
type radii struct {
	squares  [fanout]float64
	greatest float64
	children []*radii
}

// square returns the bound of a lane, or zero if r is nil.
func (r *radii) square(lane int) float64 {
	if r == nil {
		return 0
	}
	return r.squares[lane]
}

// child returns the radii of the page under a lane, or nil if r is nil.
func (r *radii) child(lane int) *radii {
	if r == nil {
		return nil
	}
	return r.children[lane]
}

// measureRadii reads every row under a page.
func (s *diameterSearch) measureRadii(p *page) (*radii, error) {
	r := new(radii)
	for lane := range p.lanes() {
		if p.height == 0 {
			r.squares[lane] = s.squaredRadius(node{page: p, lane: lane})
		} else {
			child, err := s.tree.child(p, lane)
			if err != nil {
				return nil, err
			}
			childRadii, err := s.measureRadii(child)
			if err != nil {
				return nil, err
			}
			r.children = append(r.children, childRadii)
			r.squares[lane] = childRadii.greatest
		}
		r.greatest = max(r.greatest, r.squares[lane])
	}
	return r, s.ctx.Err()
}

// squaredRadius bounds the squares of a bucket's rows from the centre.
func (s *diameterSearch) squaredRadius(bucket node) float64 {
	var squares simd.Lanes
	s.measureFromCenter(&squares, bucket)
	_, greatest := simd.Span(squares[:bucket.count()])
	return greatest * radiusMargin
}

// measureFromCenter sets squares to those of a bucket's rows from the centre.
func (s *diameterSearch) measureFromCenter(squares *simd.Lanes, bucket node) {
	copy(s.Lo[:], s.center)
	values, live := bucket.page.bucket(bucket.lane)
	s.Rows(squares, values, live, 0)
}

// aimAtMirrorImage aims the probe at a box's mirror image in the centre, rounded outward.
func (s *diameterSearch) aimAtMirrorImage(b *box) {
	for j, c := range s.center {
		lo, hi := 2*c-b.hi[j], 2*c-b.lo[j]
		s.Lo[j] = lo - math.Abs(lo)*mirrorMargin
		s.Hi[j] = hi + math.Abs(hi)*mirrorMargin
	}
}
