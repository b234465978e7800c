package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

// Shares returns into how many shares WalkShare divides the part. A share is about one leaf.
func (part Part) Shares() int { return ceilDiv(part.Tree.Len(), leafRows) }

// WalkShare is Walk for one share of the part, but the region only rules out whole leaves. The shares in turn
// make up the whole walk, so several goroutines can divide it with no list of the leaves.
func (part Part) WalkShare(share int, visit func(b region.Bucket, rows uint32) bool) (finished bool, err error) {
	root, err := part.Tree.rootPage()
	if err != nil {
		return false, err
	}
	w := shareWalk{regionWalk: regionWalk{Part: part}, start: share * leafRows, end: (share + 1) * leafRows}
	return w.descendToLeaves(root, 0, visit)
}

// shareWalk walks the leaves whose first rows have positions from start up to end. The position of a row
// is the number of rows that a walk of the whole tree meets before it.
type shareWalk struct {
	regionWalk
	start, end int
}

// descendToLeaves walks the share's leaves under a page, whose first row has the given position.
func (w *shareWalk) descendToLeaves(p *page, position int, visit bucketVisitor) (bool, error) {
	if p.height == 0 {
		return w.descend(p, true, visit)
	}

	for lane := 0; lane < p.lanes() && position < w.end; position, lane = position+p.counts[lane], lane+1 {
		wanted, err := w.wants(p, lane, position)
		if err != nil {
			return false, err
		}
		if !wanted {
			continue
		}

		child, err := w.Tree.child(p, lane)
		if err != nil {
			return false, err
		}
		more, err := w.descendToLeaves(child, position, visit)
		if !more {
			return false, err
		}
	}
	return true, nil
}

// wants reports whether to open the child in a lane, whose first row has a position before the share's end.
func (w *shareWalk) wants(p *page, lane, position int) (bool, error) {
	switch {
	case p.height > 1:
		return position+p.counts[lane] > w.start, nil
	case position < w.start:
		return false, nil // the leaf belongs to an earlier share
	case w.Region == nil:
		return true, nil
	}
	meet, _, err := w.Region.Boxes(p.boxes, 1<<lane)
	return meet != 0, err
}

// Reach finds the rows of two trees that are at most a radius apart, by their distances as Nearest finds
// them. Only one goroutine may use it.
type Reach struct {
	around  aroundBox
	fromRow metric
	radius  float64
	squares simd.Lanes
}

// NewReach returns a Reach between two trees of one width.
func NewReach(a, b *Tree, radius float64) *Reach {
	r := &Reach{radius: radius}
	r.fromRow.setScale(a.width, a.tiny && b.tiny)
	r.around.metric = r.fromRow
	r.around.limit = r.fromRow.limit(radius)
	return r
}

// Around returns a region with every row that is within reach of a box, and perhaps some more. The
// region is valid until the next call.
func (r *Reach) Around(lo, hi []float64) region.Region {
	// A rounded distance falls short of a difference on one axis by far less than this margin.
	const radiusMargin = 1 + 0x1p-40
	reach := r.radius * radiusMargin

	var grown box
	for j := range lo {
		r.around.Lo[j], r.around.Hi[j] = lo[j], hi[j]
		grown.lo[j] = math.Nextafter(lo[j]-reach, math.Inf(-1))
		grown.hi[j] = math.Nextafter(hi[j]+reach, math.Inf(1))
	}
	r.around.grown.Set(grown.lo[:len(lo)], grown.hi[:len(lo)])
	return &r.around
}

// Candidates returns the live rows of a bucket that may be within reach of one row of another bucket.
// Nearly all of them are, and Distance tells.
func (r *Reach) Candidates(bucket *region.Bucket, live uint32, other *region.Bucket, lane int) uint32 {
	other.Row(r.fromRow.Lo[:r.fromRow.Dim], lane)
	mask, _ := r.fromRow.Rows(&r.squares, bucket.Values, live, r.around.limit)
	return mask
}

// Distance returns that of one of the last Candidates.
func (r *Reach) Distance(bucket *region.Bucket, lane int) float64 {
	return r.fromRow.distance(r.squares[lane], bucket.Values, lane)
}

// aroundBox is the region that Around returns. It tests boxes by their distance, and rows only against
// the grown box, as no vector kernel measures rows from a box.
type aroundBox struct {
	metric
	limit   float64
	grown   region.Box
	squares simd.Lanes
}

func (a *aroundBox) Boxes(boxes region.Boxes, live uint32) (meet, inside uint32, err error) {
	meet, _ = a.metric.Boxes(&a.squares, boxes, live, a.limit)
	return meet, 0, nil
}

func (a *aroundBox) Rows(bucket region.Bucket, live uint32) (uint32, error) {
	return a.grown.Rows(bucket, live)
}
