package query

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

func (f *figure) footprint() polygon.Box {
	return polygon.Box{Lo: polygon.Point(f.lo), Hi: polygon.Point(f.hi)}
}

// nearby reports whether the boxes of two figures meet, on the axes that both have.
func nearby(a, b *figure, onMap bool) bool {
	if onMap {
		return a.lo[0] <= b.hi[0] && b.lo[0] <= a.hi[0] && (max(a.lo[0], b.lo[0]) <= -90 || min(a.hi[0], b.hi[0]) >= 90 ||
			slices.ContainsFunc(polygon.Turns[:], func(turn float64) bool { return a.lo[1] <= b.hi[1]+turn && b.lo[1]+turn <= a.hi[1] }))
	}
	for j := range min(len(a.lo), len(b.lo)) {
		if a.lo[j] > b.hi[j] || b.lo[j] > a.hi[j] {
			return false
		}
	}
	return true
}

// classify says where a box lies. It is exact in saying Outside.
func (f *figure) classify(box *figure, onMap bool) (region.Side, error) {
	switch {
	case !nearby(f, box, onMap):
		return region.Outside, nil
	case f.polygon != nil && onMap:
		return f.polygon.ClassifyPlaces(box.footprint()), nil
	case f.polygon != nil:
		return f.polygon.Classify(box.footprint()), nil
	case !f.isBox():
		if met, err := solid.Meets(f.convex, box.posed()); !met {
			return region.Outside, err
		}
		return region.Crossing, nil
	}
	for j := range f.lo {
		if box.lo[j] < f.lo[j] || box.hi[j] > f.hi[j] {
			return region.Crossing, nil
		}
	}
	return region.Inside, nil
}

// meet reports whether two figures share a point.
func meet(a, b *figure, onMap bool) (bool, error) {
	if a.isBox() || a.polygon == nil && b.polygon != nil {
		a, b = b, a
	}
	switch {
	case b.isBox():
		side, err := a.classify(b, onMap)
		return side != region.Outside, err
	case !nearby(a, b, onMap):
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

// prismMeets reports whether a convex body meets a wall of a prism, or else lies in it.
func prismMeets(p *polygon.Polygon, f *figure) (met bool, err error) {
	dim := len(f.lo)
	wall := figure{lo: slices.Clone(f.lo), hi: slices.Clone(f.hi)}
	p.AnyEdge(func(box polygon.Box) bool {
		copy(wall.lo, box.Lo[:])
		copy(wall.hi, box.Hi[:])
		side, failure := f.classify(&wall, false)
		err = cmp.Or(err, failure)
		return side != region.Outside
	}, func(a, b polygon.Point) bool {
		corners := &geom.Rows{Stride: dim}
		for corner := range 1 << (dim - 1) {
			corners.Append(0, f.lo)
			row := corners.Row(corner)
			copy(row, [2][]float64{a[:], b[:]}[corner&1])
			for j := 2; j < dim; j++ {
				row[j] = [2]float64{f.lo[j], f.hi[j]}[corner>>(j-1)&1]
			}
		}
		var failure error
		met, failure = solid.Meets(f.convex, solid.Posed{Body: solid.Points(corners, nil)})
		err = cmp.Or(err, failure)
		return met || err != nil
	})
	if met || err != nil {
		return met && err == nil, err
	}
	point, err := somePoint(f.convex)
	return err == nil && p.Contains(polygon.Point(point)), err
}

// somePoint returns a point of a body, to rounding, and as deep inside as is easily found.
func somePoint(p solid.Posed) ([]float64, error) {
	lo, hi, err := p.Body.Bounds()
	if err != nil {
		return nil, err
	}
	middle, point := make([]float64, len(lo)), make([]float64, len(lo))
	for j := range middle {
		if x := (lo[j] + hi[j]) / 2; math.Abs(x) <= geom.MaxMagnitude {
			middle[j] = x
		}
	}
	if _, err := p.Body.Nearest(point, middle); err != nil || p.Pose == nil {
		return point, err
	}
	for i, row := range slices.Collect(slices.Chunk(p.Pose, len(lo)+1)) {
		middle[i] = geom.Dot(point, row) + row[len(lo)]
	}
	return middle, nil
}

// convexFigure gives polytope.ErrEmpty for an empty body.
func convexFigure(p solid.Posed) (figure, error) {
	lo, hi, err := p.Body.Bounds()
	if err != nil {
		return figure{}, err
	}
	dim := len(lo)
	box := slices.Concat(lo, hi)
	for i := range dim {
		size := math.Abs(lo[i]) + math.Abs(hi[i])
		if p.Pose != nil {
			row := p.Pose[i*(dim+1):][:dim+1]
			box[i], box[dim+i], size = row[dim], row[dim], math.Abs(row[dim])
			for j, m := range row[:dim] {
				if m != 0 {
					box[i], box[dim+i] = box[i]+min(m*lo[j], m*hi[j]), box[dim+i]+max(m*lo[j], m*hi[j])
					size += math.Abs(m) * max(-lo[j], hi[j])
				}
			}
		}
		// A side with no end makes the other endless too, which only costs time.
		margin := 64*geom.Roundoff*size + 0x1p-1060
		box[i], box[dim+i] = box[i]-margin, box[dim+i]+margin
	}
	shape.Clamp(box, box)
	return figure{lo: box[:dim], hi: box[dim:], convex: p}, nil
}

// boxFigures returns a box, which on the map may be in two pieces.
func boxFigures(lo, hi []float64, onMap bool) []figure {
	box := slices.Concat(lo, hi)
	if shape.Clamp(box, box); !onMap {
		return []figure{{lo: box[:len(lo)], hi: box[len(lo):]}}
	}
	piece := func(west, east float64) figure {
		return figure{lo: []float64{box[0], west}, hi: []float64{box[2], east}}
	}
	west, east := globe.NewBox(lo, hi).Meridians()
	if west > east {
		return []figure{piece(west, 180), piece(-180, east)}
	}
	return []figure{piece(west, east)}
}
