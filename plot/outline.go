package plot

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// point is a position on the two axes of a picture.
type point [2]float64

func (p point) plus(times float64, q point) point { return point{p[0] + times*q[0], p[1] + times*q[1]} }
func (p point) dot(q point) float64               { return p[0]*q[0] + p[1]*q[1] }

func closed(corners []point) []point { return slices.Concat(corners, corners[:min(1, len(corners))]) }

// outlineOf returns the corners of the hull of points, anticlockwise.
func outlineOf(points []point) (corners []point) {
	rows := &geom.Rows{Stride: 2}
	for _, p := range points {
		rows.Append(0, p[:])
	}
	for _, i := range hull.Polygon(rows) {
		corners = append(corners, points[i])
	}
	return corners
}

// outliner finds the hull of a stream of points, keeping few but its corners.
type outliner struct {
	points []point
	kept   int
}

func (o *outliner) add(p point) {
	if o.points = append(o.points, p); len(o.points) > 2*o.kept+4096 {
		o.points = outlineOf(o.points)
		o.kept = len(o.points)
	}
}

func (o *outliner) corners() []point { return outlineOf(o.points) }

// shadowBy outlines the convex body whose extreme points it is told. It pushes each edge
// of a polygon outward until none moves visibly.
func (s *scene) shadowBy(extreme func(direction []float64) ([]float64, error)) ([]point, error) {
	const invisible, mostCorners = 1e-4, 2048
	farthest := func(along point) (point, error) {
		direction := make([]float64, s.schema.Dim)
		direction[s.Axes[0]], direction[s.Axes[1]] = along[0], along[1]
		vertex, err := extreme(direction)
		if err != nil {
			return point{}, err
		}
		return s.project(vertex), nil
	}
	var corners []point
	for _, along := range []point{{1, 0}, {0, 1}, {-1, 0}, {0, -1}} {
		corner, err := farthest(along)
		if err != nil {
			return nil, err
		}
		corners = append(corners, corner)
	}
	half := frameAround(corners).half
	for i := 0; i < len(corners) && len(corners) < mostCorners; {
		a, b := corners[i], corners[(i+1)%len(corners)]
		if outward := (point{b[1] - a[1], a[0] - b[0]}); a != b {
			corner, err := farthest(outward)
			if err != nil {
				return nil, err
			}
			if outward.dot(corner.plus(-1, a)) > invisible*math.Hypot(outward[0]*half[0], outward[1]*half[1]) {
				corners = slices.Insert(corners, i+1, corner)
				continue
			}
		}
		i++
	}
	return outlineOf(corners), nil
}

// polarOf returns the corners of {z : z·(p − origin) ≤ 1 for each corner p}.
func polarOf(corners []point, origin point) []point {
	polar := make([]point, len(corners))
	for i := range corners {
		a, b := corners[i].plus(-1, origin), corners[(i+1)%len(corners)].plus(-1, origin)
		area := a[0]*b[1] - a[1]*b[0]
		polar[i] = point{(b[1] - a[1]) / area, (a[0] - b[0]) / area}
	}
	return polar
}
