package measure

import (
	"cmp"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// rectangle lies around a polygon, with one side on an edge.
type rectangle struct {
	along [2]float64 // the edge's unit direction
	area  float64
}

func byArea(a, b rectangle) int { return cmp.Compare(a.area, b.area) }

// edgeRectangles returns a rectangle for each edge of the hull of 2-D points, or nil if the hull is
// one point. The smallest of all enclosing rectangles has a side on an edge, so it is among them.
//
// The method is rotating calipers. As the base moves anticlockwise from edge to edge, the corners
// that touch the other three sides move anticlockwise too, so each goes round the hull only once.
func edgeRectangles(points *geom.Rows) []rectangle {
	corners := hull.Polygon(points)
	n := len(corners)
	if n < 2 {
		return nil
	}
	// The ring goes round twice, so that a later corner always has a greater position.
	ring := make([][2]float64, 2*n)
	for i, position := range corners {
		ring[i] = [2]float64(points.Row(position))
	}
	copy(ring[n:], ring[:n])

	// rise returns how much farther corner j is along dir than corner i.
	rise := func(dir [2]float64, i, j int) float64 {
		p, q := &ring[i], &ring[j]
		return dir[0]*(q[0]-p[0]) + dir[1]*(q[1]-p[1])
	}
	// climb returns the first position from start at which the hull stops rising along dir.
	climb := func(dir [2]float64, start, limit int) int {
		at := start
		for at < limit && rise(dir, at, at+1) > 0 {
			at++
		}
		return at
	}

	rectangles := make([]rectangle, n)
	var right, top, left int
	for base := range rectangles {
		var edge [2]float64
		geom.Sub(edge[:], ring[base+1][:], ring[base][:])
		length := geom.Norm(edge[:])
		along := [2]float64{edge[0] / length, edge[1] / length}
		up := [2]float64{-along[1], along[0]}
		back := [2]float64{-along[0], -along[1]}

		right = climb(along, max(right, base), base+n)
		top = climb(up, max(top, right), base+n)
		left = climb(back, max(left, top), base+n)

		width := rise(along, left, right)
		height := max(0, rise(up, base, top))
		rectangles[base] = rectangle{along: along, area: width * height}
	}
	return rectangles
}
