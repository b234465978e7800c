// Package geometry is the one form in which readers hand over the geometry of a
// feature, and reads that from well-known text and binary.
package geometry

import (
	"math"
	"slices"
)

// maxDepth bounds collections within collections.
const maxDepth = 16

// Point is a position. Z and M are NaN where it has no height or no measure.
type Point struct{ X, Y, Z, M float64 }

// Flat returns a point with neither height nor measure.
func Flat(x, y float64) Point { return Point{x, y, math.NaN(), math.NaN()} }

// Ring is a border as the file has it: it may be open, collapsed or self-touching,
// and run either way round.
type Ring []Point

// Polygon is an outer ring and then its holes.
type Polygon []Ring

// Line is one part of a line: its vertices in order.
type Line []Point

// Shape is the geometry of one feature. The zero Shape is empty.
type Shape struct {
	Points   []Point
	Lines    []Line
	Polygons []Polygon
	// EvenOdd says that the Polygons are not a union, as some may be holes in others.
	EvenOdd bool
	// Other names a part that is none of these, such as "CircularString".
	Other string
}

// IsMixed reports whether the shape has more than one of points, lines and polygons.
func (s *Shape) IsMixed() bool {
	return min(len(s.Points), 1)+min(len(s.Lines), 1)+min(len(s.Polygons), 1) > 1
}

// AddLine adds a part of a line, unless it is empty.
func (s *Shape) AddLine(line Line) {
	if len(line) > 0 {
		s.Lines = append(s.Lines, line)
	}
}

// With returns p and one more ring, unless that is empty.
func (p Polygon) With(ring Ring) Polygon {
	if len(ring) == 0 {
		return p
	}
	return append(p, ring)
}

// Add adds a polygon, unless it is empty.
func (s *Shape) Add(p Polygon) {
	if len(p) > 0 {
		s.Polygons = append(s.Polygons, p)
	}
}

// AddRings adds polygons whose outer rings run clockwise and whose holes do not,
// in any order, as Esri's formats have them. A hole goes to the smallest outer
// ring around it; with none, it is an outer ring itself.
func (s *Shape) AddRings(rings []Ring) {
	type outer struct {
		at   int
		area float64
		box  box
	}
	var outers []outer
	var holes []Ring
	for _, ring := range rings {
		if area := ring.area(); area > 0 {
			holes = append(holes, ring)
		} else if len(ring) > 0 {
			outers = append(outers, outer{len(s.Polygons), -area, ring.box()})
			s.Polygons = append(s.Polygons, Polygon{ring})
		}
	}
	// Past this much work, holes stand alone. The even-odd rule gives the same area.
	budget := 1 << 26
	for _, hole := range holes {
		best, around := outer{at: -1, area: math.Inf(1)}, hole.box()
		for i := 0; i < len(outers) && budget > 0; i++ {
			budget--
			if o := outers[i]; o.area < best.area && o.box.holds(around) {
				ring := s.Polygons[o.at][0]
				if budget -= 3 * len(ring); ring.surrounds(hole) {
					best = o
				}
			}
		}
		if best.at < 0 {
			s.Polygons = append(s.Polygons, Polygon{hole})
			s.EvenOdd = true
		} else {
			s.Polygons[best.at] = append(s.Polygons[best.at], hole)
		}
	}
}

// area is twice the area, and positive for a counter-clockwise ring.
func (r Ring) area() (sum float64) {
	for i := 2; i < len(r); i++ {
		sum += turn(r[0], r[i-1], r[i])
	}
	return sum
}

func turn(a, b, c Point) float64 {
	return float64((b.X-a.X)*(c.Y-a.Y)) - float64((b.Y-a.Y)*(c.X-a.X))
}

// surrounds goes by three vertices of hole, of which one may touch the ring.
func (r Ring) surrounds(hole Ring) bool {
	return slices.ContainsFunc([]Point{hole[0], hole[len(hole)/3], hole[2*len(hole)/3]}, func(p Point) (inside bool) {
		a := r[len(r)-1]
		for _, b := range r {
			if (a.Y > p.Y) != (b.Y > p.Y) && (turn(a, b, p) > 0) == (b.Y > a.Y) {
				inside = !inside
			}
			a = b
		}
		return inside
	})
}

type box struct{ minX, minY, maxX, maxY float64 }

func (r Ring) box() box {
	b := box{r[0].X, r[0].Y, r[0].X, r[0].Y}
	for _, p := range r {
		b = box{min(b.minX, p.X), min(b.minY, p.Y), max(b.maxX, p.X), max(b.maxY, p.Y)}
	}
	return b
}

func (b box) holds(inner box) bool {
	return b.minX <= inner.minX && b.minY <= inner.minY && b.maxX >= inner.maxX && b.maxY >= inner.maxY
}
