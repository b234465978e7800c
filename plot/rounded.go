package plot

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/globe"
)

const (
	// circleCorners make a polygon that is within a pixel of a circle that fills the picture.
	circleCorners = 72
	// capsuleCorners are fewer, as a line has a capsule for every edge.
	capsuleCorners = 24
	// maxCapsuleDegrees is the longest edge on the map along which a radius is taken to look the same.
	maxCapsuleDegrees = 2
)

// rounded returns the closed outline of all that lies within a radius of the hull of some corners.
func (s *scene) rounded(corners []point, radius float64) []point {
	if radius == 0 {
		return closed(corners)
	}
	if len(corners) == 1 {
		return closed(s.circle(corners[0], radius, circleCorners))
	}
	var all outliner
	for _, corner := range corners {
		for _, p := range s.circle(corner, radius, circleCorners) {
			all.add(p)
		}
	}
	return closed(all.corners())
}

// capsules returns closed rings that run anticlockwise, and that together cover all within a radius of some paths.
func (s *scene) capsules(paths [][]point, radius float64) [][]point {
	var rings [][]point
	for _, path := range paths {
		start := path[0]
		previous := s.circle(start, radius, capsuleCorners)
		for _, end := range path[min(1, len(path)-1):] {
			step := end.plus(-1, start)
			pieces := 1.0
			if s.schema.Kind.OnMap() {
				pieces = max(1, math.Ceil(math.Hypot(step[0], step[1])/maxCapsuleDegrees))
			}
			for piece := range int(pieces) {
				next := s.circle(start.plus(float64(piece+1)/pieces, step), radius, capsuleCorners)
				rings = append(rings, closed(outlineOf(slices.Concat(previous, next))))
				previous = next
			}
			start = end
		}
	}
	return rings
}

// circle returns the corners of a polygon that stands for a circle. On the map the radius is in metres.
func (s *scene) circle(centre point, radius float64, count int) []point {
	if s.schema.Kind.OnMap() {
		return circleOnMap(centre, radius, count, s.extent.longitude).area
	}
	corners := make([]point, count)
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(count))
		corners[i] = centre.plus(radius, point{cos, sin})
	}
	return corners
}

// mapCircle is a circle on the map.
type mapCircle struct {
	// east is its border from south to north, and west the way back.
	east, west []point
	// area joins those two, along any pole that the circle holds.
	area []point
}

// circleOnMap finds how far the circle reaches east and west along some parallels. longitude is the axis that has
// the longitudes.
func circleOnMap(centre point, metres float64, count, longitude int) mapCircle {
	const radiansPerDegree = math.Pi / 180
	haversine := func(radians float64) float64 { return math.Pow(math.Sin(radians/2), 2) }

	latitude := 1 - longitude
	at := func(lat, reach float64) (p point) {
		p[latitude] = lat / radiansPerDegree
		p[longitude] = centre[longitude] + reach/radiansPerDegree
		return p
	}

	// A border that passes a pole comes down on the far meridian.
	angle := min(metres/globe.Radius, math.Pi)
	middle := radiansPerDegree * centre[latitude]
	south, north := max(middle-angle, angle-middle-math.Pi), min(middle+angle, math.Pi-middle-angle)

	var c mapCircle
	for i := range count/2 + 1 {
		// The parallels lie closer together near the top and the bottom, where the outline is nearly level.
		lat := south + (north-south)*haversine(2*math.Pi*float64(i)/float64(count))
		share := (haversine(angle) - haversine(lat-middle)) / (math.Cos(lat) * math.Cos(middle))
		reach := 2 * math.Asin(math.Sqrt(min(max(share, 0), 1)))
		c.east = append(c.east, at(lat, reach))
		c.west = append(c.west, at(lat, -reach))
	}
	slices.Reverse(c.west)

	c.area = slices.Clone(c.east)
	if middle+angle > math.Pi/2 {
		c.area = append(c.area, at(north, math.Pi), at(math.Pi/2, math.Pi), at(math.Pi/2, -math.Pi), at(north, -math.Pi))
	}
	c.area = append(c.area, c.west...)
	if middle-angle < -math.Pi/2 {
		c.area = append(c.area, at(south, -math.Pi), at(-math.Pi/2, -math.Pi), at(-math.Pi/2, math.Pi), at(south, math.Pi))
	}
	return c
}

// drawCircleOnMap strokes only the circle's border, and not the cut from there to a pole.
func (v *viewport) drawCircleOnMap(style mark, c mapCircle) {
	v.drawUnstroked(style, [][]point{closed(c.area)})
	style.stroke(v.canvas, v.placeRings([][]point{c.east, c.west})...)
}

func (v *viewport) drawUnstroked(style mark, rings [][]point) {
	style.ink.A = 0
	v.drawArea(style, rings)
}

// drawRounded fills the capsules of a body as one area, together with its rings, and strokes only the rings.
func (v *viewport) drawRounded(style mark, capsules, rings [][]point) {
	v.drawUnstroked(style, slices.Concat(capsules, rings))
	style.stroke(v.canvas, v.placeRings(rings)...)
}

// drawPath draws a line, or a dot if the line is too short to see.
func (v *viewport) drawPath(style mark, path []point) {
	style.weight = max(1.5*style.weight, 0.6)
	lo, hi := boundsOf(path)
	if apart(v.place(lo), v.place(hi)) > 1 {
		v.drawLine(style, path)
		return
	}
	v.drawDot(style, path[0])
}
