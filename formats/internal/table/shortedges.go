package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polyline"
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

	rim := outer
	if polarHole != nil {
		outer = closeAlongHole(outer, polarHole)
	} else {
		outer = closeAlongPole(outer)
	}
	west, east := longitudesOf(outer)
	if windingOf(rim) != 0 {
		outer = cutAroundHoles(rim, outer[len(rim):], holes)
		west, east = longitudesOf(outer)
	} else {
		moveNear(holes, (west+east)/2)
	}

	short := append([][]polygon.Point{outer}, holes...)
	if east > 360 || west < -360 {
		for _, ring := range short {
			shiftEast(ring, turnsToward((west+east)/2, 0))
		}
	}
	return short
}

// moveNear adds whole turns to each ring, so that its middle is within 180° of a longitude.
func moveNear(rings [][]polygon.Point, lon float64) {
	for _, ring := range rings {
		west, east := longitudesOf(ring)
		shiftEast(ring, turnsToward((west+east)/2, lon))
	}
}

// cutAroundHoles joins a rim that circles a pole to the path that runs back along the pole or a hole. The cut
// between the two goes round the holes in its way, and each hole is moved to the side of the cut that is inside.
func cutAroundHoles(rim, back []polygon.Point, holes [][]polygon.Point) []polygon.Point {
	turn := 360 * windingOf(rim)
	start, end := rim[0], back[len(back)-1]
	moveNear(holes, (start[1]+end[1])/2)

	near := detours(start, end, holes)
	far := slices.Clone(near)
	shiftEast(far, turn)
	slices.Reverse(near)
	outer := slices.Concat(rim, far, back, near)

	// Some of a hole's vertices may lie on the cut, and so in the area from either side.
	area := polygon.New([][][]polygon.Point{{outer}})
	for _, hole := range holes {
		gain := 0
		for _, vertex := range hole {
			gain += int(geom.Bit(area.Contains(polygon.Point{vertex[0], vertex[1] + turn})))
			gain -= int(geom.Bit(area.Contains(vertex)))
		}
		if gain > 0 {
			shiftEast(hole, turn)
		}
	}
	return outer
}

// detours returns the vertices between two ends of a path that crosses no hole. The path is straight, but follows the
// border of each hole that it meets, from the first crossing to the last.
func detours(start, end polygon.Point, holes [][]polygon.Point) []polygon.Point {
	type blockage struct {
		hole        []polygon.Point
		first, last crossing
	}
	var blockages []blockage
	for _, hole := range holes {
		if found := crossings(start, end, hole); len(found) > 1 {
			blockages = append(blockages, blockage{hole: hole, first: found[0], last: found[len(found)-1]})
		}
	}
	slices.SortFunc(blockages, func(a, b blockage) int { return cmp.Compare(a.first.share, b.first.share) })

	var path []polygon.Point
	passed := 0.0
	for _, b := range blockages {
		if b.first.share < passed {
			continue // the hole lies in a bay of the one before
		}
		path = append(path, b.first.point)
		for edge := b.first.edge; edge != b.last.edge; edge = (edge + 1) % (len(b.hole) - 1) {
			path = append(path, b.hole[edge+1])
		}
		path = append(path, b.last.point)
		passed = b.last.share
	}
	return path
}

// crossing is where an edge of a ring crosses a segment, at some share of the segment's length.
type crossing struct {
	edge  int
	share float64
	point polygon.Point
}

// crossings returns where a closed ring crosses a segment, in order along the segment.
func crossings(start, end polygon.Point, ring []polygon.Point) []crossing {
	north, east := end[0]-start[0], end[1]-start[1]
	side := func(p polygon.Point) float64 { return north*(p[1]-start[1]) - east*(p[0]-start[0]) }

	var found []crossing
	for edge := range len(ring) - 1 {
		a, b := ring[edge], ring[edge+1]
		if (side(a) > 0) == (side(b) > 0) {
			continue
		}
		c := crossing{edge: edge}
		polyline.PointAt(c.point[:], a[:], b[:], side(a)/(side(a)-side(b)))
		c.share = (north*(c.point[0]-start[0]) + east*(c.point[1]-start[1])) / (north*north + east*east)
		if c.share >= 0 && c.share <= 1 {
			found = append(found, c)
		}
	}
	slices.SortFunc(found, func(a, b crossing) int { return cmp.Compare(a.share, b.share) })
	return found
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
