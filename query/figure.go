package query

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// figure is a box, a polygon or a convex body: either the body of a record, or a piece of an area
// that a query gives. In more than two dimensions a polygon stands for the endless prism over it.
type figure struct {
	// lo and hi are the corners of a box around the figure, clamped as in a row. If neither
	// polygon nor convex is set, the figure is that box.
	lo, hi  []float64
	polygon *polygon.Polygon
	convex  solid.Posed
	// index is set for a large convex body of a collection.
	index *builder.BodyIndex
}

func (f *figure) isBox() bool { return f.polygon == nil && f.convex.Body == nil }

// footprint returns the figure's box on the first two axes.
func (f *figure) footprint() polygon.Box {
	return polygon.Box{Lo: polygon.Point(f.lo), Hi: polygon.Point(f.hi)}
}

// asConvex returns a figure that is not a polygon as a convex body.
func (f *figure) asConvex() solid.Posed {
	if f.convex.Body != nil {
		return f.convex
	}
	dim := len(f.lo)
	box := slices.Concat(f.lo, f.hi)
	shape.Unclamp(box, box)
	return solid.Posed{Body: solid.Box(box[:dim], box[dim:])}
}

// bodyFigure returns the body of a record, given its row. The figure keeps row.
func bodyFigure(v *builder.Version, id uint64, row []float64) (figure, error) {
	f := figure{lo: row[:v.Dim], hi: row[v.Dim:]}
	if v.Records.Bare() {
		return f, nil
	}
	entry, err := v.Records.Indexed(id)
	if err != nil {
		return figure{}, err
	}
	s := entry.Shape()
	if s == nil {
		return f, nil
	}

	f.polygon = s.Polygon()
	f.convex.Body = s.Solid()
	f.index, err = v.IndexOf(id, s)
	if err != nil {
		return figure{}, err
	}
	if f.index != nil {
		f.convex.Body = indexedSolid(f.index)
	}
	return f, nil
}

// indexedSolid returns the Solid of a large body, and keeps it for later queries. Goroutines that
// race here make equal solids, so either may be kept.
func indexedSolid(index *builder.BodyIndex) *solid.Body {
	kept := index.Solid.Load()
	if kept == nil {
		kept = Solid(index.Version)
		index.Solid.Store(kept)
	}
	return kept
}

func polygonFigure(p *polygon.Polygon) figure {
	bounds := p.Bounds()
	return figure{lo: bounds.Lo[:], hi: bounds.Hi[:], polygon: p}
}

// boxFigures returns the box from lo to hi. On the map, one that crosses the date line comes in
// two pieces.
func boxFigures(lo, hi []float64, onMap bool) []figure {
	dim := len(lo)
	box := slices.Concat(lo, hi)
	shape.Clamp(box, box)
	if !onMap {
		return []figure{{lo: box[:dim], hi: box[dim:]}}
	}

	south, north := box[0], box[dim]
	piece := func(west, east float64) figure {
		return figure{lo: []float64{south, west}, hi: []float64{north, east}}
	}
	west, east := globe.NewBox(lo, hi).Meridians()
	if west > east {
		return []figure{piece(west, 180), piece(-180, east)}
	}
	return []figure{piece(west, east)}
}

const (
	// convexBoxMargin is the share of the size of its terms by which each side of a convex figure's
	// box is moved out. A posed side is a sum of at most nine terms, each of which has been through a
	// few roundings, so the margin is generous.
	convexBoxMargin = 64 * geom.Roundoff
	// convexBoxUnderflow is far more than those terms can lose to underflow, which is 2⁻¹⁰⁷⁵ each.
	convexBoxUnderflow = 0x1p-1060
)

// convexFigure returns a posed body with a box that surely holds it. An empty body gives
// polytope.ErrEmpty.
func convexFigure(p solid.Posed) (figure, error) {
	lo, hi, err := p.Body.Bounds()
	if err != nil {
		return figure{}, err
	}

	dim := len(lo)
	box := make([]float64, 2*dim)
	for axis := range dim {
		low, high := lo[axis], hi[axis]
		size := math.Abs(low) + math.Abs(high)
		if p.Pose != nil {
			low, high, size = affineRange(poseRow(p.Pose, dim, axis), lo, hi)
		}
		// A side with no end makes the opposite side endless too, which only costs time.
		margin := convexBoxMargin*size + convexBoxUnderflow
		box[axis] = low - margin
		box[dim+axis] = high + margin
	}
	shape.Clamp(box, box)
	return figure{lo: box[:dim], hi: box[dim:], convex: p}, nil
}

// poseRow returns the row of a pose that gives one coordinate: dim factors and then an offset.
func poseRow(pose []float64, dim, axis int) []float64 { return pose[axis*(dim+1):][:dim+1] }

// affineRange returns the least and the greatest value of a pose's row over the box from lo to hi,
// and the sum of the sizes of its terms.
func affineRange(row, lo, hi []float64) (least, greatest, size float64) {
	offset := row[len(lo)]
	least, greatest = offset, offset
	size = math.Abs(offset)
	for j, factor := range row[:len(lo)] {
		if factor == 0 {
			continue // zero times an endless side would be NaN
		}
		least += min(factor*lo[j], factor*hi[j])
		greatest += max(factor*lo[j], factor*hi[j])
		size += math.Abs(factor) * max(-lo[j], hi[j])
	}
	return least, greatest, size
}
