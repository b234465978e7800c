// Package polygon tests points, boxes and other polygons against an area of the plane, exactly.
//
// An area is given by rings, which may be collapsed, touch or cross, and run either way round.
// A point is inside if it is on a ring, or if a ray from it crosses the rings an odd number of
// times: the even-odd rule. Every decision rests on comparisons of coordinates and on the exact
// predicate exact.Orientation. Only distances are rounded.
//
// Each polygon keeps a tree of boxes around runs of consecutive edges (see index.go), so a query
// on a long ring looks at few of them.
//
// On the map a point is a latitude and then a longitude, and edges are straight in those.
package polygon

import (
	"math"
	"unsafe"
)

// Point is a position in the plane.
type Point = [2]float64

// Polygon is an area with its index. It never changes.
type Polygon struct {
	// points holds the rings end to end. Each ring repeats its first point as its last.
	points []Point
	nodes  []node
	// ringEnds counts the points up to the end of each ring.
	ringEnds []int32
	// partEnds counts the rings up to the end of each part.
	partEnds []int32
}

// New returns the area of some parts, each an outer ring and then its holes. It copies
// them, closes open rings and leaves out empty ones. The numbers must be finite, and
// the points fewer than 2^30.
func New[R ~[]Point](parts [][]R) *Polygon {
	capacity := 0
	for _, part := range parts {
		for _, ring := range part {
			capacity += len(ring) + 1
		}
	}

	p := &Polygon{points: make([]Point, 0, capacity)}
	for _, part := range parts {
		ringsBefore := len(p.ringEnds)
		for _, ring := range part {
			p.addRing(ring)
		}
		if len(p.ringEnds) > ringsBefore {
			p.partEnds = append(p.partEnds, int32(len(p.ringEnds)))
		}
	}
	p.buildIndex()
	return p
}

// addRing appends a ring, closed, unless it is empty. A lone point becomes an edge of no length.
func (p *Polygon) addRing(ring []Point) {
	if len(ring) == 0 {
		return
	}
	p.points = append(p.points, ring...)
	if len(ring) == 1 || ring[0] != ring[len(ring)-1] {
		p.points = append(p.points, ring[0])
	}
	p.ringEnds = append(p.ringEnds, int32(len(p.points)))
}

// Bounds returns the box around p. The box of a polygon with no ring meets no finite box.
func (p *Polygon) Bounds() Box {
	if len(p.nodes) == 0 {
		return Box{Lo: Point{math.Inf(1), math.Inf(1)}, Hi: Point{math.Inf(-1), math.Inf(-1)}}
	}
	return p.nodes[0].Box
}

// Points returns the vertices of all the rings, end to end. Callers must not change them.
func (p *Polygon) Points() []Point { return p.points }

// Parts returns the closed rings of each part. Callers must not change their points.
func (p *Polygon) Parts() [][][]Point {
	rings := splitAt(p.points, p.ringEnds)
	return splitAt(rings, p.partEnds)
}

// splitAt cuts a list into the pieces that end at the given positions. They share its memory.
func splitAt[T any](list []T, ends []int32) [][]T {
	pieces := make([][]T, len(ends))
	start := int32(0)
	for i, end := range ends {
		pieces[i] = list[start:end:end]
		start = end
	}
	return pieces
}

// Bytes returns about the memory that p points to.
func (p *Polygon) Bytes() int {
	const (
		pointBytes = int(unsafe.Sizeof(Point{}))
		ringBytes  = 8 // an entry of ringEnds, and at most one of partEnds
	)
	return pointBytes*cap(p.points) + nodeBytes*cap(p.nodes) + ringBytes*len(p.ringEnds)
}
