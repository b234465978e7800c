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
)

// nearestBodies is Nearest for a collection of bodies.
func (s *Search) nearestBodies(v *builder.Version, at []float64) ([]Hit, error) {
	var hits []Hit
	err := rankBodies(v, newPointMetric(v, at), s.Options, func(hit Hit) bool {
		hits = append(hits, hit)
		return len(hits) < s.Options.K
	})
	return hits, err
}

// bodyMetric measures how far bodies are: from a point, or along a ray.
type bodyMetric interface {
	// lowerBound is at most what distanceTo gives for any body in a box. It may be +Inf.
	lowerBound(lo, hi []float64) float64
	distanceTo(f *figure) (float64, error)
}

// rankBodies shows visit the bodies in order of distance and then of id, until visit returns
// false. Of the options it uses Parts, Accept and Within.
//
// The tree gives the bodies in order of the lower bounds of their boxes, which are cheap. Each body
// is then measured, and waits in a heap. A waiting body is shown once the next box comes after it,
// since no body still in the tree can then come before it. So only the bodies whose boxes come
// before the last hit are ever measured.
func rankBodies(v *builder.Version, metric bodyMetric, options ann.NearestOptions, visit func(Hit) bool) error {
	parts := options.Parts
	if parts == nil {
		parts = []ann.Part{{Tree: v.Tree}}
	}
	limit := cmp.Or(options.Within, math.MaxFloat64)

	var waiting hitHeap
	var failure error
	more := true

	// The bodies under a box of the tree reach from their least low corner to their greatest high one.
	lowerBound := func(lo, hi []float64) float64 { return metric.lowerBound(lo[:v.Dim], hi[v.Dim:]) }
	err := v.Tree.RankByMeasure(parts, lowerBound, func(box Hit) bool {
		more = waiting.showBefore(box, visit)
		if !more || box.Distance > limit {
			return false
		}

		if options.Accept != nil {
			var wanted bool
			wanted, failure = options.Accept(box.ID)
			if !wanted || failure != nil {
				return failure == nil
			}
		}
		hit := Hit{ID: box.ID, Row: slices.Clone(box.Row)}
		hit.Distance, failure = measureBody(v, metric, hit)
		if failure != nil {
			return false
		}
		if hit.Distance <= limit {
			heap.Push(&waiting, hit)
		}
		return true
	})
	if err := cmp.Or(err, failure); err != nil {
		return err
	}

	if more {
		waiting.showBefore(Hit{Distance: math.Inf(1)}, visit)
	}
	return nil
}

// measureBody returns the distance of the body that has a hit's id and row.
func measureBody(v *builder.Version, metric bodyMetric, hit Hit) (float64, error) {
	f, err := bodyFigure(v, hit.ID, hit.Row)
	if err != nil {
		return 0, err
	}
	return metric.distanceTo(&f)
}

// hitHeap is a heap.Interface whose top is the first hit.
type hitHeap []Hit

func (h *hitHeap) Len() int           { return len(*h) }
func (h *hitHeap) Less(i, j int) bool { return (*h)[i].Compare((*h)[j]) < 0 }
func (h *hitHeap) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *hitHeap) Push(hit any)       { *h = append(*h, hit.(Hit)) }

// Pop returns nil, as returning the hit would allocate. A caller reads the top beforehand.
func (h *hitHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}

// showBefore removes the hits that come before next, and shows them to visit in order. It reports
// whether visit wants more.
func (h *hitHeap) showBefore(next Hit, visit func(Hit) bool) bool {
	for len(*h) > 0 && (*h)[0].Compare(next) < 0 {
		if !visit((*h)[0]) {
			return false
		}
		heap.Pop(h)
	}
	return true
}

// pointMetric measures from a point, in metres if that is on the map.
type pointMetric struct {
	at       []float64
	onMap    bool
	observer polygon.Observer
}

func newPointMetric(v *builder.Version, at []float64) *pointMetric {
	m := &pointMetric{at: slices.Clone(at), onMap: v.Geo}
	if m.onMap {
		m.observer = polygon.ObserverAt(at[0], at[1])
	}
	return m
}

func (m *pointMetric) distanceToBox(lo, hi []float64) float64 {
	if !m.onMap {
		return geom.DistanceToBox(m.at, lo, hi)
	}
	return m.observer.ToBox(polygon.Box{Lo: polygon.Point(lo), Hi: polygon.Point(hi)})
}

// Rounding can make a box seem farther than a box inside it, so a lower bound gives up a margin.
const (
	// boxDistanceMargin is a share of the distance. In eight dimensions each of the two distances
	// is off by about six roundings, so the margin is generous.
	boxDistanceMargin = 32 * geom.Roundoff
	// boxMetersMargin is the margin on the map, where one rounding of an angle is at most about
	// 2·10⁻⁹ m. It allows for some fifty.
	boxMetersMargin = 1e-7
)

func (m *pointMetric) lowerBound(lo, hi []float64) float64 {
	distance := m.distanceToBox(lo, hi)
	if m.onMap {
		return max(0, distance-boxMetersMargin)
	}
	return distance * (1 - boxDistanceMargin)
}

// distanceTo never puts a body nearer than its box, as rounding might. The ranking relies on that.
func (m *pointMetric) distanceTo(f *figure) (float64, error) {
	toBox := m.distanceToBox(f.lo, f.hi)
	if f.isBox() {
		return toBox, nil
	}
	distance, err := m.distanceToShape(f)
	return max(distance, toBox), err
}

// distanceToShape measures to a figure that is not a box.
func (m *pointMetric) distanceToShape(f *figure) (float64, error) {
	if m.onMap {
		return m.observer.ToPolygon(f.polygon), nil
	}
	if f.polygon != nil {
		return f.polygon.Distance(polygon.Point(m.at)), nil
	}

	var buf [geom.MaxConvexDim]float64
	nearest := buf[:len(m.at)]
	if f.index == nil {
		return f.convex.Body.Nearest(nearest, m.at)
	}
	reach, err := Closest(f.index.Version, f.convex.Body, nearest, m.at, 0)
	return reach.Distance, err
}
