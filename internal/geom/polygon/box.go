package polygon

import "github.com/geodb-go/geodb/internal/geom/exact"

// Box is the points from Lo to Hi, both included. Its sides may be infinite.
type Box struct{ Lo, Hi Point }

// boxAround returns the least box that holds one or more points.
func boxAround(points []Point) Box {
	box := Box{Lo: points[0], Hi: points[0]}
	for _, q := range points[1:] {
		box = box.Union(Box{Lo: q, Hi: q})
	}
	return box
}

// edgeBox returns the least box that holds the edge from a to b.
func edgeBox(a, b Point) Box { return Box{Lo: a, Hi: a}.Union(Box{Lo: b, Hi: b}) }

// Union returns the least box that holds b and c.
func (b Box) Union(c Box) Box {
	return Box{
		Lo: Point{min(b.Lo[0], c.Lo[0]), min(b.Lo[1], c.Lo[1])},
		Hi: Point{max(b.Hi[0], c.Hi[0]), max(b.Hi[1], c.Hi[1])},
	}
}

// Meets reports whether two boxes share a point.
func (b Box) Meets(c Box) bool {
	return b.Lo[0] <= c.Hi[0] && c.Lo[0] <= b.Hi[0] &&
		b.Lo[1] <= c.Hi[1] && c.Lo[1] <= b.Hi[1]
}

// meetsEdge reports whether a finite box shares a point with an edge. By the separating axis
// theorem, only a coordinate axis or the edge's own line can part them.
func (b Box) meetsEdge(from, to Point) bool {
	// Most edges end here, and comparing their ends is quicker than finding their boxes.
	for axis := range from {
		isBelow := from[axis] < b.Lo[axis] && to[axis] < b.Lo[axis]
		if isBelow || (from[axis] > b.Hi[axis] && to[axis] > b.Hi[axis]) {
			return false
		}
	}
	// The corners that lie farthest to either side of the line are on the diagonal across it.
	corner, opposite := b.Lo, b.Hi
	rises := (from[0] < to[0]) == (from[1] < to[1])
	if rises {
		corner[1], opposite[1] = opposite[1], corner[1]
	}
	return exact.Orientation(from, to, corner)*exact.Orientation(from, to, opposite) <= 0
}
