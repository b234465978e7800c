// Package polyline has lines of straight edges in any dimension, and the distance to one edge.
//
// A line keeps a binary tree of boxes around runs of consecutive edges. Every question about a line
// is a search of that tree for the edge of least cost, by a [Measure]. A polygon's border is searched
// by the same Measures.
package polyline

import (
	"slices"
	"unsafe"
)

// Measure gives each edge a cost, for a search by branch and bound. It must not change or keep the
// slices that it is given.
type Measure interface {
	// Bound is at most the cost of any edge in a box.
	Bound(lo, hi []float64) float64
	// Cost returns the cost of the edge from a to b, where a is the vertex at a position. If the cost
	// is no less than best, any number that is no less than best will do. A negative cost ends the search.
	Cost(position int, a, b []float64, best float64) float64
}

// leafEdges is the most edges in a leaf. It trades tests of boxes against tests of edges.
const leafEdges = 8

// Line is some parts, each a chain of edges. It never changes.
type Line struct {
	dim int
	// vertices has the coordinates of all the parts, end to end.
	vertices []float64
	// partEnds counts the vertices up to the end of each part.
	partEnds []int32

	// The nodes lie in depth-first order. boxes has the low and the high corner of each.
	nodes []node
	boxes []float64
}

// node is a leaf, with the edges between the vertices first and last, or else has two children. The
// first child follows its parent.
type node struct {
	first, last int32
	// secondChild is zero in a leaf.
	secondChild int32
}

// New returns the line of some parts, each the coordinates of its vertices end to end. It copies them,
// and leaves out empty parts, but one must be left. A part with one vertex is an edge of no length.
func New(dim int, parts [][]float64) *Line {
	l := &Line{dim: dim, vertices: slices.Concat(parts...)}
	var leaves []node
	start := int32(0)
	for _, part := range parts {
		if len(part) == 0 {
			continue
		}
		end := start + int32(len(part)/dim)
		leaves = appendLeaves(leaves, start, end-1)
		l.partEnds = append(l.partEnds, end)
		start = end
	}

	count := 2*len(leaves) - 1
	l.nodes = make([]node, 0, count)
	l.boxes = make([]float64, count*2*dim)
	l.index(leaves)
	return l
}

// appendLeaves cuts the part from the vertex first to the vertex last into leaves.
func appendLeaves(leaves []node, first, last int32) []node {
	for ; last-first > leafEdges; first += leafEdges {
		leaves = append(leaves, node{first: first, last: first + leafEdges})
	}
	return append(leaves, node{first: first, last: last})
}

// index appends the subtree of some leaves, and returns the position of its root.
func (l *Line) index(leaves []node) int32 {
	at := int32(len(l.nodes))
	lo, hi := l.boxOf(at)
	copy(lo, l.Vertex(int(leaves[0].first)))
	copy(hi, lo)

	if len(leaves) == 1 {
		l.nodes = append(l.nodes, leaves[0])
		for i := leaves[0].first; i <= leaves[0].last; i++ {
			enclose(lo, hi, l.Vertex(int(i)))
		}
		return at
	}

	l.nodes = append(l.nodes, node{})
	first := l.index(leaves[:len(leaves)/2])
	second := l.index(leaves[len(leaves)/2:])
	l.nodes[at].secondChild = second
	for _, child := range [...]int32{first, second} {
		childLo, childHi := l.boxOf(child)
		enclose(lo, hi, childLo)
		enclose(lo, hi, childHi)
	}
	return at
}

// enclose grows a box to hold a point.
func enclose(lo, hi, point []float64) {
	for axis, x := range point {
		lo[axis] = min(lo[axis], x)
		hi[axis] = max(hi[axis], x)
	}
}

func (l *Line) boxOf(at int32) (lo, hi []float64) {
	box := l.boxes[int(at)*2*l.dim:]
	return box[:l.dim:l.dim], box[l.dim : 2*l.dim : 2*l.dim]
}

// Bounds returns the box around l. Callers must not change it.
func (l *Line) Bounds() (lo, hi []float64) { return l.boxOf(0) }

// Vertex returns the vertex at a position among those of all the parts. Callers must not change it.
func (l *Line) Vertex(position int) []float64 { return l.vertices[position*l.dim:][:l.dim:l.dim] }

// Vertices returns the coordinates of all the parts, end to end. Callers must not change them.
func (l *Line) Vertices() []float64 { return l.vertices }

// Parts returns the coordinates of each part. Callers must not change them.
func (l *Line) Parts() [][]float64 {
	parts := make([][]float64, len(l.partEnds))
	start := 0
	for i, count := range l.partEnds {
		end := int(count) * l.dim
		parts[i] = l.vertices[start:end:end]
		start = end
	}
	return parts
}

// Bytes returns about the memory that l points to.
func (l *Line) Bytes() int {
	const numberBytes, endBytes = 8, 4
	numbers := len(l.vertices) + len(l.boxes)
	return numberBytes*numbers + endBytes*len(l.partEnds) + int(unsafe.Sizeof(node{}))*len(l.nodes)
}

// LeastCost returns the lesser of best and the least cost of an edge.
func (l *Line) LeastCost(best float64, m Measure) float64 { return l.leastCost(0, best, m) }

func (l *Line) leastCost(at int32, best float64, m Measure) float64 {
	n := l.nodes[at]
	if n.secondChild == 0 {
		return l.leastInLeaf(int(n.first), int(n.last), best, m)
	}

	// The child with the lower bound goes first, as it is likely to prune the other.
	near, far := at+1, n.secondChild
	nearBound := m.Bound(l.boxOf(near))
	farBound := m.Bound(l.boxOf(far))
	if farBound < nearBound {
		near, far = far, near
		nearBound, farBound = farBound, nearBound
	}
	if nearBound < best {
		best = l.leastCost(near, best, m)
	}
	if farBound < best {
		best = l.leastCost(far, best, m)
	}
	return best
}

func (l *Line) leastInLeaf(first, last int, best float64, m Measure) float64 {
	if first == last {
		return min(best, m.Cost(first, l.Vertex(first), l.Vertex(first), best))
	}
	for i := first; i < last && best >= 0; i++ {
		best = min(best, m.Cost(i, l.Vertex(i), l.Vertex(i+1), best))
	}
	return best
}
