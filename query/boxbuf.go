package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
)

// boxBuf is memory for the corners of a box. The corners that its methods return are valid until the next call.
type boxBuf struct{ lo, hi [geom.MaxDim]float64 }

// set copies the corners of a box, and returns the copies.
func (b *boxBuf) set(lo, hi []float64) (least, greatest []float64) {
	dim := copy(b.lo[:], lo)
	copy(b.hi[:], hi)
	return b.lo[:dim], b.hi[:dim]
}

// setLane makes b one of some boxes of a tree, and returns its corners.
func (b *boxBuf) setLane(boxes region.Boxes, lane int) (lo, hi []float64) {
	width := boxes.RowWidth()
	for axis := range width {
		b.lo[axis], b.hi[axis] = boxes.Side(lane, axis)
	}
	return b.lo[:width], b.hi[:width]
}

// setExtent makes b a box in v's own coordinates around all the records under a box of its tree, and returns
// its corners. On the map its longitudes ascend.
func (b *boxBuf) setExtent(v *builder.Version, lo, hi []float64) (least, greatest []float64) {
	if v.Kind == builder.Geo {
		southWest, northEast := globe.Cover(lo, hi)
		return b.set(southWest[:], northEast[:])
	}
	// The row of a body has two corners, and that of a point has one.
	return b.set(lo[:v.Dim], hi[len(hi)-v.Dim:])
}

// setGrown makes b a box that holds all that is within some distance of another, and returns its corners.
func (b *boxBuf) setGrown(lo, hi []float64, distance float64, onMap bool) (least, greatest []float64) {
	// A rounded distance falls short of the gap on one axis by far less than this margin.
	const distanceMargin = 1 + 0x1p-20

	lo, hi = b.set(lo, hi)
	switch {
	case distance == 0:
	case onMap:
		grown := polygon.Box{Lo: polygon.Point(lo), Hi: polygon.Point(hi)}.GrownOnMap(distance)
		return b.set(grown.Lo[:], grown.Hi[:])
	default:
		for axis := range lo {
			lo[axis] = math.Nextafter(lo[axis]-distance*distanceMargin, math.Inf(-1))
			hi[axis] = math.Nextafter(hi[axis]+distance*distanceMargin, math.Inf(1))
		}
	}
	return lo, hi
}

// classifyEach implements the method Boxes of a region, by making b each of the live boxes in turn.
func (b *boxBuf) classifyEach(
	boxes region.Boxes, live uint32, classify func(lo, hi []float64) (region.Side, error),
) (meet, inside uint32, err error) {
	for ; live != 0; live &= live - 1 {
		lane := region.First(live)
		side, err := classify(b.setLane(boxes, lane))
		if err != nil {
			return 0, 0, err
		}
		if side != region.Outside {
			meet |= 1 << lane
		}
		if side == region.Inside {
			inside |= 1 << lane
		}
	}
	return meet, inside, nil
}
