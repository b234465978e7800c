package ann

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// shellSearch finishes a pairSearch by one neighbour query for each row of one tree, as the paper's
// proof of Theorem 1.3 does. The queries are answered from the shells of the other tree. They all share
// the search's bound, so most of them end at the root's shell.
type shellSearch struct {
	*pairSearch
	// querySide is the side of the tree whose rows are the queries.
	querySide int
	// queryBucket and queryRow name the present query, at which the metric is aimed.
	queryBucket node
	queryRow    int
	// foot measures from the point of a shell's middle sphere that is nearest to the query.
	foot simd.Probe
}

func (s *pairSearch) finishWithShells() error {
	var roots [2]*shell
	for side, t := range s.trees {
		root, err := t.rootPage()
		if err != nil {
			return err
		}
		roots[side], err = newShell(t, root)
		if err != nil {
			return err
		}
	}

	// The thinner shell prunes better, so its tree answers the queries.
	search := shellSearch{pairSearch: s, foot: s.Probe}
	if roots[0].halfThickness < roots[1].halfThickness {
		search.querySide = 1
	}
	return search.queryAll(roots[search.querySide].page, roots[1-search.querySide])
}

// queryAll looks for a nearer neighbour of each row under a page, among the rows of root.
func (s *shellSearch) queryAll(p *page, root *shell) error {
	var squares simd.Lanes
	for lane := range p.lanes() {
		s.aimAtBox(p, lane)
		near, _ := s.Boxes(&squares, root.boxes, root.live, s.boxLimit)
		if near == 0 {
			continue
		}
		if p.height == 0 {
			if err := s.queryRows(node{page: p, lane: lane}, root); err != nil {
				return err
			}
			continue
		}

		child, err := s.trees[s.querySide].child(p, lane)
		if err != nil {
			return err
		}
		if err := s.queryAll(child, root); err != nil {
			return err
		}
	}
	return s.ctx.Err()
}

func (s *shellSearch) queryRows(bucket node, root *shell) error {
	s.queryBucket = bucket
	for i := range bucket.count() {
		s.queryRow = i
		s.aimAtRow(bucket.page, bucket.lane, i)
		if err := s.query(root); err != nil {
			return err
		}
	}
	return nil
}

// query looks in a shell for a row that is nearer to the present query than the bound. Such a row must
// lie near the query's foot on the shell, so a lane is opened only if its box is near both points.
func (s *shellSearch) query(sh *shell) error {
	reach := sh.reach(s.foot.Lo[:s.Dim], s.Lo[:s.Dim], s.bound/s.factor)
	if reach < 0 {
		return nil
	}
	var squares simd.Lanes
	mask := sh.live
	if reach < geom.MaxMagnitude {
		s.foot.Hi = s.foot.Lo
		mask, _ = s.foot.Boxes(&squares, sh.boxes, mask, s.limit(reach))
	}
	if mask == 0 {
		return nil
	}

	mask, lane := s.Boxes(&squares, sh.boxes, mask, s.boxLimit)
	for mask != 0 && !s.cannotImprove(squares[lane]) {
		if sh.height == 0 {
			s.compareWithBucket(s.querySide, s.queryBucket, s.queryRow, node{page: sh.page, lane: lane})
		} else {
			child, err := sh.childShell(s.trees[1-s.querySide], lane)
			if err != nil {
				return err
			}
			if err := s.query(child); err != nil {
				return err
			}
		}
		mask, lane = squares.Least(mask&^(1<<lane), s.boxLimit)
	}
	return nil
}
