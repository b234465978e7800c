package polygon

import (
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Contains reports whether q is in p or on its border.
func (p *Polygon) Contains(q Point) (inside bool) {
	x, y := q[0], q[1]
	for i := 0; i < len(p.nodes); i++ {
		n := &p.nodes[i]
		if y < n.Lo[1] || y > n.Hi[1] || x > n.Hi[0] || x < n.Lo[0] {
			inside = inside != (x < n.Lo[0] && (n.firstY > y) != (n.lastY > y))
			i = int(n.next) - 1
			continue
		}
		run := p.points[n.from : n.to+1]
		for level := levelEdges(run, y); level != 0; level &= level - 1 {
			j := bits.TrailingZeros64(level)
			a, b := &run[j], &run[j+1]
			crosses := (a[1] > y) != (b[1] > y)
			if x < a[0] && x < b[0] {
				inside = inside != crosses
			} else if x <= a[0] || x <= b[0] {
				turn := exact.Turn(*a, *b, q)
				if turn == 0 {
					return true
				}
				inside = inside != (crosses && (turn > 0) == (b[1] > y))
			}
		}
	}
	return inside
}

// levelEdges returns the edges of a run that reach a height. No branch depends on the points.
func levelEdges(run []Point, y float64) uint64 {
	var above, below uint64
	for i := len(run) - 1; i >= 0; i-- {
		above, below = 2*above+bit(run[i][1] > y), 2*below+bit(run[i][1] < y)
	}
	return (1<<(len(run)-1) - 1) &^ (above&(above>>1) | below&(below>>1))
}

func bit(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

// Side says where a box lies.
type Side uint8

// The sides of a box. One that shares a point with a ring is Crossing, and no other is.
const (
	Outside Side = iota
	Crossing
	Inside
)

// Classify says whether a box is outside p, inside it, or meets its border.
func (p *Polygon) Classify(box Box) Side {
	bounds := p.Bounds()
	if len(p.nodes) == 0 || !box.Meets(bounds) {
		return Outside
	}
	for j := range box.Lo {
		box.Lo[j], box.Hi[j] = max(box.Lo[j], bounds.Lo[j]), min(box.Hi[j], bounds.Hi[j])
	}
	if p.AnyEdge(box.Meets, box.meetsEdge) {
		return Crossing
	}
	if p.Contains(box.Lo) {
		return Inside
	}
	return Outside
}

func edgeBox(a, b Point) Box { return Box{a, a}.with(Box{b, b}) }

func (b Box) meetsEdge(from, to Point) bool {
	if !b.Meets(edgeBox(from, to)) {
		return false
	}
	// These two corners lie farthest to either side of the edge's line.
	one, other := b.Lo, b.Hi
	if (from[0] < to[0]) == (from[1] < to[1]) {
		one[1], other[1] = other[1], one[1]
	}
	return exact.Turn(from, to, one)*exact.Turn(from, to, other) <= 0
}

// Meets reports whether two polygons share a point.
func (p *Polygon) Meets(other *Polygon) bool {
	if len(p.points) > len(other.points) {
		p, other = other, p
	}
	if !p.Bounds().Meets(other.Bounds()) {
		return false
	}
	// If no edges meet, each ring is wholly inside or outside the other polygon.
	return p.anyRing(other.Contains) || other.anyRing(p.Contains) || p.AnyEdge(other.Bounds().Meets, func(a, b Point) bool {
		box := edgeBox(a, b)
		return other.AnyEdge(box.Meets, func(c, d Point) bool {
			return box.Meets(edgeBox(c, d)) && exact.Turn(a, b, c)*exact.Turn(a, b, d) <= 0 && exact.Turn(c, d, a)*exact.Turn(c, d, b) <= 0
		})
	})
}
