package hull

import (
	"context"

	"github.com/geodb-go/geodb/internal/geom"
)

// Triangles returns the closed surface of the hull of 3-D points. Each triangle has the positions
// of three points, anticlockwise as seen from outside. A flat hull is covered on both sides, and
// a segment or a point has no triangles.
func Triangles(points *geom.Rows) [][3]int {
	if points.Len() < 3 {
		return nil
	}
	h, _ := New(context.Background(), points, geom.Points, Limits{}) // nothing can stop it
	dim := len(h.simplex) - 1
	if dim < 2 {
		return nil
	}
	if dim == 2 {
		return coverBothSides(projectedPolygon(points, h.columns[1], h.columns[2]))
	}

	var triangles [][3]int
	for f := range h.liveFacets() {
		corners := h.cornersOf(f)
		a, b, c := int(corners[0]), int(corners[1]), int(corners[2])
		if h.facets[f].sign < 0 {
			b, c = c, b
		}
		triangles = append(triangles, [3]int{a, b, c})
	}
	return triangles
}

// coverBothSides covers a polygon twice, by fans from different corners, so that every edge
// belongs to exactly two triangles.
func coverBothSides(corners []int) [][3]int {
	var triangles [][3]int
	n := len(corners)
	for i := 2; i < n; i++ {
		front := [3]int{corners[0], corners[i-1], corners[i]}
		back := [3]int{corners[1], corners[(i+1)%n], corners[i]}
		triangles = append(triangles, front, back)
	}
	return triangles
}
