package shape

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polyline"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// edgeBuf is memory for the box around an edge.
type edgeBuf struct{ lo, hi [geom.MaxConvexDim]float64 }

// around returns the box around the edge from a to b.
func (buf *edgeBuf) around(a, b []float64) (lo, hi []float64) {
	for axis := range a {
		buf.lo[axis] = min(a[axis], b[axis])
		buf.hi[axis] = max(a[axis], b[axis])
	}
	return buf.lo[:len(a)], buf.hi[:len(a)]
}

// edgeHull returns an edge as a convex geometry.
func edgeHull(a, b []float64) *convex { return NewHull(len(a), slices.Concat(a, b)).given.(*convex) }

// betweenOutlines is between for two outlines. For each edge of the one, it searches the other's.
func (s gapSearch) betweenOutlines(a, b outline) (float64, error) {
	dim := min(dimOf(a), dimOf(b))
	if s.onMap && footprint(a.bounds()).SharesPole(footprint(b.bounds())) {
		return 0, nil
	}
	if dim == 2 && (a.startsIn(b, s.onMap) || b.startsIn(a, s.onMap)) {
		return 0, nil
	}

	// The smaller outline leads, as it has fewer edges near the other's box.
	if sizeOf(b) < sizeOf(a) {
		a, b = b, a
	}
	m := &toOutline{other: b, edge: toEdge{gapSearch: s, dim: dim}}
	m.around.lo, m.around.hi = b.bounds()
	gap := s.searchEdges(a, m)
	return gap, m.edge.err
}

// sizeOf returns the sum of the first two sides of an outline's box, or of its only side.
func sizeOf(o outline) float64 {
	lo, hi := o.bounds()
	size := 0.0
	for axis := range min(len(lo), 2) {
		size += hi[axis] - lo[axis]
	}
	return size
}

// toOutline is the Measure of the gap to another outline.
type toOutline struct {
	other  outline
	around box
	edge   toEdge
}

func (m *toOutline) Bound(lo, hi []float64) float64 { return m.edge.betweenBoxes(&m.around, lo, hi) }

func (m *toOutline) Cost(_ int, a, b []float64, best float64) float64 {
	e := &m.edge
	e.a, e.b = a[:e.dim], b[:e.dim]
	e.around.lo, e.around.hi = e.buf.around(e.a, e.b)
	if m.Bound(e.around.bounds()) >= best {
		return best
	}
	return m.other.leastCost(best, e)
}

// toEdge is the Measure of the gap to the edge from a to b, on the first dim axes.
type toEdge struct {
	gapSearch
	dim    int
	a, b   []float64
	around box
	buf    edgeBuf
	err    error
}

func (e *toEdge) Bound(lo, hi []float64) float64 { return e.betweenBoxes(&e.around, lo, hi) }

func (e *toEdge) Cost(_ int, c, d []float64, best float64) float64 {
	c, d = c[:e.dim], d[:e.dim]
	var buf edgeBuf
	if e.Bound(buf.around(c, d)) >= best {
		return best
	}

	switch {
	case e.onMap:
		return e.costOf(e.onTheMap(polygon.Point(c), polygon.Point(d), best))
	case e.dim == 2:
		return e.costOf(e.inThePlane(c, d))
	}
	gap, err := e.betweenConvex(edgeHull(e.a, e.b), edgeHull(c, d))
	if err != nil {
		e.err = err
		return endSearch
	}
	return e.costOf(gap)
}

func (e *toEdge) onTheMap(c, d polygon.Point, best float64) float64 {
	a, b := polygon.Point(e.a), polygon.Point(e.b)
	switch {
	case polygon.EdgesMeetOnMap(a, b, c, d):
		return 0
	case e.limit == 0:
		return math.Inf(1)
	}
	enough := 0.0
	if e.decides {
		enough = e.limit * (1 - TieShare)
	}
	return max(polygon.MetersBetweenEdges(a, b, c, d, best, enough), polyline.LeastDistance)
}

// inThePlane returns the gap to the edge from c to d. Two edges that do not meet are nearest at an end of one.
func (e *toEdge) inThePlane(c, d []float64) float64 {
	switch {
	case polygon.EdgesMeet(polygon.Point(e.a), polygon.Point(e.b), polygon.Point(c), polygon.Point(d)):
		return 0
	case e.limit == 0:
		return math.Inf(1)
	}
	return min(e.fromEnd(e.a, c, d), e.fromEnd(e.b, c, d), e.fromEnd(c, e.a, e.b), e.fromEnd(d, e.a, e.b))
}

func (e *toEdge) fromEnd(end, a, b []float64) float64 {
	gap, _ := polyline.Nearest(end, a, b)
	if isNearTie(gap, e.limit) {
		gap, _ = polyline.NearestExactly(end, a, b)
	}
	return gap
}

// fromOutline is between for an outline and a convex geometry in space.
func (s gapSearch) fromOutline(o outline, c convexGeometry) (float64, error) {
	m := &toConvex{gapSearch: s, other: c}
	m.around.lo, m.around.hi = c.bounds()
	gap := s.searchEdges(o, m)
	if _, isArea := o.(*area); !isArea || gap == 0 || m.err != nil {
		return gap, m.err
	}

	point, err := pointIn(c.solid())
	if err != nil || o.encloses(polygon.Point(point), false) {
		return 0, err
	}
	return gap, nil
}

// toConvex is the Measure of the gap to a convex geometry. If that has more dimensions than an edge, the edge
// stands for the wall over it.
type toConvex struct {
	gapSearch
	other  convexGeometry
	around box
	err    error
}

func (m *toConvex) Bound(lo, hi []float64) float64 {
	gap := m.betweenBoxes(&m.around, lo, hi)
	if gap > 0 || m.limit > 0 {
		return gap
	}

	// The column over the box reaches as far as the other geometry does on its further axes.
	columnLo := slices.Concat(lo, m.around.lo[len(lo):])
	columnHi := slices.Concat(hi, m.around.hi[len(hi):])
	side, _, err := m.other.classify(columnLo, columnHi, false)
	if side == polygon.Outside && err == nil {
		return math.Inf(1)
	}
	return 0
}

func (m *toConvex) Cost(_ int, a, b []float64, best float64) float64 {
	var buf edgeBuf
	lo, hi := buf.around(a, b)
	if m.betweenBoxes(&m.around, lo, hi) >= best {
		return best
	}
	gap, err := m.betweenConvex(wallOver(a, b, &m.around), m.other)
	if err != nil {
		m.err = err
		return endSearch
	}
	return m.costOf(gap)
}

// wallOver returns the wall over the edge from a to b. On the axes that the edge lacks, the wall reaches as
// far as a box.
func wallOver(a, b []float64, around *box) *convex {
	lo, hi := around.lo[len(a):], around.hi[len(a):]
	var corners []float64
	for corner := range 1 << len(lo) {
		for _, end := range [...][]float64{a, b} {
			corners = append(corners, end...)
			for axis := range lo {
				sides := [2]float64{lo[axis], hi[axis]}
				corners = append(corners, sides[corner>>axis&1])
			}
		}
	}
	return NewHull(len(around.lo), corners).given.(*convex)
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
	return placePoints(p.Pose, point, dim), nil
}
