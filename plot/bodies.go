package plot

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// bodiesPanel draws each body's shadow on the two axes. Tints tell neighbours apart.
func (s *scene) bodiesPanel(ctx context.Context) (*panel, error) {
	sides := [2][]float64{}
	sample, err := s.thin(ctx, func(r engine.Record) {
		for i, axis := range s.Axes {
			for _, x := range []float64{r.Coords[axis], r.Coords[s.schema.Dim+axis]} {
				if math.Abs(x) < engine.MaxMagnitude {
					sides[i] = append(sides[i], x)
					sides[i] = append(sides[i][:0], slices.Min(sides[i]), slices.Max(sides[i]))
				}
			}
		}
	})
	if err != nil {
		return nil, err
	}
	p := &panel{title: s.Title, axes: [2]string{s.axisName(0), s.axisName(1)}}
	if p.extent, err = s.extentOfBodies(sides, sample); err != nil {
		return nil, err
	}
	view := frameAround(p.extent)
	weight := max(0.25, min(1.2, 12/math.Sqrt(float64(len(sample)))))
	for _, ink := range levelInks {
		p.marks = append(p.marks, mark{ink: navy, fill: faded(ink, 0.22), weight: weight})
	}
	p.marks[0].label = s.countLabel("bodies", len(sample))
	for i, r := range sample {
		rings, err := s.shadowOf(r, view)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, fmt.Errorf("cannot draw body %d: %w", r.ID, err)
		}
		m := &p.marks[i%len(p.marks)]
		m.areas = append(m.areas, rings)
	}
	return p, nil
}

// extentOfBodies holds every side that a body has, and a point of each polytope that lacks some.
func (s *scene) extentOfBodies(sides [2][]float64, sample []engine.Record) ([]point, error) {
	endless := false
	for _, r := range sample {
		if geom.Norm(r.Coords) < engine.MaxMagnitude {
			continue
		}
		if body := (*shape.Shape)(r.Body); body.Form() == shape.Halfspaces {
			near, _, err := polytope.Closest(body.Given(), make([]float64, s.schema.Dim))
			if err != nil {
				return nil, err
			}
			sides[0], sides[1] = append(sides[0], near[s.Axes[0]]), append(sides[1], near[s.Axes[1]])
		}
		endless = true
	}
	var lo, hi point
	for i, values := range sides {
		if values != nil {
			lo[i], hi[i] = slices.Min(values), slices.Max(values)
		}
	}
	if endless { // leave room to see them go on
		half := frameAround([]point{lo, hi}).half
		lo, hi = lo.plus(-0.4, half), hi.plus(0.4, half)
	}
	return []point{lo, hi}, nil
}

// shadowOf returns closed rings, as far as any picture reaches. Holes run the other way round.
func (s *scene) shadowOf(r engine.Record, view frame) (rings [][]point, err error) {
	reach := point{2 * mostStretch * view.half[0], 2 * mostStretch * view.half[1]}
	from, to := view.centre.plus(-1, reach), view.centre.plus(1, reach)
	var corners []point
	switch body := (*shape.Shape)(r.Body); body.Form() {
	case shape.Polygon:
		for _, part := range body.Polygon().Parts() {
			for i, ring := range part {
				rings = append(rings, s.oriented(ring, i == 0))
			}
		}
		return rings, nil
	case shape.Hull:
		corners = outlineOf(s.dots(slices.Collect(slices.Chunk(body.Given().Values, s.schema.Dim))))
	case shape.Halfspaces:
		corners, err = s.shadowOfPolytope(body.Given(), from, to)
	default:
		lo, hi := s.project(r.Coords), s.project(r.Coords[s.schema.Dim:])
		for i := range lo {
			lo[i], hi[i] = max(lo[i], from[i]), min(hi[i], to[i])
		}
		corners = outlineOf([]point{lo, {hi[0], lo[1]}, hi, {lo[0], hi[1]}})
	}
	return [][]point{closed(corners)}, err
}

func (s *scene) oriented(ring [][2]float64, anticlockwise bool) []point {
	points, area := make([]point, len(ring)), 0.0
	for i := range ring {
		points[i] = s.project(ring[i][:])
		a, b := points[max(i-1, 0)].plus(-1, points[0]), points[i].plus(-1, points[0])
		area += a[0]*b[1] - a[1]*b[0]
	}
	if area > 0 != anticlockwise {
		slices.Reverse(points)
	}
	return points
}

func (s *scene) shadowOfPolytope(rows *geom.Rows, from, to point) ([]point, error) {
	walls := &geom.Rows{Stride: rows.Stride}
	for i, axis := range s.Axes {
		for _, wall := range []point{{-1, from[i]}, {1, to[i]}} {
			row := make([]float64, rows.Stride)
			row[axis], row[s.schema.Dim] = wall[0], wall[0]*wall[1]
			walls.Append(0, row)
		}
	}
	rows = geom.Join(rows, walls)
	return s.shadowBy(func(direction []float64) ([]float64, error) {
		best, err := polytope.Maximize(rows, direction)
		if err == nil && best.Point == nil {
			err = engine.ErrEmpty
		}
		return best.Point, err
	})
}
