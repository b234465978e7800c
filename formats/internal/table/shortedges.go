package table

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// A stored edge is straight in latitude and longitude, so one from 170 to −170 runs through 0. A file may mean
// it to cross the date line instead. The functions here add whole turns to longitudes until no edge spans over
// 180°. A vertex is a latitude and then a longitude.

// spansHalfTheGlobe reports whether a path has an edge that spans over 180°. It passes over an edge from one
// side of the map to the other, as around a pole.
func spansHalfTheGlobe(path []polygon.Point, closed bool) bool {
	for i := range path {
		if i+1 == len(path) && !closed {
			break
		}
		span := math.Abs(path[i][1] - path[(i+1)%len(path)][1])
		if span > 180 && span != 360 {
			return true
		}
	}
	return false
}

// turnsToward returns the multiple of 360 that brings a longitude to within 180 of a target.
func turnsToward(lon, target float64) float64 {
	if math.Abs(target-lon) <= 180 {
		return 0
	}
	return 360 * math.Round((target-lon)/360)
}

// shortenLine returns a line with short edges. One that would pass ±360 goes on in a new part.
func shortenLine(line []polygon.Point) [][]polygon.Point {
	if len(line) == 0 {
		return nil
	}
	parts := [][]polygon.Point{{line[0]}}
	for _, vertex := range line[1:] {
		last := len(parts) - 1
		previous := parts[last][len(parts[last])-1]
		if math.Abs(vertex[1]+turnsToward(vertex[1], previous[1])) > 360 {
			previous[1] += turnsToward(previous[1], 0)
			parts = append(parts, []polygon.Point{previous})
			last++
		}
		vertex[1] += turnsToward(vertex[1], previous[1])
		parts[last] = append(parts[last], vertex)
	}
	return parts
}

// shortenRings returns an outer ring and its holes with short edges.
//
// A ring that circles a pole then ends a whole turn from where it began. It is closed along the pole, or along
// a hole that circles the pole too. The two edges that this adds lie a turn apart, and so are one cut.
func shortenRings(rings [][]polygon.Point) [][]polygon.Point {
	outer := shortenRing(rings[0])
	var holes [][]polygon.Point
	var polarHole []polygon.Point
	for _, ring := range rings[1:] {
		hole := shortenRing(ring)
		if windingOf(hole) != 0 && windingOf(outer) != 0 && polarHole == nil {
			polarHole = hole
		} else {
			holes = append(holes, closeAlongPole(hole))
		}
	}

	if polarHole != nil {
		outer = closeAlongHole(outer, polarHole)
	} else {
		outer = closeAlongPole(outer)
	}
	west, east := longitudesOf(outer)
	if east > 360 || west < -360 {
		shiftEast(outer, turnsToward((west+east)/2, 0))
		west, east = longitudesOf(outer)
	}
	for _, hole := range holes {
		holeWest, holeEast := longitudesOf(hole)
		shiftEast(hole, turnsToward((holeWest+holeEast)/2, (west+east)/2))
	}
	return append([][]polygon.Point{outer}, holes...)
}

// shortenRing returns a ring with short edges, whose last vertex is the same place as its first. A band around
// the world has two edges that span exactly 360°, and those stay as they are.
func shortenRing(ring []polygon.Point) []polygon.Point {
	if ring[0] != ring[len(ring)-1] {
		ring = append(slices.Clip(ring), ring[0])
	}
	spansWorld := func(i int) bool { return math.Abs(ring[i][1]-ring[i-1][1]) == 360 }
	worldEdges := 0
	for i := 1; i < len(ring); i++ {
		if spansWorld(i) {
			worldEdges++
		}
	}

	short := slices.Clone(ring)
	turns := 0.0
	for i := 1; i < len(ring); i++ {
		if worldEdges < 2 || !spansWorld(i) {
			turns += turnsToward(ring[i][1], ring[i-1][1])
		}
		short[i][1] += turns
	}
	return short
}

// windingOf returns how often a shortened ring circles the poles eastward.
func windingOf(ring []polygon.Point) float64 {
	return math.Round((ring[len(ring)-1][1] - ring[0][1]) / 360)
}

// closeAlongPole closes a shortened ring that circles a pole along the nearer pole.
func closeAlongPole(ring []polygon.Point) []polygon.Point {
	winding := windingOf(ring)
	if winding == 0 {
		return ring
	}
	// The sum has the sign of the ring's mean latitude.
	sum := 0.0
	for i := 1; i < len(ring); i++ {
		sum += (ring[i][0] + ring[i-1][0]) * (ring[i][1] - ring[i-1][1]) * winding
	}
	pole := math.Copysign(90, sum)
	return append(ring, polygon.Point{pole, ring[len(ring)-1][1]}, polygon.Point{pole, ring[0][1]})
}

// closeAlongHole joins two shortened rings that circle a pole into one, which runs back along the hole.
func closeAlongHole(outer, hole []polygon.Point) []polygon.Point {
	if windingOf(hole) == windingOf(outer) {
		slices.Reverse(hole)
	}

	// The hole is made to start at its vertex that is nearest in longitude to the outer ring's end.
	end := outer[len(outer)-1][1]
	gap := func(i int) float64 { return math.Abs(math.Remainder(hole[i][1]-end, 360)) }
	start := 0
	for i := range hole {
		if gap(i) < gap(start) {
			start = i
		}
	}
	wrapped := slices.Clone(hole[1 : start+1])
	shiftEast(wrapped, 360*windingOf(hole))
	back := slices.Concat(hole[start:], wrapped)
	shiftEast(back, turnsToward(back[0][1], end))
	return append(outer, back...)
}

func longitudesOf(ring []polygon.Point) (west, east float64) {
	west, east = ring[0][1], ring[0][1]
	for _, vertex := range ring {
		west = min(west, vertex[1])
		east = max(east, vertex[1])
	}
	return west, east
}

func shiftEast(ring []polygon.Point, degrees float64) {
	for i := range ring {
		ring[i][1] += degrees
	}
}
