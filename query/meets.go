package query

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// meet reports whether two figures share a point. On the map there are only boxes and polygons.
func meet(a, b *figure, onMap bool) (bool, error) {
	// Put a polygon before a convex body, and either before a box.
	if a.isBox() || (a.polygon == nil && b.polygon != nil) {
		a, b = b, a
	}
	switch {
	case b.isBox():
		side, err := a.classify(b, onMap)
		return side != region.Outside, err
	case !boxesMeet(a, b, onMap):
		return false, nil
	case onMap:
		return a.polygon.MeetsOnMap(b.polygon), nil
	case b.polygon != nil:
		return a.polygon.Meets(b.polygon), nil
	case a.polygon != nil:
		return prismMeets(a.polygon, b)
	}
	return solid.Meets(a.convex, b.convex)
}

// boxesMeet reports whether the boxes of two figures meet, on the axes that both have.
func boxesMeet(a, b *figure, onMap bool) bool {
	if onMap {
		return boxesMeetOnMap(a, b)
	}
	for axis := range min(len(a.lo), len(b.lo)) {
		if a.lo[axis] > b.hi[axis] || b.lo[axis] > a.hi[axis] {
			return false
		}
	}
	return true
}

// These are the axes of a figure on the map.
const (
	latitude  = 0
	longitude = 1
)

func boxesMeetOnMap(a, b *figure) bool {
	if a.lo[latitude] > b.hi[latitude] || b.lo[latitude] > a.hi[latitude] {
		return false
	}
	// A pole is one place, whatever its longitude.
	shareSouthPole := max(a.lo[latitude], b.lo[latitude]) <= -90
	shareNorthPole := min(a.hi[latitude], b.hi[latitude]) >= 90
	if shareSouthPole || shareNorthPole {
		return true
	}
	for _, turn := range &polygon.LongitudeShifts {
		if a.lo[longitude] <= b.hi[longitude]+turn && b.lo[longitude]+turn <= a.hi[longitude] {
			return true
		}
	}
	return false
}

// classify says where a box lies against f. It says Outside if and only if they share no point.
func (f *figure) classify(box *figure, onMap bool) (region.Side, error) {
	switch {
	case !boxesMeet(f, box, onMap):
		return region.Outside, nil
	case f.polygon != nil && onMap:
		return f.polygon.ClassifyPlaces(box.footprint()), nil
	case f.polygon != nil:
		return f.polygon.Classify(box.footprint()), nil
	case f.convex.Body != nil:
		met, err := solid.Meets(f.convex, box.asConvex())
		if !met {
			return region.Outside, err
		}
		return region.Crossing, nil
	}

	// The figure is a box too.
	for axis := range f.lo {
		if box.lo[axis] < f.lo[axis] || box.hi[axis] > f.hi[axis] {
			return region.Crossing, nil
		}
	}
	return region.Inside, nil
}

// prismMeets reports whether the prism over a polygon meets a convex figure. A convex figure is
// connected. So unless it meets a wall, it lies wholly inside or wholly outside the prism, and any
// one of its points tells which.
func prismMeets(p *polygon.Polygon, f *figure) (bool, error) {
	met, err := meetsAnyWall(p, f)
	if err != nil {
		return false, err
	}
	if met {
		return true, nil
	}

	point, err := pointIn(f.convex)
	if err != nil {
		return false, err
	}
	return p.Contains(polygon.Point(point)), nil
}

// meetsAnyWall reports whether a convex figure meets the wall over any edge of a polygon.
func meetsAnyWall(p *polygon.Polygon, f *figure) (bool, error) {
	var failure error

	// column is the box over some edges, as far as the figure reaches on the other axes.
	column := figure{lo: slices.Clone(f.lo), hi: slices.Clone(f.hi)}
	meetsColumn := func(edges polygon.Box) bool {
		if failure != nil {
			return false
		}
		copy(column.lo, edges.Lo[:])
		copy(column.hi, edges.Hi[:])
		var side region.Side
		side, failure = f.classify(&column, false)
		return side != region.Outside
	}
	meetsWall := func(a, b polygon.Point) bool {
		if failure != nil {
			return false
		}
		wall := solid.Points(wallCorners(a, b, f.lo, f.hi), nil)
		var met bool
		met, failure = solid.Meets(f.convex, solid.Posed{Body: wall})
		return met
	}

	met := p.AnyEdge(meetsColumn, meetsWall)
	return met, failure
}

// wallCorners returns the corners of the wall over the edge from a to b. On the other axes the
// wall reaches from lo to hi.
func wallCorners(a, b polygon.Point, lo, hi []float64) *geom.Rows {
	dim := len(lo)
	corners := &geom.Rows{Stride: dim}
	for corner := range 1 << (dim - 1) {
		corners.Append(0, lo)
		row := corners.Row(corner)

		// The lowest bit picks an end of the edge, and each other bit an end of one axis.
		end := a
		if corner&1 == 1 {
			end = b
		}
		copy(row, end[:])
		for axis := 2; axis < dim; axis++ {
			if corner>>(axis-1)&1 == 1 {
				row[axis] = hi[axis]
			}
		}
	}
	return corners
}

// pointIn returns a point of a posed body, to rounding. It takes the one nearest to the middle
// of the body's box, as that is likely to lie deep inside.
func pointIn(p solid.Posed) ([]float64, error) {
	lo, hi, err := p.Body.Bounds()
	if err != nil {
		return nil, err
	}
	dim := len(lo)
	middle := make([]float64, dim)
	for axis := range middle {
		// An endless axis has no middle, and keeps zero.
		x := (lo[axis] + hi[axis]) / 2
		if math.Abs(x) <= geom.MaxMagnitude {
			middle[axis] = x
		}
	}

	point := make([]float64, dim)
	if _, err := p.Body.Nearest(point, middle); err != nil {
		return nil, err
	}
	if p.Pose == nil {
		return point, nil
	}

	posed := make([]float64, dim)
	for axis := range posed {
		row := poseRow(p.Pose, dim, axis)
		posed[axis] = geom.Dot(point, row) + row[dim]
	}
	return posed, nil
}
