package shape

import (
	"context"
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polyline"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// TieShare says when rounding may have put two distances out of order. The distance to a core is off by
// at most 2⁻³⁰ of itself, and mostly by far less. So two that differ by more than TieShare are in their
// true order. Any others are measured again exactly and rounded once, which makes equal distances equal.
const TieShare = 0x1p-28

// Rounding can make a box seem farther than a box inside it, so a lower bound gives up a margin.
const (
	// boxDistanceMargin is a share of the distance. In eight dimensions each of the two distances
	// is off by about six roundings, so the margin is generous.
	boxDistanceMargin = 32 * geom.Roundoff
	// boxMetersMargin is the margin on the map, where one rounding of an angle is at most about
	// 2·10⁻⁹ m. It allows for some fifty.
	boxMetersMargin = 1e-7
	// A square above minSquare has lost nothing that counts to underflow.
	minSquare = 0x1p-900
)

// Probe measures distances from one point, in metres if that is on the map. One goroutine uses it, and
// must not copy it after Set.
type Probe struct {
	at       []float64
	onMap    bool
	observer polygon.Observer

	// limit lets a measurement give up: a distance of at least limit may come out as any number of at least limit.
	limit float64
	// exactly asks for the float64 that is nearest to the true distance.
	exactly bool
	// wantsFoot asks for the foot even where the distance alone is quicker to find.
	wantsFoot bool

	// foot is the nearest point of the core that was measured last. If that is an outline, the foot is on
	// the edge that starts at the vertex with the position edge.
	foot []float64
	edge int

	atBuf, footBuf [geom.MaxConvexDim]float64
}

var probes = sync.Pool{New: func() any { return new(Probe) }}

func newProbe() *Probe    { return probes.Get().(*Probe) }
func (p *Probe) release() { probes.Put(p) }

// Set moves p to a point, which it copies.
func (p *Probe) Set(at []float64, onMap bool) {
	dim := copy(p.atBuf[:], at)
	p.at = p.atBuf[:dim]
	p.foot = p.footBuf[:dim]
	p.limit = math.Inf(1)
	p.exactly, p.wantsFoot = false, false
	p.onMap = onMap
	if onMap {
		p.at[1] = globe.Wrap(p.at[1])
		p.observer = polygon.ObserverAt(p.at[0], p.at[1])
	}
}

// setCenter moves p to the centre of a box, and returns about the most that a point of the box is from there.
func (p *Probe) setCenter(lo, hi []float64, onMap bool) (halfDiagonal float64) {
	var center, halfSides [geom.MaxConvexDim]float64
	for axis := range lo {
		center[axis] = (lo[axis] + hi[axis]) / 2
		halfSides[axis] = (hi[axis] - lo[axis]) / 2
	}
	if onMap {
		const radiansPerDegree = math.Pi / 180
		nearestEquator := min(max(0, lo[0]), hi[0])
		halfSides[0] *= globe.Radius * radiansPerDegree
		halfSides[1] *= globe.Radius * radiansPerDegree * math.Cos(radiansPerDegree*nearestEquator)
	}
	p.Set(center[:len(lo)], onMap)
	return geom.Norm(halfSides[:len(lo)])
}

// LowerBound is at most the Distance of any figure in a box.
func (p *Probe) LowerBound(lo, hi []float64) float64 {
	if p.onMap {
		return max(0, p.observer.ToBox(footprint(lo, hi))-boxMetersMargin)
	}

	// This is the inner loop of a search, so it spares the copy of the gaps that geom.DistanceToBox makes.
	square := 0.0
	for axis, x := range p.at {
		// Doubled gaps need no branch: at most one of the two differences is positive.
		below, above := lo[axis]-x, x-hi[axis]
		gap := (below + math.Abs(below)) + (above + math.Abs(above))
		square += float64(gap * gap)
	}
	if square < minSquare {
		return geom.DistanceToBox(p.at, lo, hi) * (1 - boxDistanceMargin)
	}
	return math.Sqrt(square) * ((1 - boxDistanceMargin) / 2)
}

// Distance returns the distance to the nearest point of a figure, which is zero only if the figure holds
// the probe's point. With exactly set, the distance to the core is the float64 nearest to the truth,
// except on the map.
func (p *Probe) Distance(f *Figure, exactly bool) (float64, error) {
	radius := f.Radius()
	distance, err := p.toCore(f.core(), exactly)
	if radius > 0 && isNearTie(distance, radius) && err == nil {
		distance, err = p.toCore(f.core(), true)
	}
	// Rounding must not put a figure nearer than its box, as a ranking relies on that.
	return max(distance-radius, p.LowerBound(f.Bounds())), err
}

// isNearTie reports whether a distance is above a limit, but perhaps by rounding only.
func isNearTie(distance, limit float64) bool {
	return distance > limit && distance <= limit*(1+TieShare)
}

func (p *Probe) toCore(core geometry, exactly bool) (float64, error) {
	p.exactly = exactly && !p.onMap
	distance, err := core.measure(p)
	p.exactly = false
	return distance, err
}

// reachesCore reports whether a core is at most some distance away, which is positive.
func (p *Probe) reachesCore(core geometry, within float64) (bool, error) {
	p.limit = math.Nextafter(within*(1+2*TieShare), math.Inf(1))
	distance, err := p.toCore(core, false)
	if isNearTie(distance, within) && err == nil {
		distance, err = p.toCore(core, true)
	}
	p.limit = math.Inf(1)
	return distance <= within, err
}

// Closest sets dst to the nearest point of a figure, which is the probe's own point if the figure holds
// that. For a line it also returns the length from the line's start to the nearest point of its core.
func (p *Probe) Closest(dst []float64, f *Figure) (along float64, err error) {
	core := f.core()
	p.wantsFoot = true
	distance, err := core.measure(p)
	p.wantsFoot = false
	if err != nil {
		return 0, err
	}
	if l, isLine := core.(*line); isLine {
		along = l.along(p.edge, p.foot, p.onMap)
	}

	radius := f.Radius()
	switch {
	case distance <= radius:
		copy(dst, p.at)
	case !p.onMap:
		polyline.PointAt(dst, p.foot, p.at, radius/distance)
	case radius > 0:
		place := p.observer.Toward(polygon.Point(p.foot), radius)
		copy(dst, place[:])
	default:
		copy(dst, p.foot)
	}
	if p.onMap {
		dst[1] = globe.Wrap(dst[1])
	}
	return along, nil
}

// toSolid implements geometry.measure for a convex body, with no allowance for a point that just misses it.
func (p *Probe) toSolid(body solid.Posed) (float64, error) {
	var found solid.Separation
	distance, err := solidGap(&found, body, solidPoint(p.at), p.exactly)
	if distance == 0 {
		copy(p.foot, p.at)
	} else {
		copy(p.foot, found.Points[0][:])
	}
	return distance, err
}

// solidGap returns the distance between two convex bodies. If that is not zero, it also sets found.
func solidGap(found *solid.Separation, a, b solid.Posed, exactly bool) (float64, error) {
	// Asking this first spares the search for the depth of an overlap.
	met, err := solid.Meets(a, b)
	if met || err != nil {
		return 0, err
	}
	if exactly {
		err = solid.SeparateExactly(context.Background(), found, a, b)
	} else {
		err = solid.Separate(context.Background(), found, a, b, 0)
	}
	return max(found.Distance, polyline.LeastDistance), err
}

// toOutline implements geometry.measure for an outline.
func (p *Probe) toOutline(o outline) float64 {
	if len(p.at) == 2 && o.encloses(polygon.Point(p.at), p.onMap) {
		copy(p.foot, p.at)
		return 0
	}
	if !p.onMap {
		return o.leastCost(p.limit, (*edgeDistance)(p))
	}
	// Only an exact test may call a place inside.
	return max(o.leastCost(p.limit, (*edgeMeters)(p)), polyline.LeastDistance)
}

// edgeDistance is the Measure of the distance from a probe in space.
type edgeDistance Probe

func (p *edgeDistance) Bound(lo, hi []float64) float64 { return (*Probe)(p).LowerBound(lo, hi) }

func (p *edgeDistance) Cost(position int, a, b []float64, best float64) float64 {
	distance, share := polyline.Nearest(p.at, a, b)
	if p.exactly && distance <= best*(1+TieShare) {
		distance, share = polyline.NearestExactly(p.at, a, b)
	}
	if distance < best {
		p.edge = position
		polyline.PointAt(p.foot, a, b, share)
	}
	return distance
}

// edgeMeters is the Measure of the distance from a probe on the map.
type edgeMeters Probe

func (p *edgeMeters) Bound(lo, hi []float64) float64 { return p.observer.ToBox(footprint(lo, hi)) }

func (p *edgeMeters) Cost(position int, a, b []float64, best float64) float64 {
	metres := p.observer.ToEdge(polygon.Point(a), polygon.Point(b), best)
	if metres < best {
		p.edge = position
		copy(p.foot, p.observer.Closest[:])
	}
	return metres
}
