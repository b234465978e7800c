package plot

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// boxOf returns the box of a body or a point.
func (s *scene) boxOf(r engine.Record) (lo, hi point) {
	return s.project(r.Coords), s.project(r.Coords[len(r.Coords)-s.schema.Dim:])
}

// addBody takes a polygon ring by ring, as one that is cut at the date line has a box around the world.
func (s *scene) addBody(r engine.Record) {
	body := (*shape.Shape)(r.Body)
	if body.Form() != shape.Polygon {
		s.extent.add(s.boxOf(r))
		return
	}
	for _, ring := range slices.Concat(body.Polygon().Parts()...) {
		s.extent.add(boundsOf(s.oriented(ring, true)))
	}
}

func (s *scene) addEndlessBodies(ctx context.Context) error {
	for _, r := range s.sample {
		if body := (*shape.Shape)(r.Body); body.Form() == shape.Halfspaces && geom.Norm(r.Coords) >= engine.MaxMagnitude {
			if err := cmp.Or(s.addCorners(body.Given()), ctx.Err()); err != nil {
				return fmt.Errorf("cannot draw body %d: %w", r.ID, err)
			}
		}
	}
	return nil
}

// bodies draws each body's shadow on the two axes, the small ones on top.
func (s *scene) bodies(ctx context.Context) []mark {
	style := mark{label: s.countLabel("bodies"), ink: s.ink, fill: faded(s.ink, 2*paleFill), weight: max(0.25, min(1.2, 12/math.Sqrt(float64(len(s.sample)))))}
	if s.under {
		style.fill = faded(s.ink, paleFill)
	} else if s.palette != nil {
		style.ink, style.fill = charcoal, faded(s.ink, 0.8)
	}
	area := func(r engine.Record) float64 {
		lo, hi := s.boxOf(r)
		return (hi[0] - lo[0]) * (hi[1] - lo[1])
	}
	bodies := slices.SortedStableFunc(slices.Values(s.sample), func(a, b engine.Record) int { return cmp.Compare(area(b), area(a)) })
	return s.palette.explain(style, func(v *viewport) error {
		for _, r := range bodies {
			rings, err := s.shadowOf(r, v.frame)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return fmt.Errorf("cannot draw body %d: %w", r.ID, err)
			}
			v.drawArea(s.palette.dye(style, r), rings)
		}
		return nil
	})
}

// shadowOf returns closed rings, as far as the view reaches. Holes run the other way round.
func (s *scene) shadowOf(r engine.Record, view frame) (rings [][]point, err error) {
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
		var shadow outliner
		for coords := range slices.Chunk(body.Given().Values, s.schema.Dim) {
			shadow.add(s.project(coords))
		}
		corners = shadow.corners()
	case shape.Halfspaces:
		corners, err = s.shadowOfPolytope(body.Given(), view)
	default:
		lo, hi := s.boxOf(r)
		if from, to := view.walls(); !s.schema.Kind.OnMap() {
			for i := range lo {
				lo[i], hi[i] = min(max(lo[i], from[i]), to[i]), max(min(hi[i], to[i]), from[i])
			}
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
