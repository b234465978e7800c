package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// underflowMargin is added to an error bound for the products that underflow.
// Each of those is off by at most 2⁻¹⁰⁷⁵, so the margin is generous.
const underflowMargin = 0x1p-1000

// exactExtreme is Extreme with an origin, for a tree with the given root page.
func (t *Tree) exactExtreme(root *page, dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	// Under a floor of zero or more, only a row ahead of the origin can win.
	s := exactExtremeSearch{hasLeader: floor >= 0}
	s.Dim = copy(s.Dir[:t.width], dir)
	copy(s.Origin[:], origin)

	none := geom.Extremum{Value: floor}
	if err := s.descend(t, root, &t.root.box); err != nil {
		return none, err
	}
	if s.moves == 0 {
		return none, nil
	}
	value := geom.Lead(s.Dir[:s.Dim], s.Origin[:], origin)
	if value > floor {
		copy(dst, s.Origin[:s.Dim])
		return geom.Extremum{ID: s.leaderID, Value: value, Found: true}, nil
	}
	return none, nil
}

// exactExtremeSearch finds the row that lies farthest along a direction, with every comparison exact.
//
// It keeps the best point so far, the leader, in Origin, and measures all depths from there. The rounding
// of a comparison then depends on the two points alone, and not on a third that may be far away.
// A box or a row whose depth exceeds its error bound is surely behind the leader, and is skipped.
// Every other row, and a box that is within the bound of a tie, is compared by geom.CompareAlong.
type exactExtremeSearch struct {
	simd.Slope
	// hasLeader says that Origin is a point to beat. Until then, any row will do.
	hasLeader bool
	// moves counts the changes of leader. After the first, Origin is the row leaderID.
	leaderID  uint64
	moves     int
	rowDepths simd.Lanes
}

// errorBound bounds the rounding of the depth of any point in a box. Each term of a depth is rounded in
// a difference, in a product, and in at most Dim−1 sums. Two more units cover the rounding of the bound.
func (s *exactExtremeSearch) errorBound(b *box) float64 {
	if !s.hasLeader {
		return math.Inf(1)
	}
	size := 0.0
	for j, x := range s.Dir[:s.Dim] {
		greatestGap := (b.hi[j] - b.lo[j]) + math.Abs(s.Origin[j]-b.lo[j])
		size += math.Abs(x) * greatestGap
	}
	return float64(s.Dim+3)*geom.Roundoff*size + underflowMargin
}

// beatsLeader reports, exactly, whether a point is ahead of the leader.
func (s *exactExtremeSearch) beatsLeader(point *[geom.MaxDim]float64) bool {
	return !s.hasLeader || geom.CompareAlong(s.Dir[:s.Dim], point[:], s.Origin[:]) > 0
}

// cornerBeatsLeader reports whether the best corner of a box is ahead of the leader.
func (s *exactExtremeSearch) cornerBeatsLeader(b *box) bool {
	corner := b.hi
	for j, x := range s.Dir[:s.Dim] {
		if x < 0 {
			corner[j] = b.lo[j]
		}
	}
	return s.beatsLeader(&corner)
}

// descend searches the lanes of a page, least deep first. The page lies within pageBox.
func (s *exactExtremeSearch) descend(t *Tree, p *page, pageBox *box) error {
	var depths simd.Lanes
	var laneBox box
	var fetched uint32
	measuredAt := s.moves
	bound := s.errorBound(pageBox)
	mask, lane := s.Boxes(&depths, p.boxes, p.live, bound)

	for mask != 0 {
		// Before a row is found, the mask says nothing about which leaves will be opened.
		if measuredAt > 0 && p.height == 1 && !hasLane(fetched, lane) {
			fetched = p.lookAhead(fetched, lane, mask, nil)
		}

		p.copyBox(laneBox.lo[:], laneBox.hi[:], lane)
		nearTie := depths[lane] >= -bound
		switch {
		case nearTie && !s.cornerBeatsLeader(&laneBox):
			// No row in the box is ahead of the leader.
		case p.height == 0:
			s.scanBucket(p, lane, &laneBox)
		default:
			child, err := t.child(p, lane)
			if err != nil {
				return err
			}
			if err := s.descend(t, child, &laneBox); err != nil {
				return err
			}
		}

		mask &^= 1 << lane
		if s.moves == measuredAt {
			mask, lane = depths.Least(mask, bound)
		} else if mask != 0 {
			// The leader has changed, so the other lanes are measured again.
			measuredAt = s.moves
			bound = s.errorBound(pageBox)
			mask, lane = s.Boxes(&depths, p.boxes, mask, bound)
		}
	}
	return nil
}

// scanBucket makes the best row of a bucket the leader, if that row is ahead.
func (s *exactExtremeSearch) scanBucket(leaf *page, lane int, bucketBox *box) {
	bucket, live := leaf.bucket(lane)
	mask, i := s.Rows(&s.rowDepths, bucket, live, s.errorBound(bucketBox))
	for mask != 0 {
		var row [geom.MaxDim]float64
		leaf.copyRow(row[:s.Dim], lane, i)
		mask &^= 1 << i
		if !s.beatsLeader(&row) {
			i = lowestLane(mask)
			continue
		}

		s.Origin = row
		s.leaderID = leaf.id(lane, i)
		s.hasLeader = true
		s.moves++
		if mask != 0 {
			mask, i = s.Rows(&s.rowDepths, bucket, mask, s.errorBound(bucketBox))
		}
	}
}
