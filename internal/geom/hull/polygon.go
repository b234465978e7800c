package hull

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Polygon returns the positions of the vertices of the hull of 2-D points, anticlockwise.
// No three are on a line. A segment has two vertices, and a point has one.
func Polygon(points *geom.Rows) []int { return projectedPolygon(points, 0, 1) }

// planePoint is a point projected onto two axes, with its position among the rows.
type planePoint struct {
	at       [2]float64
	position int
}

// projectedPolygon is Polygon for the points projected onto the axes x and y, by Andrew's
// monotone chain.
func projectedPolygon(points *geom.Rows, x, y int) []int {
	sorted := make([]planePoint, points.Len())
	for i := range sorted {
		row := points.Row(i)
		sorted[i] = planePoint{at: [2]float64{row[x], row[y]}, position: i}
	}
	slices.SortFunc(sorted, comparePlanePoints)
	sorted = slices.CompactFunc(sorted, func(a, b planePoint) bool { return a.at == b.at })

	vertices := sorted
	if len(sorted) > 2 {
		vertices = make([]planePoint, 0, len(sorted)+1)
		vertices = appendChain(vertices, sorted) // the lower side
		slices.Reverse(sorted)
		vertices = appendChain(vertices, sorted) // the upper side
	}

	positions := make([]int, len(vertices))
	for i, vertex := range vertices {
		positions[i] = vertex.position
	}
	return positions
}

// comparePlanePoints orders by x, then y, then position.
func comparePlanePoints(a, b planePoint) int {
	if a.at[0] < b.at[0] || a.at[0] == b.at[0] && a.at[1] < b.at[1] {
		return -1
	}
	if a.at == b.at {
		return a.position - b.position
	}
	return 1
}

// appendChain appends the side of the hull that turns left all the way from the first of the
// sorted points to the last. It leaves out the last, with which the other side begins.
func appendChain(chain, sorted []planePoint) []planePoint {
	start := len(chain)
	for _, next := range sorted {
		for len(chain) >= start+2 {
			last := len(chain) - 1
			if exact.Orientation(chain[last-1].at, chain[last].at, next.at) > 0 {
				break
			}
			chain = chain[:last]
		}
		chain = append(chain, next)
	}
	return chain[:len(chain)-1]
}
