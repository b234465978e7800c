package shape

import (
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// Figure is a body in its space, with the box around it: either the body of a record, or a member of a
// query's region. Among points or bodies of more dimensions, a figure in the plane stands for the endless
// prism over it. Its methods take a pointer that escapes, so a query keeps its figures in reused memory.
type Figure struct {
	around box
	// At most one of these is set. If neither is, the figure is its box. loose is a geometry that belongs to no
	// Shape, such as the hull of a whole collection.
	shape *Shape
	loose geometry
	onMap bool
}

// FigureOf returns the figure of a shape, or of the clamped box itself if s is nil. It keeps lo and hi.
func FigureOf(lo, hi []float64, s *Shape, onMap bool) Figure {
	return Figure{around: box{lo: lo, hi: hi}, shape: s, onMap: onMap}
}

// Figure returns s as a figure in a space, with its box.
func (s *Shape) Figure(onMap bool) Figure {
	sides := s.BoxIn(onMap)
	return FigureOf(sides[:s.dim], sides[s.dim:], s, onMap)
}

// Bounds returns the clamped box around f. Callers must not change it.
func (f *Figure) Bounds() (lo, hi []float64) { return f.around.bounds() }

// Radius returns the distance by which f reaches beyond its core.
func (f *Figure) Radius() float64 { return f.shape.Radius() }

func (f *Figure) core() geometry {
	switch {
	case f.shape != nil:
		return f.shape.core()
	case f.loose != nil:
		return f.loose
	}
	return &f.around
}

// Holds reports whether a point is in f. A hull or a polytope with no pose also holds the points of its
// box that miss it by rounding only.
func (f *Figure) Holds(q []float64) (bool, error) {
	q = q[:len(f.around.lo)]
	if !f.around.meets(q, q, f.onMap) {
		return false, nil
	}
	if f.shape != nil {
		return f.shape.Holds(q, f.onMap)
	}
	return f.core().holds(q, f.onMap)
}

// Holds is Figure.Holds for a point that is known to lie in the box of s.
func (s *Shape) Holds(q []float64, onMap bool) (bool, error) {
	if s.radius == 0 {
		return s.core().holds(q, onMap)
	}
	p := newProbe()
	defer p.release()
	p.Set(q, onMap)
	return p.reachesCore(s.core(), s.radius)
}

// Classify says where a box lies against f. It may say Crossing of any box. Outside means that f holds
// no point of the box, and Inside that it holds them all. On the map the box's longitudes ascend.
func (f *Figure) Classify(lo, hi []float64) (polygon.Side, error) {
	if !f.around.meets(lo, hi, f.onMap) {
		return polygon.Outside, nil
	}
	if f.Radius() > 0 {
		return f.classifyGrown(lo, hi, f.Radius())
	}
	side, _, err := f.core().classify(lo, hi, f.onMap)
	return side, err
}

// classifyGrown is Classify for all that lies within a positive radius of the core.
func (f *Figure) classifyGrown(lo, hi []float64, radius float64) (polygon.Side, error) {
	dim := len(f.around.lo)
	lo, hi = lo[:dim], hi[:dim]
	if a, isArea := f.core().(*area); isArea {
		if side, _, _ := a.classify(lo, hi, f.onMap); side == polygon.Inside {
			return side, nil
		}
	}
	if isEndless(lo, hi) {
		return polygon.Crossing, nil
	}
	return f.classifyByCenter(lo, hi, radius)
}

// classifyByCenter is classifyGrown for a finite box. It measures the box's centre alone. The distance of any
// other point of the box differs from the centre's by at most half of the box's diagonal.
func (f *Figure) classifyByCenter(lo, hi []float64, radius float64) (polygon.Side, error) {
	p := newProbe()
	defer p.release()
	halfDiagonal := f.probeCenter(p, lo, hi)
	outer := (radius + halfDiagonal) * (1 + TieShare)
	p.limit = outer
	distance, err := f.core().measure(p)
	switch {
	case err != nil:
		return polygon.Crossing, err
	case distance >= outer:
		return polygon.Outside, nil
	case (distance+halfDiagonal)*(1+TieShare) < radius:
		return polygon.Inside, nil
	}
	return polygon.Crossing, nil
}

// probeCenter moves a probe to the centre of a box. It returns the most that a point of the box is from
// there, with a margin for the rounding of a distance to f.
func (f *Figure) probeCenter(p *Probe, lo, hi []float64) (halfDiagonal float64) {
	// mapMargin is ten times the tolerance of a distance on the map, in metres.
	const mapMargin = 1e-3

	halfDiagonal = p.setCenter(lo, hi, f.onMap)
	if f.onMap {
		return halfDiagonal + mapMargin
	}
	return halfDiagonal + coordinateMargin(lo, hi, f.around.lo, f.around.hi)
}
