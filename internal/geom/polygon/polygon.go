// Package polygon tests points, boxes and other polygons against an area of the
// plane, exactly. An area is given by rings, which may be collapsed, touch or cross,
// and run either way round. A point is inside if it is on a ring, or if a ray from it
// crosses the rings an odd number of times.
//
// On the map a point is a latitude and then a longitude, and edges are straight in those.
package polygon

import (
	"cmp"
	"math"
	"slices"
	"unsafe"
)

// Point is a position in the plane.
type Point = [2]float64

// Box is the points from Lo to Hi, both included. Its sides may be infinite.
type Box struct{ Lo, Hi Point }

// leafEdges is the most edges that are scanned without asking a box first.
const leafEdges = 32

// branches is the most children of a node. A level more costs more than a box more.
const branches = 4

// Polygon is an area with its index. It never changes.
type Polygon struct {
	points []Point // the rings end to end, each closed
	nodes  []node
	// ringEnds counts the points up to the end of each ring, and partEnds the rings up to that of each part.
	ringEnds, partEnds []int32
}

// node bounds a run of one ring's edges, or several whole rings. Nodes lie in
// depth-first order.
type node struct {
	Box
	// firstY and lastY are those of the run's ends, and equal for whole rings. They
	// say whether a level line that misses the box crosses the run an odd number of times.
	firstY, lastY float64
	// A leaf has the edges between points[from] and points[to]. Otherwise to is zero.
	from, to int32
	// next is the first node that is not under this one.
	next int32
}

// New returns the area of some parts, each an outer ring and then its holes. It copies
// them, closes open rings and leaves out empty ones. The numbers must be finite, and
// the points fewer than 2^30.
func New[R ~[]Point](parts [][]R) *Polygon {
	p, count := new(Polygon), 0
	for _, part := range parts {
		for _, ring := range part {
			count += len(ring) + 1
		}
	}
	p.points = make([]Point, 0, count)
	var rings []node
	for _, part := range parts {
		before := len(rings)
		for _, ring := range part {
			if len(ring) == 0 {
				continue
			}
			from := len(p.points)
			if p.points = append(p.points, ring...); len(ring) == 1 || ring[0] != ring[len(ring)-1] {
				p.points = append(p.points, ring[0])
			}
			p.ringEnds = append(p.ringEnds, int32(len(p.points)))
			rings = append(rings, node{Box: around(p.points[from:]), from: int32(from), to: int32(len(p.points) - 1)})
		}
		if len(rings) > before {
			p.partEnds = append(p.partEnds, int32(len(rings)))
		}
	}
	if len(rings) > 0 {
		p.indexRings(rings)
		p.nodes = slices.Clone(p.nodes) // with no room to spare
	}
	return p
}

func (p *Polygon) indexRings(rings []node) {
	if len(rings) == 1 {
		p.indexRun(rings[0].from, rings[0].to)
		return
	}
	at, box := len(p.nodes), rings[0].Box
	for i := range rings {
		box = box.with(rings[i].Box)
	}
	axis := 0
	if box.Hi[1]-box.Lo[1] > box.Hi[0]-box.Lo[0] {
		axis = 1
	}
	slices.SortFunc(rings, func(a, b node) int { return cmp.Compare(a.Lo[axis]+a.Hi[axis], b.Lo[axis]+b.Hi[axis]) })
	p.nodes = append(p.nodes, node{Box: box})
	p.indexRings(rings[:len(rings)/2])
	p.indexRings(rings[len(rings)/2:])
	p.nodes[at].next = int32(len(p.nodes))
}

func (p *Polygon) indexRun(from, to int32) Box {
	at, n := len(p.nodes), node{firstY: p.points[from][1], lastY: p.points[to][1]}
	p.nodes = append(p.nodes, n)
	if to-from <= leafEdges {
		n.Box, n.from, n.to = around(p.points[from:to+1]), from, to
	} else {
		step := max((to-from+branches-1)/branches, leafEdges)
		n.Box = p.indexRun(from, from+step)
		for start := from + step; start < to; start += step {
			n.Box = n.with(p.indexRun(start, min(start+step, to)))
		}
	}
	n.next = int32(len(p.nodes))
	p.nodes[at] = n
	return n.Box
}

func around(points []Point) Box {
	box := Box{points[0], points[0]}
	for _, q := range points[1:] {
		box = box.with(Box{q, q})
	}
	return box
}

func (b Box) with(c Box) Box {
	return Box{Point{min(b.Lo[0], c.Lo[0]), min(b.Lo[1], c.Lo[1])}, Point{max(b.Hi[0], c.Hi[0]), max(b.Hi[1], c.Hi[1])}}
}

// Meets reports whether two boxes share a point.
func (b Box) Meets(c Box) bool {
	return b.Lo[0] <= c.Hi[0] && c.Lo[0] <= b.Hi[0] && b.Lo[1] <= c.Hi[1] && c.Lo[1] <= b.Hi[1]
}

// Bounds returns the box around p. That of a polygon with no ring meets no finite box.
func (p *Polygon) Bounds() Box {
	if len(p.nodes) == 0 {
		return Box{Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}}
	}
	return p.nodes[0].Box
}

// Points returns the vertices of all the rings, end to end. Callers must not change them.
func (p *Polygon) Points() []Point { return p.points }

// Index returns the memory of the index, for a caller to prefetch.
func (p *Polygon) Index() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(p.nodes))), len(p.nodes)*int(unsafe.Sizeof(node{})))
}

// Parts returns the closed rings of each part. Callers must not change their points.
func (p *Polygon) Parts() [][][]Point {
	parts, rings := make([][][]Point, len(p.partEnds)), make([][]Point, len(p.ringEnds))
	from := int32(0)
	for i, end := range p.ringEnds {
		rings[i], from = p.points[from:end:end], end
	}
	from = 0
	for i, end := range p.partEnds {
		parts[i], from = rings[from:end:end], end
	}
	return parts
}

// Bytes returns about the memory that p points to.
func (p *Polygon) Bytes() int {
	return 16*cap(p.points) + int(unsafe.Sizeof(node{}))*cap(p.nodes) + 8*len(p.ringEnds)
}

// AnyEdge reports whether test is true of an edge. It passes over those under a box
// that enter rejects.
func (p *Polygon) AnyEdge(enter func(Box) bool, test func(a, b Point) bool) bool {
	for i := 0; i < len(p.nodes); i++ {
		n := &p.nodes[i]
		if !enter(n.Box) {
			i = int(n.next) - 1
			continue
		}
		for at := n.from; at < n.to; at++ {
			if test(p.points[at], p.points[at+1]) {
				return true
			}
		}
	}
	return false
}

// anyRing reports whether test is true of the first vertex of a ring.
func (p *Polygon) anyRing(test func(Point) bool) bool {
	return slices.ContainsFunc(p.ringEnds, func(end int32) bool { return test(p.points[end-1]) })
}
