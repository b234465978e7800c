package shape

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// Ray measures distances along a ray, which is never on the map. One goroutine uses it.
type Ray struct {
	// dir is the direction as it was given, for exact tests, and unit is dir at length one.
	from, dir, unit []float64
	// entry is where the ray enters the figure that was measured last.
	entry   []float64
	exactly bool
	probe   Probe
}

// NewRay returns the ray from a point along a direction that is not zero. It keeps both.
func NewRay(from, dir []float64) *Ray {
	unit := geom.Unit(make([]float64, len(dir)), dir)
	return &Ray{from: from, dir: dir, unit: unit, entry: make([]float64, len(dir))}
}

// Entry returns the first point of the figure that Distance measured last, if the ray hit that.
func (r *Ray) Entry() []float64 { return r.entry }

// LowerBound is at most the Distance of any figure in a box. It is +Inf only if the ray misses the box.
func (r *Ray) LowerBound(lo, hi []float64) float64 { return geom.EntryBound(r.from, r.unit, lo, hi) }

// Distance returns how far the ray runs before it is in a figure, or +Inf if it misses. A touch is a hit.
// That is decided exactly. With exactly set, the distance to a figure with no radius depends on nothing
// but the true point of entry.
func (r *Ray) Distance(f *Figure, exactly bool) (float64, error) {
	r.exactly = exactly
	distance, err := r.enter(f.core(), f.Radius())

	// Rounding must not put the point outside the figure's box, or the figure before that box.
	lo, hi := f.Bounds()
	for axis, x := range r.entry {
		r.entry[axis] = min(max(x, lo[axis]), hi[axis])
	}
	return max(distance, r.LowerBound(lo, hi)), err
}

func (r *Ray) enter(core geometry, radius float64) (float64, error) {
	if radius == 0 {
		return core.enter(r)
	}
	if convex, isConvex := core.(convexGeometry); isConvex {
		return r.enterSolid(convex, radius)
	}
	return r.enterOutline(core.(outline), radius)
}

// enterAt sets the entry to the point at some distance, and returns that distance.
func (r *Ray) enterAt(distance float64) float64 {
	for axis, x := range r.from {
		r.entry[axis] = x + float64(distance*r.unit[axis])
	}
	return distance
}

// enterSolid returns the distance at which the ray comes within a radius of a convex core, or +Inf.
func (r *Ray) enterSolid(core convexGeometry, radius float64) (float64, error) {
	body := core.solid()
	body.Radius = radius
	if r.exactly {
		return body.EnterExactly(r.entry, r.from, r.dir)
	}
	return body.Enter(r.entry, r.from, r.dir)
}

// enterOutline returns the distance at which the ray comes within a radius of an outline, or +Inf.
func (r *Ray) enterOutline(o outline, radius float64) (float64, error) {
	r.probe.Set(r.from, false)
	r.probe.limit = math.Nextafter(radius, math.Inf(1))
	if r.probe.toOutline(o) <= radius {
		return r.enterAt(0), nil
	}

	search := &edgeEntry{ray: r, radius: radius, first: make([]float64, len(r.from))}
	distance := o.leastCost(math.Inf(1), search)
	copy(r.entry, search.first)
	return distance, search.err
}

// edgeEntry is the Measure of the distance along a ray to an edge with a radius.
type edgeEntry struct {
	ray    *Ray
	radius float64
	// first is the entry into the edge that has cost least.
	first []float64
	err   error
}

func (e *edgeEntry) Bound(lo, hi []float64) float64 {
	var grown edgeBuf
	for axis := range lo {
		grown.lo[axis] = -sumUp(-lo[axis], e.radius)
		grown.hi[axis] = sumUp(hi[axis], e.radius)
	}
	return e.ray.LowerBound(grown.lo[:len(lo)], grown.hi[:len(lo)])
}

func (e *edgeEntry) Cost(_ int, a, b []float64, best float64) float64 {
	var buf edgeBuf
	if e.Bound(buf.around(a, b)) >= best {
		return best
	}
	distance, err := e.enterEdge(a, b)
	if err != nil {
		e.err = err
		return endSearch
	}
	if distance < best {
		copy(e.first, e.ray.entry)
	}
	return distance
}

func (e *edgeEntry) enterEdge(a, b []float64) (float64, error) {
	r := e.ray
	if e.radius > 0 || len(a) != 2 {
		return r.enterSolid(edgeHull(a, b), e.radius)
	}
	hit, distance := polygon.HitEdge(polygon.Point(r.from), polygon.Point(r.dir), polygon.Point(a), polygon.Point(b))
	copy(r.entry, hit[:])
	return distance, nil
}
