package query

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// figure is a box, a polygon or a convex body. In over two dimensions a polygon is a prism.
type figure struct {
	// lo and hi are the corners of a box around it, clamped as in a row.
	lo, hi  []float64
	polygon *polygon.Polygon
	convex  solid.Posed
	// index is set for a large body of a collection.
	index *builder.BodyIndex
}

func (f *figure) isBox() bool { return f.polygon == nil && f.convex.Body == nil }

func polygonFigure(p *polygon.Polygon) figure {
	bounds := p.Bounds()
	return figure{lo: bounds.Lo[:], hi: bounds.Hi[:], polygon: p}
}

// figureOf returns the body of a row, which it keeps.
func figureOf(v *builder.Version, id uint64, row []float64) (f figure, err error) {
	if f.lo, f.hi = row[:v.Dim], row[v.Dim:]; v.Records.Bare() {
		return f, nil
	}
	e, err := v.Records.Indexed(id)
	if err != nil || e.Shape() == nil {
		return f, err
	}
	f.polygon, f.convex.Body = e.Shape().Polygon(), e.Shape().Solid()
	if f.index, err = v.IndexOf(id, e.Shape()); f.index != nil && err == nil {
		if f.convex.Body = f.index.Solid.Load(); f.convex.Body == nil {
			f.convex.Body = Solid(f.index.Version)
			f.index.Solid.Store(f.convex.Body)
		}
	}
	return f, err
}

// posed returns a figure that is not a polygon.
func (f *figure) posed() solid.Posed {
	if f.convex.Body != nil {
		return f.convex
	}
	box := slices.Concat(f.lo, f.hi)
	shape.Unclamp(box, box)
	return solid.Posed{Body: solid.Box(box[:len(f.lo)], box[len(f.lo):])}
}

// gauge measures how far bodies are: from a point, or along a ray.
type gauge interface {
	// atLeast is at most what to gives for any body in a box. It may be +Inf.
	atLeast(lo, hi []float64) float64
	to(f *figure) (float64, error)
}

// distanceGauge measures from a point, in metres on the map.
type distanceGauge struct {
	at       []float64
	onMap    bool
	observer polygon.Observer
}

func newDistanceGauge(v *builder.Version, at []float64) *distanceGauge {
	g := &distanceGauge{at: slices.Clone(at), onMap: v.Geo}
	if g.onMap {
		g.observer = polygon.ObserverAt(at[0], at[1])
	}
	return g
}

func (g *distanceGauge) toBox(lo, hi []float64) float64 {
	if !g.onMap {
		return geom.Gap(g.at, lo, hi)
	}
	return g.observer.ToBox(polygon.Box{Lo: polygon.Point(lo), Hi: polygon.Point(hi)})
}

// atLeast leaves room for rounding, by which a box might seem farther than one inside it.
func (g *distanceGauge) atLeast(lo, hi []float64) float64 {
	if g.onMap {
		return max(0, g.toBox(lo, hi)-1e-7)
	}
	return g.toBox(lo, hi) * (1 - 32*geom.Roundoff)
}

func (g *distanceGauge) to(f *figure) (distance float64, err error) {
	var nearest [geom.MaxConvexDim]float64
	switch {
	case f.isBox():
	case g.onMap:
		distance = g.observer.ToPolygon(f.polygon)
	case f.polygon != nil:
		distance = f.polygon.Distance(polygon.Point(g.at))
	case f.index != nil:
		var reach Reach
		reach, err = Closest(f.index.Version, f.convex.Body, nearest[:len(g.at)], g.at, 0)
		distance = reach.Distance
	default:
		distance, err = f.convex.Body.Nearest(nearest[:len(g.at)], g.at)
	}
	return max(distance, g.toBox(f.lo, f.hi)), err
}

// rayGauge measures along a ray. After to, point is where that enters the body.
type rayGauge struct {
	from, dir, unit, point []float64
}

func (g *rayGauge) atLeast(lo, hi []float64) float64 { return geom.EntryBound(g.from, g.unit, lo, hi) }

func (g *rayGauge) to(f *figure) (distance float64, err error) {
	switch enter, leave := geom.Span(g.from, g.unit, f.lo, f.hi); {
	case f.polygon != nil:
		var hit polygon.Point
		hit, distance = f.polygon.Enter(polygon.Point(g.from), polygon.Point(g.dir))
		copy(g.point, hit[:])
	case f.isBox() && enter*(1+4*geom.SpanDoubt)+0x1p-1000 < leave:
		distance = enter
		for j, x := range g.from {
			g.point[j] = x + float64(enter*g.unit[j])
		}
	case f.isBox() && geom.Gap(g.from, f.lo, f.hi) == 0:
		copy(g.point, g.from)
	default:
		distance, err = f.posed().Body.Enter(g.point, g.from, g.dir)
	}
	for j, x := range g.point {
		g.point[j] = min(max(x, f.lo[j]), f.hi[j])
	}
	return max(distance, g.atLeast(f.lo, f.hi)), err
}

// measured is a heap of hits, the first on top.
type measured []Hit

func (m *measured) Len() int           { return len(*m) }
func (m *measured) Less(i, j int) bool { return (*m)[i].Compare((*m)[j]) < 0 }
func (m *measured) Swap(i, j int)      { (*m)[i], (*m)[j] = (*m)[j], (*m)[i] }
func (m *measured) Push(hit any)       { *m = append(*m, hit.(Hit)) }

func (m *measured) Pop() any {
	*m = (*m)[:len(*m)-1]
	return nil
}

// rankBodies shows visit the bodies, until it returns false, in the order of a gauge and then
// of id. It takes the options' Parts, Accept and Within. A body is measured only once no
// other's box comes before its own.
func rankBodies(v *builder.Version, g gauge, o ann.NearestOptions, visit func(Hit) bool) error {
	var waiting measured
	var failure error
	limit, more := cmp.Or(o.Within, math.MaxFloat64), true
	showBefore := func(next Hit) {
		for more && len(waiting) > 0 && waiting[0].Compare(next) < 0 {
			more = visit(waiting[0])
			heap.Pop(&waiting)
		}
	}
	if o.Parts == nil {
		o.Parts = []ann.Part{{Tree: v.Tree}}
	}
	bound := func(lo, hi []float64) float64 { return g.atLeast(lo[:v.Dim], hi[v.Dim:]) }
	err := v.Tree.Ranked(o.Parts, bound, func(hit Hit) bool {
		if showBefore(hit); !more || hit.Distance > limit {
			return false
		}
		wanted := true
		if o.Accept != nil {
			wanted, failure = o.Accept(hit.ID)
		}
		if wanted && failure == nil {
			hit.Row = slices.Clone(hit.Row)
			if hit.Distance, failure = measureBody(v, g, hit); hit.Distance <= limit {
				heap.Push(&waiting, hit)
			}
		}
		return failure == nil
	})
	if err = cmp.Or(err, failure); err == nil {
		showBefore(Hit{Distance: math.Inf(1)})
	}
	return err
}

func measureBody(v *builder.Version, g gauge, hit Hit) (float64, error) {
	f, err := figureOf(v, hit.ID, hit.Row)
	if err != nil {
		return 0, err
	}
	return g.to(&f)
}

func (s *Search) nearestBodies(v *builder.Version, at []float64) (hits []Hit, err error) {
	err = rankBodies(v, newDistanceGauge(v, at), s.Options, func(hit Hit) bool {
		hits = append(hits, hit)
		return len(hits) < s.Options.K
	})
	return hits, err
}

// Cast finds the first body on a ray, of those that the options' Parts and Accept take, and
// returns the point of entry. If there is none, that is nil and the distance +Inf.
func (s *Search) Cast(v *builder.Version, from, along []float64) (first Hit, point []float64, err error) {
	g := &rayGauge{from: from, dir: along, unit: geom.Unit(make([]float64, v.Dim), along), point: make([]float64, v.Dim)}
	first.Distance = math.Inf(1)
	err = rankBodies(v, g, s.Options, func(hit Hit) bool {
		first = hit
		return false
	})
	if err != nil || first.Row == nil {
		return first, nil, err
	}
	_, err = measureBody(v, g, first)
	return first, g.point, err
}
