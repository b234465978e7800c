package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// Cast finds the first body on a ray, of those that the options' Parts and Accept take, and the
// point at which the ray enters that body. If there is none, the point is nil and the distance +Inf.
func (s *Search) Cast(v *builder.Version, from, along []float64) (first Hit, point []float64, err error) {
	metric := &rayMetric{
		from:  from,
		dir:   along,
		unit:  geom.Unit(make([]float64, v.Dim), along),
		entry: make([]float64, v.Dim),
	}
	first.Distance = math.Inf(1)
	err = rankBodies(v, metric, s.Options, func(hit Hit) bool {
		first = hit
		return false
	})
	if err != nil || first.Row == nil {
		return first, nil, err
	}

	// Bodies that were measured after the first have overwritten its point of entry.
	_, err = measureBody(v, metric, first)
	return first, metric.entry, err
}

// rayMetric measures along a ray.
type rayMetric struct {
	// dir is the direction as it was given, for exact tests, and unit is dir at length one.
	from, dir, unit []float64
	// entry is where the ray enters the body that was measured last.
	entry []float64
}

func (m *rayMetric) lowerBound(lo, hi []float64) float64 {
	return geom.EntryBound(m.from, m.unit, lo, hi)
}

func (m *rayMetric) distanceTo(f *figure) (float64, error) {
	distance, err := m.enter(f)

	// Rounding must not put the point outside the figure's box, or the figure before that box.
	for axis, x := range m.entry {
		m.entry[axis] = min(max(x, f.lo[axis]), f.hi[axis])
	}
	return max(distance, m.lowerBound(f.lo, f.hi)), err
}

// A ray surely passes through a box if it enters sooner than it leaves by both these margins.
const (
	// spanMargin is a share of the distance: twice what the errors of the two ends can add up to.
	spanMargin = 4 * geom.SpanError
	// spanUnderflow is a generous bound on what the two ends can lose to underflow.
	spanUnderflow = 0x1p-1000
)

// enter sets the point of entry into a figure, and returns its distance, or +Inf for a miss.
func (m *rayMetric) enter(f *figure) (float64, error) {
	if f.polygon != nil {
		point, distance := f.polygon.Enter(polygon.Point(m.from), polygon.Point(m.dir))
		copy(m.entry, point[:])
		return distance, nil
	}

	if f.isBox() {
		enter, leave := geom.Span(m.from, m.unit, f.lo, f.hi)
		if enter*(1+spanMargin)+spanUnderflow < leave {
			for axis, x := range m.from {
				m.entry[axis] = x + float64(enter*m.unit[axis])
			}
			return enter, nil
		}
		if geom.DistanceToBox(m.from, f.lo, f.hi) == 0 {
			copy(m.entry, m.from)
			return 0, nil
		}
		// The ray grazes the box or just misses it, which only the exact test can tell.
	}
	return f.asConvex().Body.Enter(m.entry, m.from, m.dir)
}
