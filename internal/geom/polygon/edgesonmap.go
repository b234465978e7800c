package polygon

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom/globe"
)

// MetersTo returns at most the metres between two boxes on the map, whose longitudes ascend.
//
// By the haversine formula, hav(angle) = hav(Δlat) + cos(lat₁)·cos(lat₂)·hav(Δlon). The bound takes
// each of those factors at its least.
func (b Box) MetersTo(c Box) float64 { return globe.Radius * b.angleTo(c) }

func (b Box) angleTo(c Box) float64 {
	// roundingShare is a generous margin over the few roundings in each term.
	const roundingShare = 0x1p-46

	latGap := max(b.Lo[0]-c.Hi[0], c.Lo[0]-b.Hi[0], 0)
	lonGap := 180.0
	for _, turn := range &AllLongitudeShifts {
		lonGap = min(lonGap, max(b.Lo[1]-(c.Hi[1]+turn), (c.Lo[1]+turn)-b.Hi[1], 0))
	}
	across := b.leastCosine() * c.leastCosine() * haversineOf(lonGap)
	sum := haversineOf(latGap) + across

	// The rest is 1 − sum. Found by itself, it keeps its digits between opposite poles.
	rest := max(haversineOf(180-latGap)*(1+roundingShare)-across*(1-roundingShare), 0)
	return 2 * math.Atan2(math.Sqrt(sum*(1-roundingShare)), math.Sqrt(rest))
}

func haversineOf(degrees float64) float64 {
	sin := math.Sin(radiansPerDegree * degrees / 2)
	return sin * sin
}

// leastCosine returns the least cosine of a latitude in b.
func (b Box) leastCosine() float64 {
	toPole := 90 - min(max(-b.Lo[0], b.Hi[0]), 90)
	return math.Sin(radiansPerDegree * toPole)
}

// GrownOnMap returns a box that holds every place within some metres of b. Its longitudes ascend, and
// are from −360 to 360.
func (b Box) GrownOnMap(metres float64) Box {
	// marginDegrees is 0.1 mm, which covers the tolerance of distances and all rounding here.
	const marginDegrees = 1e-9

	degrees := metres/globe.Radius/radiansPerDegree + marginDegrees
	south, north := b.Lo[0]-degrees, b.Hi[0]+degrees
	allAround := Box{Lo: Point{max(south, -90), -180}, Hi: Point{min(north, 90), 180}}
	if south <= -90 || north >= 90 {
		return allAround
	}

	// A circle reaches farthest east where a meridian touches it.
	sine := math.Sin(radiansPerDegree*degrees) / b.leastCosine()
	reach := math.Asin(min(sine, 1))/radiansPerDegree + marginDegrees
	grown := Box{Lo: Point{south, b.Lo[1] - reach}, Hi: Point{north, b.Hi[1] + reach}}
	switch {
	case grown.Hi[1]-grown.Lo[1] >= 360:
		return allAround
	case grown.Hi[1] > 360:
		return grown.shiftedEast(-360)
	case grown.Lo[1] < -360:
		return grown.shiftedEast(360)
	}
	return grown
}

// MetersAlong returns the length of an edge that is straight in latitude and longitude.
//
// The length is an elliptic integral, so it is summed by the three-point rule of Gauss and Legendre on
// pieces of at most a degree. That keeps about twelve digits.
func MetersAlong(a, b Point) float64 {
	offsets := [...]float64{0.5 - math.Sqrt(0.15), 0.5, 0.5 + math.Sqrt(0.15)}
	weights := [...]float64{5.0 / 18, 8.0 / 18, 5.0 / 18}

	north, east := b[0]-a[0], b[1]-a[1]
	pieces := math.Ceil(max(math.Abs(north), math.Abs(east), 1))
	degrees := 0.0
	for piece := range int(pieces) {
		for i, offset := range offsets {
			lat := a[0] + north*(float64(piece)+offset)/pieces
			degrees += weights[i] * math.Hypot(north, east*math.Cos(radiansPerDegree*lat))
		}
	}
	return globe.Radius * radiansPerDegree * degrees / pieces
}

// MetersBetweenEdges returns the lesser of best and the metres between the edge from a to b and the edge
// from c to d, which do not meet. It may stop at any distance that is at most enough.
func MetersBetweenEdges(a, b, c, d Point, best, enough float64) float64 {
	bestAngle := best / globe.Radius
	if edgeBox(a, b).angleTo(edgeBox(c, d)) >= bestAngle {
		return best
	}
	search := edgeSearch{best: bestAngle, enough: enough / globe.Radius}
	search.between(piece{unmeasuredEnd(a), unmeasuredEnd(b)}, piece{unmeasuredEnd(c), unmeasuredEnd(d)})
	if search.best == bestAngle {
		return best
	}
	return globe.Radius * search.best
}

// edgeSearch finds the least angle between two edges. As in angleToEdge, the edges are halved until
// each pair of pieces is provably too far apart, or is as good as two arcs of great circles. Two short
// arcs that do not cross are nearest at an end of one.
type edgeSearch struct{ best, enough float64 }

// piece is a part of an edge.
type piece [2]endpoint

// unmeasuredEnd returns an end of a piece, on the globe as it is, and with no angle.
func unmeasuredEnd(place Point) endpoint {
	end := endpoint{place: place}
	globe.Vector(end.at[:], place[0], place[1])
	return end
}

func (p *piece) span() float64 { return spanOf(p[0].place, p[1].place) }
func (p *piece) box() Box      { return edgeBox(p[0].place, p[1].place) }

func (s *edgeSearch) between(long, short piece) {
	if s.best <= s.enough || long.box().angleTo(short.box())+angleTolerance >= s.best {
		return
	}
	if long.span() < short.span() {
		long, short = short, long
	}

	if long.span() < 1 {
		deviation := (long.span()*long.span() + short.span()*short.span()) / 4
		angle := min(long.angleFromEnds(&short), short.angleFromEnds(&long))
		if deviation <= angleTolerance {
			s.best = min(s.best, angle)
			return
		}
		s.best = min(s.best, angle+deviation)
		mayCross := long.mayPart(&short) && short.mayPart(&long)
		if !mayCross && angle-deviation+angleTolerance >= s.best {
			return
		}
	}

	middle := unmeasuredEnd(midpoint(long[0].place, long[1].place))
	s.between(piece{long[0], middle}, short)
	s.between(piece{middle, long[1]}, short)
}

// angleFromEnds returns the angle to the arc of p from the nearer end of another piece.
func (p *piece) angleFromEnds(other *piece) float64 {
	least := math.Inf(1)
	for _, end := range other {
		o := Observer{at: end.at}
		a := endpoint{at: p[0].at, angle: o.angleTo(p[0].at)}
		b := endpoint{at: p[1].at, angle: o.angleTo(p[1].at)}
		least = min(least, o.angleToArc(a, b))
	}
	return least
}

// mayPart reports whether the great circle of p runs between the ends of another piece. Where rounding
// makes it wrong, an end lies on that circle, and angleFromEnds is right whether the arcs cross or not.
func (p *piece) mayPart(other *piece) bool {
	normal := p[0].at.cross(p[1].at.minus(p[0].at))
	return normal.dot(other[0].at)*normal.dot(other[1].at) < 0
}
