package polygon

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/geom/polyline"
)

// The index is a bounding volume hierarchy. Its upper levels group whole rings by position. Below
// them, each ring is cut into runs of consecutive edges, and each run into shorter runs.
//
// The nodes lie in one slice in depth-first order, and each knows where its subtree ends. A search
// therefore needs no stack: it steps to the following node to descend, and jumps to skip a subtree.

const (
	// leafEdges is the most edges in a leaf. It trades tests of boxes against tests of edges, and
	// must stay under 64, because edgesAtHeight keeps a bit for each vertex of a leaf.
	leafEdges = 32
	// maxChildren is the most children of a node. One more level costs more than one more box.
	maxChildren = 4
)

// node bounds a run of one ring's edges, or several whole rings.
type node struct {
	Box
	// firstY and lastY are the heights of the run's ends, and are equal for whole rings.
	firstY, lastY float64
	// A leaf has the edges between points[from] and points[to]. In any other node both are zero,
	// so a search may treat that node as a leaf with no edges.
	from, to int32
	// next is the first node that is not under this one.
	next int32
}

const nodeBytes = int(unsafe.Sizeof(node{}))

// endsStraddle reports whether exactly one end of the run is above height y. The run then
// crosses that height an odd number of times, whatever it does between its ends.
func (n *node) endsStraddle(y float64) bool { return (n.firstY > y) != (n.lastY > y) }

// ringRun is a whole ring that waits to be indexed: the edges between points[from] and points[to].
type ringRun struct {
	Box
	from, to int32
}

// buildIndex makes the nodes, once all the rings are added.
func (p *Polygon) buildIndex() {
	if len(p.ringEnds) == 0 {
		return
	}
	var rings []ringRun
	start := int32(0)
	for _, end := range p.ringEnds {
		rings = append(rings, ringRun{Box: boxAround(p.points[start:end]), from: start, to: end - 1})
		start = end
	}
	p.indexRings(rings)
	// The polygon may stay in a cache for long, so the capacity that append added is given back.
	p.nodes = slices.Clone(p.nodes)
}

// indexRings appends the subtree of some rings, which it halves along the longer side of their box.
func (p *Polygon) indexRings(rings []ringRun) {
	if len(rings) == 1 {
		p.indexRun(rings[0].from, rings[0].to)
		return
	}

	box := rings[0].Box
	for i := range rings {
		box = box.Union(rings[i].Box)
	}
	axis := 0
	if box.Hi[1]-box.Lo[1] > box.Hi[0]-box.Lo[0] {
		axis = 1
	}
	slices.SortFunc(rings, func(a, b ringRun) int {
		return cmp.Compare(a.Lo[axis]+a.Hi[axis], b.Lo[axis]+b.Hi[axis])
	})

	at := len(p.nodes)
	p.nodes = append(p.nodes, node{Box: box})
	p.indexRings(rings[:len(rings)/2])
	p.indexRings(rings[len(rings)/2:])
	p.nodes[at].next = int32(len(p.nodes))
}

// indexRun appends the subtree of the edges between points[from] and points[to], and returns its box.
func (p *Polygon) indexRun(from, to int32) Box {
	at := len(p.nodes)
	n := node{firstY: p.points[from][1], lastY: p.points[to][1]}
	p.nodes = append(p.nodes, n)

	if to-from <= leafEdges {
		n.Box = boxAround(p.points[from : to+1])
		n.from, n.to = from, to
	} else {
		childEdges := max((to-from+maxChildren-1)/maxChildren, leafEdges)
		n.Box = p.indexRun(from, from+childEdges)
		for start := from + childEdges; start < to; start += childEdges {
			child := p.indexRun(start, min(start+childEdges, to))
			n.Box = n.Union(child)
		}
	}

	n.next = int32(len(p.nodes))
	p.nodes[at] = n
	return n.Box
}

// IndexMemory returns the memory of the index, for a caller to prefetch.
func (p *Polygon) IndexMemory() []byte {
	start := (*byte)(unsafe.Pointer(unsafe.SliceData(p.nodes)))
	return unsafe.Slice(start, len(p.nodes)*nodeBytes)
}

// anyEdge reports whether test is true of an edge. It passes over the edges under a box
// that enter rejects.
func (p *Polygon) anyEdge(enter func(Box) bool, test func(a, b Point) bool) bool {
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

// LeastCost returns the lesser of best and the least cost of an edge of a polygon that has a ring.
func (p *Polygon) LeastCost(best float64, m polyline.Measure) float64 { return p.leastCost(0, best, m) }

// leastCost is LeastCost for the edges under a node, by branch and bound.
func (p *Polygon) leastCost(at int32, best float64, m polyline.Measure) float64 {
	n := &p.nodes[at]
	for i := n.from; i < n.to && best >= 0; i++ {
		best = min(best, m.Cost(int(i), p.points[i][:], p.points[i+1][:], best))
	}

	// An insertion sort puts the children in order of their bounds, so that the first prunes the rest.
	var children [maxChildren]int32
	var bounds [maxChildren]float64
	count := 0
	for child := at + 1; child < n.next; child = p.nodes[child].next {
		childBound := m.Bound(p.nodes[child].Lo[:], p.nodes[child].Hi[:])
		i := count
		for ; i > 0 && bounds[i-1] > childBound; i-- {
			children[i], bounds[i] = children[i-1], bounds[i-1]
		}
		children[i], bounds[i] = child, childBound
		count++
	}

	for i := 0; i < count && bounds[i] < best; i++ {
		best = p.leastCost(children[i], best, m)
	}
	return best
}
