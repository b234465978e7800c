package polygon

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polyline"
)

const (
	radiansPerDegree = math.Pi / 180
	// angleTolerance is the angle, in radians, to which the nearest place of an edge is sought. On the
	// ground it is under 0.01 mm, a tenth of what is promised. A smaller one would take more halvings.
	angleTolerance = 1e-12
)

// vector is a point in space, where the globe has radius one.
type vector [3]float64

func (a vector) dot(b vector) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (a vector) minus(b vector) vector { return vector{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

func (a vector) cross(b vector) vector {
	return vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func (a vector) length() float64 { return math.Sqrt(a.dot(a)) }

// Observer measures great-circle distances from one place.
type Observer struct {
	place Point
	// at is the place's unit vector, with the globe turned until its longitude is zero.
	at vector
	// Closest is the place to which ToEdge last measured less than its best.
	Closest Point
}

// ObserverAt returns the observer at a place.
func ObserverAt(lat, lon float64) Observer {
	o := Observer{place: Point{lat, lon}}
	o.at = o.vectorOf(o.place)
	return o
}

// vectorOf returns the unit vector of a place on the turned globe.
func (o *Observer) vectorOf(place Point) vector {
	var v vector
	globe.Vector(v[:], place[0], place[1]-o.place[1])
	return v
}

// angleTo returns the angle to a unit vector. Unlike an arc cosine, it is accurate at any size.
func (o *Observer) angleTo(v vector) float64 { return math.Atan2(o.at.cross(v).length(), o.at.dot(v)) }

// ToBox returns the metres to the nearest place of a box whose longitudes ascend.
func (o *Observer) ToBox(b Box) float64 { return globe.Radius * o.angleToBox(b) }

func (o *Observer) angleToBox(b Box) float64 {
	lat, lon := o.place[0], o.place[1]
	for _, turn := range LongitudeShifts {
		if b.Lo[1] <= lon+turn && lon+turn <= b.Hi[1] {
			// The nearest place is on the observer's own meridian.
			return radiansPerDegree * max(b.Lo[0]-lat, lat-b.Hi[0], 0)
		}
	}

	// On every parallel, the nearest place is on the nearer of the box's two meridians.
	toWest := math.Abs(math.Remainder(b.Lo[1]-lon, 360))
	toEast := math.Abs(math.Remainder(b.Hi[1]-lon, 360))
	apart := min(toWest, toEast)
	angleAt := func(lat float64) float64 {
		var v vector
		globe.Vector(v[:], lat, apart)
		return o.angleTo(v)
	}
	if apart < 90 {
		// The distance grows both ways from the foot of the perpendicular to that meridian.
		footLat := math.Atan2(o.at[2], o.at[0]*math.Cos(radiansPerDegree*apart)) / radiansPerDegree
		return angleAt(min(max(footLat, b.Lo[0]), b.Hi[0]))
	}
	// The foot is beyond a pole, so a corner is nearest.
	return min(angleAt(b.Lo[0]), angleAt(b.Hi[0]))
}

// ToEdge returns the lesser of best and the metres to the edge from a to b.
func (o *Observer) ToEdge(a, b Point, best float64) float64 {
	bestAngle := best / globe.Radius
	if o.angleToBox(edgeBox(a, b)) >= bestAngle {
		return best
	}
	angle := o.angleToEdge(o.endpointAt(a), o.endpointAt(b), bestAngle)
	if angle == bestAngle {
		return best
	}
	return globe.Radius * angle
}

// Toward returns the place that lies some metres from a start, on the great circle to the observer.
func (o *Observer) Toward(start Point, metres float64) Point {
	from := o.vectorOf(start)
	tangent := from.cross(o.at).cross(from)
	length := tangent.length()
	if length == 0 {
		// The observer is at the antipode, to which every way is as short.
		tangent = o.vectorOf(Point{start[0] + 90, start[1]})
		length = 1
	}

	sin, cos := math.Sincos(metres / globe.Radius)
	var v vector
	for j := range v {
		v[j] = cos*from[j] + sin*tangent[j]/length
	}
	lat := math.Atan2(v[2], math.Hypot(v[0], v[1])) / radiansPerDegree
	lon := math.Atan2(v[1], v[0]) / radiansPerDegree
	return Point{lat, o.place[1] + lon}
}

// endpoint is one end of an edge, or of a piece of an edge, with its angle from the observer.
type endpoint struct {
	place Point
	at    vector
	angle float64
}

func (o *Observer) endpointAt(place Point) endpoint {
	v := o.vectorOf(place)
	return endpoint{place: place, at: v, angle: o.angleTo(v)}
}

// angleToEdge returns the lesser of best and the angle to an edge.
//
// An edge that is straight in latitude and longitude is no great circle, and its nearest place has no
// closed form. So the edge is halved until each piece is provably too far, or is within angleTolerance
// of the great circle's arc between its ends.
//
// Let a piece change latitude and longitude by span radians in all. As a curve in space on the interval
// from 0 to 1, its second derivative is at most span², so it leaves its chord by at most span²/8. For a
// span under one, that is less than twice as much when seen from the globe's centre.
func (o *Observer) angleToEdge(a, b endpoint, best float64) float64 {
	if b.angle < a.angle {
		a, b = b, a // the nearer half is likely to prune the other
	}
	if a.angle < best {
		best = a.angle
		o.Closest = a.place
	}

	span := spanOf(a.place, b.place)
	deviation := span * span / 4
	if deviation <= angleTolerance {
		angle := o.angleToArc(a, b)
		if angle < best {
			best = angle
			o.Closest = o.footOnArc(a, b)
		}
		return best
	}
	if span < 1 && o.angleToArc(a, b)-deviation >= best {
		return best
	}
	if o.angleToBox(edgeBox(a.place, b.place))+angleTolerance >= best {
		return best
	}

	middle := o.endpointAt(midpoint(a.place, b.place))
	best = o.angleToEdge(a, middle, best)
	return o.angleToEdge(middle, b, best)
}

// spanOf returns the radians by which an edge changes latitude and longitude in all.
func spanOf(a, b Point) float64 {
	return radiansPerDegree * (math.Abs(b[0]-a[0]) + math.Abs(b[1]-a[1]))
}

func midpoint(a, b Point) Point { return Point{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2} }

// footOnArc returns the nearest place of an arc that is as good as straight, and has some length.
func (o *Observer) footOnArc(a, b endpoint) Point {
	normal := a.at.cross(b.at.minus(a.at))
	length := normal.length()
	ahead := normal.cross(a.at).dot(o.at) / length
	share := math.Atan2(ahead, a.at.dot(o.at)) / length

	var foot Point
	polyline.PointAt(foot[:], a.place[:], b.place[:], min(max(share, 0), 1))
	return foot
}

// angleToArc returns the angle to the great circle's arc between two places.
func (o *Observer) angleToArc(a, b endpoint) float64 {
	// This is a × b, but keeps its digits when the places are close.
	normal := a.at.cross(b.at.minus(a.at))
	toEnds := min(a.angle, b.angle)
	if normal.cross(a.at).dot(o.at) <= 0 || normal.cross(b.at).dot(o.at) >= 0 {
		return toEnds // the foot of the perpendicular is before a or after b
	}
	toCircle := math.Atan2(math.Abs(normal.dot(o.at)), normal.cross(o.at).length())
	// A very short arc has a normal that is mostly rounding. But no place on an arc is nearer than its
	// ends by more than its length, which is about that of the normal.
	return max(toCircle, toEnds-2*normal.length())
}
