package ann

import (
	"cmp"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// errStalled says that boxes prune too little, as between curved or slanted surfaces.
var errStalled = errors.New("boxes cannot bound the surfaces")

// farFromBucket reports whether a distance exceeds the sides of a bucket. Nearer than that,
// no summary would prune more than boxes do.
func farFromBucket(distance float64, leaf *page, lane int) bool {
	var b box
	leaf.box(b.lo[:], b.hi[:], lane)
	geom.Sub(b.hi[:], b.hi[:], b.lo[:])
	return 2*distance > slices.Max(b.hi[:])
}

// liftedSearch finishes a pairSearch by one neighbour query for each row of one tree,
// answered from the shells of the other. All queries share the bound.
type liftedSearch struct {
	*pairSearch
	// side is that of the tree whose rows are the queries, and from and at name the present one.
	side int
	from part
	at   int
	foot simd.Probe
}

func (s *pairSearch) finishLifted() error {
	var roots [2]*shell
	for side, t := range s.trees {
		top, err := t.top()
		if err == nil {
			roots[side], err = t.newShell(top)
		}
		if err != nil {
			return err
		}
	}
	l := liftedSearch{pairSearch: s, foot: s.Probe}
	if roots[0].half < roots[1].half {
		l.side = 1
	}
	return l.askFrom(roots[l.side].page, roots[1-l.side])
}

func (s *liftedSearch) askFrom(p *page, root *shell) (err error) {
	var squares simd.Lanes
	for lane := 0; lane < p.lanes() && err == nil; lane++ {
		p.box(s.Lo[:], s.Hi[:], lane)
		if near, _ := s.Boxes(&squares, root.boxes, root.live, s.boxLimit); near == 0 {
			continue
		}
		if p.height > 0 {
			var kid *page
			if kid, err = s.trees[s.side].child(p, lane); err == nil {
				err = s.askFrom(kid, root)
			}
			continue
		}
		for s.from, s.at = (part{p, lane}), 0; s.at < p.counts[lane] && err == nil; s.at++ {
			s.aimAtRow(p, lane, s.at)
			err = s.ask(root)
		}
	}
	return cmp.Or(err, s.ctx.Err())
}

func (s *liftedSearch) ask(n *shell) (err error) {
	reach := n.reach(s.foot.Lo[:s.Dim], s.Lo[:s.Dim], s.bound/s.tolerance)
	if reach < 0 {
		return nil
	}
	var squares simd.Lanes
	mask := n.live
	if reach < geom.MaxMagnitude {
		s.foot.Hi = s.foot.Lo
		mask, _ = s.foot.Boxes(&squares, n.boxes, mask, s.limit(reach))
	}
	if mask == 0 {
		return nil
	}
	mask, lane := s.Boxes(&squares, n.boxes, mask, s.boxLimit)
	for ; mask != 0 && err == nil && !s.hopeless(squares[lane]); mask, lane = squares.Least(mask&^(1<<lane), s.boxLimit) {
		if n.height == 0 {
			s.compareRow(s.side, s.from, s.at, part{n.page, lane})
			continue
		}
		if t := s.trees[1-s.side]; n.kids[lane] == nil {
			kid, err := t.child(n.page, lane)
			if err == nil {
				n.kids[lane], err = t.newShell(kid)
			}
			if err != nil {
				return err
			}
		}
		err = s.ask(n.kids[lane])
	}
	return err
}
