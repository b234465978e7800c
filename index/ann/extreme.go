package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Extreme implements geom.Searcher, which asks for one of two things. With no origin, rows are ranked by
// their rounded values, and the best value so far prunes the search. With an origin they are ranked
// exactly, so the search measures everything again from each better row that it finds.
func (t *Tree) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	if t.Len() == 0 {
		return geom.Extremum{Value: floor}, nil
	}
	root, err := t.rootPage()
	if err != nil {
		return geom.Extremum{Value: floor}, err
	}
	if origin != nil {
		return t.exactExtreme(root, dst, dir, origin, floor)
	}

	s := roundedExtremeSearch{best: geom.Extremum{Value: floor}, limit: depthLimit(floor)}
	s.Dim = copy(s.Dir[:t.width], dir)
	if err := s.descend(t, root); err != nil {
		return s.best, err
	}
	if s.best.Found {
		s.bestBucket.page.copyRow(dst[:min(len(dst), t.width)], s.bestBucket.lane, s.bestRow)
	}
	return s.best, nil
}

// depthLimit returns the greatest depth whose value exceeds the given one. A depth is
// a value negated, because the scans of package simd look for the least.
func depthLimit(value float64) float64 { return math.Nextafter(-value, math.Inf(-1)) }

// roundedExtremeSearch finds the row with the greatest value of geom.Dot. It needs no margin: a box's
// bound is the same sum at its best corner, and rounding is monotone, so no row exceeds its box.
type roundedExtremeSearch struct {
	simd.Slope
	// limit is the greatest depth that beats best.
	limit      float64
	best       geom.Extremum
	bestBucket node
	bestRow    int
	rowDepths  simd.Lanes
}

// descend searches the lanes of a page, least deep first.
func (s *roundedExtremeSearch) descend(t *Tree, p *page) error {
	var depths simd.Lanes
	var fetched uint32
	mask, lane := s.Boxes(&depths, p.boxes, p.live, s.limit)
	for ; mask != 0; mask, lane = depths.Least(mask&^(1<<lane), s.limit) {
		if p.height == 0 {
			s.scanBucket(p, lane)
			continue
		}
		// Before a row is found, the mask says nothing about which leaves will be opened.
		if s.best.Found && p.height == 1 && !hasLane(fetched, lane) {
			fetched = p.lookAhead(fetched, lane, mask, nil)
		}
		child, err := t.child(p, lane)
		if err != nil {
			return err
		}
		if err := s.descend(t, child); err != nil {
			return err
		}
	}
	return nil
}

func (s *roundedExtremeSearch) scanBucket(leaf *page, lane int) {
	bucket, live := leaf.bucket(lane)
	mask, i := s.Rows(&s.rowDepths, bucket, live, s.limit)
	if mask == 0 {
		return
	}
	value := 0 - s.rowDepths[i] // a plain negation would turn zero into −0
	s.best = geom.Extremum{ID: leaf.id(lane, i), Value: value, Found: true}
	s.bestBucket = node{page: leaf, lane: lane}
	s.bestRow = i
	s.limit = depthLimit(value)
}
