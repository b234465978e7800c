package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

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
