package query

import (
	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// NearestTo is Nearest from a body. Among points of more dimensions, a body in the plane stands for its prism.
func (s *Search) NearestTo(v *builder.Version, body *shape.Shape) ([]Hit, error) {
	s.FromDAG = false
	s.bodies.maxRadius = body.Radius()
	if v.Kind == builder.Bodies {
		return s.firstRanked(v, &fromBody{body.Figure(v.Geo)})
	}
	return s.firstRanked(v, &fromBodyToPoints{body: body.Figure(v.OnMap()), dim: body.Dim(), onMap: v.OnMap()})
}

// fromBody is the bodyMetric of the distance from one body to others.
type fromBody struct{ shape.Figure }

func (m *fromBody) Distance(f *shape.Figure, _ bool) (float64, error) {
	distance, err := shape.Distance(&m.Figure, f)
	// Rounding must not put a figure nearer than its box, as a ranking relies on that.
	return max(distance, m.LowerBound(f.Bounds())), err
}

// fromBodyToPoints is the bodyMetric of the distance from a body to points or places.
type fromBodyToPoints struct {
	body  shape.Figure
	dim   int
	onMap bool
	probe shape.Probe
}

// LowerBound measures the body itself, because the box around a slanted one may hold much of a scan.
func (m *fromBodyToPoints) LowerBound(lo, hi []float64) float64 {
	return m.body.SharpLowerBound(lo[:m.dim], hi[:m.dim])
}

func (m *fromBodyToPoints) Distance(f *shape.Figure, exactly bool) (float64, error) {
	point, _ := f.Bounds()
	m.probe.Set(point[:m.dim], m.onMap)
	return m.probe.Distance(&m.body, exactly)
}
