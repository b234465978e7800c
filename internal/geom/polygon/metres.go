package polygon

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom/globe"
)

const (
	radians = math.Pi / 180
	// fine is the angle to which the nearest place of an edge is sought: under 0.01 mm.
	fine = 1e-12
)

type vector [3]float64

func (a vector) dot(b vector) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (a vector) cross(b vector) vector {
	return vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func (a vector) length() float64 { return math.Sqrt(a.dot(a)) }

// Observer measures great-circle distances from one place.
type Observer struct {
	place Point
	// at is the place, with the globe turned until its longitude is zero.
	at vector
}

// ObserverAt returns the observer at a place.
func ObserverAt(lat, lon float64) Observer {
	o := Observer{place: Point{lat, lon}}
	o.at = o.vectorOf(o.place)
	return o
}

func (o *Observer) vectorOf(place Point) (v vector) {
	globe.Vector(v[:], place[0], place[1]-o.place[1])
	return v
}

func (o *Observer) angleTo(v vector) float64 { return math.Atan2(o.at.cross(v).length(), o.at.dot(v)) }

// ToBox returns the metres to the nearest place of a box whose longitudes ascend.
func (o *Observer) ToBox(b Box) float64 { return globe.Radius * o.angleToBox(b) }

func (o *Observer) angleToBox(b Box) float64 {
	lat, lon := o.place[0], o.place[1]
	for _, turn := range Turns {
		if b.Lo[1] <= lon+turn && lon+turn <= b.Hi[1] {
			return radians * max(b.Lo[0]-lat, lat-b.Hi[0], 0)
		}
	}
	// On every parallel the nearest place is on the nearer of the two meridians.
	apart := min(math.Abs(math.Remainder(b.Lo[1]-lon, 360)), math.Abs(math.Remainder(b.Hi[1]-lon, 360)))
	angleAt := func(lat float64) float64 {
		var v vector
		globe.Vector(v[:], lat, apart)
		return o.angleTo(v)
	}
	if foot := math.Atan2(o.at[2], o.at[0]*math.Cos(radians*apart)) / radians; apart < 90 {
		return angleAt(min(max(foot, b.Lo[0]), b.Hi[0]))
	}
	return min(angleAt(b.Lo[0]), angleAt(b.Hi[0]))
}

// ToPolygon returns the metres to the nearest place of a polygon that has a ring. They are
// zero only if ContainsPlace accepts the observer.
func (o *Observer) ToPolygon(p *Polygon) float64 {
	if p.ContainsPlace(o.place[0], o.place[1]) {
		return 0
	}
	return max(leastGap, globe.Radius*p.least(0, math.Inf(1), o.angleToBox, func(a, b Point, best float64) float64 {
		if o.angleToBox(edgeBox(a, b)) >= best {
			return best
		}
		return o.angleToEdge(o.sight(a), o.sight(b), best)
	}))
}

// sighting is a place as the observer sees it.
type sighting struct {
	place Point
	vector
	angle float64
}

func (o *Observer) sight(place Point) sighting {
	v := o.vectorOf(place)
	return sighting{place, v, o.angleTo(v)}
}

// angleToEdge returns the lesser of best and the angle to an edge. It halves the edge until
// a piece is provably too far, or is an arc of a great circle to within fine.
func (o *Observer) angleToEdge(a, b sighting, best float64) float64 {
	best = min(best, a.angle, b.angle)
	// The edge's second derivative is at most span², so it strays from its chord by an eighth
	// of that. Seen from the centre, that is less than twice as much.
	span := radians * (math.Abs(b.place[0]-a.place[0]) + math.Abs(b.place[1]-a.place[1]))
	if stray := span * span / 4; stray <= fine {
		return min(best, o.angleToArc(a, b))
	} else if span < 1 && o.angleToArc(a, b)-stray >= best || o.angleToBox(edgeBox(a.place, b.place))+fine >= best {
		return best
	}
	middle := o.sight(Point{(a.place[0] + b.place[0]) / 2, (a.place[1] + b.place[1]) / 2})
	if b.angle < a.angle {
		a, b = b, a
	}
	return o.angleToEdge(middle, b, o.angleToEdge(a, middle, best))
}

func (o *Observer) angleToArc(a, b sighting) float64 {
	normal := a.cross(vector{b.vector[0] - a.vector[0], b.vector[1] - a.vector[1], b.vector[2] - a.vector[2]})
	ends := min(a.angle, b.angle)
	if normal.cross(a.vector).dot(o.at) <= 0 || normal.cross(b.vector).dot(o.at) >= 0 {
		return ends
	}
	// For a very short arc the normal is mostly rounding, but then the ends are as good.
	return max(math.Atan2(math.Abs(normal.dot(o.at)), normal.cross(o.at).length()), ends-2*normal.length())
}
