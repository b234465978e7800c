package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
)

// overlaps is the region of the bodies whose boxes meet a box. On the map it has a piece for each way to
// spell the box's longitudes.
type overlaps struct {
	pieces [len(polygon.AllLongitudeShifts)]region.Overlap
	count  int
}

// set makes o the bodies of v that meet the box from lo to hi, and returns the quickest region for them.
func (o *overlaps) set(v *builder.Version, lo, hi []float64) region.Region {
	first := o.pieces[0].Set(lo[:v.Dim], hi[:v.Dim])
	if !v.Geo {
		return first
	}

	// A pole is one place, so a box that reaches it meets bodies at every longitude.
	if lo[latitude] <= -90 || hi[latitude] >= 90 {
		first.Lo[longitude], first.Hi[longitude] = math.Inf(-1), math.Inf(1)
		return first
	}

	o.count = 1
	least, greatest := v.Tree.Bounds()
	for _, turn := range polygon.AllLongitudeShifts[1:] {
		west, east := lo[longitude]+turn, hi[longitude]+turn
		if east < least[longitude] || west > greatest[v.Dim+longitude] {
			continue
		}
		piece := o.pieces[o.count].Set(lo[:v.Dim], hi[:v.Dim])
		piece.Lo[longitude], piece.Hi[longitude] = west, east
		o.count++
	}
	if o.count == 1 {
		return first
	}
	return o
}

func (o *overlaps) Boxes(boxes region.Boxes, live uint32) (meet, inside uint32, err error) {
	for i := range o.count {
		lanes, _, _ := o.pieces[i].Boxes(boxes, live) // an Overlap never fails
		meet |= lanes
	}
	return meet, 0, nil
}

func (o *overlaps) Rows(bucket region.Bucket, live uint32) (met uint32, err error) {
	for i := range o.count {
		rows, _ := o.pieces[i].Rows(bucket, live)
		met |= rows
	}
	return met, nil
}
