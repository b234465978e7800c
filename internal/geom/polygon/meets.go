package polygon

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Side says where a box lies.
type Side uint8

// The sides of a box. A box is Crossing if and only if it shares a point with a ring.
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
	// Clipping makes the box finite, as exact.Orientation needs, and loses no point of a ring.
	for j := range box.Lo {
		box.Lo[j] = max(box.Lo[j], bounds.Lo[j])
		box.Hi[j] = min(box.Hi[j], bounds.Hi[j])
	}
	if p.anyEdge(box.Meets, box.meetsEdge) {
		return Crossing
	}
	// No ring meets the box, so any one of its points speaks for all.
	if p.Contains(box.Lo) {
		return Inside
	}
	return Outside
}

// Meets reports whether two polygons share a point.
func (p *Polygon) Meets(other *Polygon) bool {
	small, large := p, other
	if len(small.points) > len(large.points) {
		small, large = large, small
	}
	if !small.Bounds().Meets(large.Bounds()) {
		return false
	}
	// A ring that meets no edge of the other polygon is wholly inside or wholly outside that polygon.
	if small.AnyRingStart(large.Contains) || large.AnyRingStart(small.Contains) {
		return true
	}
	return small.anyEdge(large.Bounds().Meets, large.borderMeetsEdge)
}

// AnyRingStart reports whether test is true of the first vertex of a ring.
func (p *Polygon) AnyRingStart(test func(Point) bool) bool {
	// A closed ring ends with its first vertex.
	return slices.ContainsFunc(p.ringEnds, func(end int32) bool { return test(p.points[end-1]) })
}

// borderMeetsEdge reports whether a ring of p shares a point with the edge from a to b.
func (p *Polygon) borderMeetsEdge(a, b Point) bool {
	return p.anyEdge(edgeBox(a, b).Meets, func(c, d Point) bool { return EdgesMeet(a, b, c, d) })
}

// EdgesMeet reports whether the edge from a to b shares a point with the edge from c to d. Two edges
// meet if their boxes do, and neither edge is strictly on one side of the other's line.
func EdgesMeet(a, b, c, d Point) bool {
	if !edgeBox(a, b).Meets(edgeBox(c, d)) {
		return false
	}
	return exact.Orientation(a, b, c)*exact.Orientation(a, b, d) <= 0 &&
		exact.Orientation(c, d, a)*exact.Orientation(c, d, b) <= 0
}
