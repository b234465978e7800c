package plot

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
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

// posed returns the body of a record with its pose worked into its numbers. It is nil for a plain box.
func posed(r engine.Record) (*shape.Shape, error) {
	body, err := r.Body.ApplyPose()
	if err != nil {
		return nil, fmt.Errorf("cannot draw body %d: %w", r.ID, err)
	}
	return (*shape.Shape)(body), nil
}

// addBody takes a polygon ring by ring, and a line part by part, as one that is cut at the date line has a box
// around the world.
func (s *scene) addBody(r engine.Record) {
	body := (*shape.Shape)(r.Body)
	hasParts := body.Form() == shape.Polygon || body.Form() == shape.Line
	if !hasParts || !body.IsPlain() {
		s.extent.add(s.boxOf(r))
		return
	}
	for _, path := range s.pathsOf(body) {
		s.extent.add(boundsOf(path))
	}
}

func (s *scene) addEndlessBodies(ctx context.Context) error {
	for _, r := range s.sample {
		if r.Body == nil || geom.Norm(r.Coords) < engine.MaxMagnitude {
			continue
		}
		body, err := posed(r)
		if err != nil {
			return err
		}
		if body.Form() != shape.Halfspaces {
			continue
		}
		if err := cmp.Or(s.addCorners(body.Given()), ctx.Err()); err != nil {
			return fmt.Errorf("cannot draw body %d: %w", r.ID, err)
		}
	}
	return nil
}

// bodies draws each body's shadow or slice on the two axes, the small ones on top.
func (s *scene) bodies(ctx context.Context) []mark {
	style := mark{label: s.countLabel("bodies"), ink: s.ink, fill: faded(s.ink, 2*paleFill), weight: max(0.25, min(1.2, 12/math.Sqrt(float64(len(s.sample)))))}
	if s.under {
		style.fill = faded(s.ink, paleFill)
	} else if s.palette != nil {
		style.ink, style.fill = charcoal, faded(s.ink, 0.8)
	}
	if s.palette == nil && !slices.ContainsFunc(s.sample, hasInside) {
		style.fill = color.NRGBA{} // so that the legend shows a stroke
	}
	area := func(r engine.Record) float64 {
		lo, hi := s.boxOf(r)
		return (hi[0] - lo[0]) * (hi[1] - lo[1])
	}
	bodies := slices.SortedStableFunc(slices.Values(s.sample), func(a, b engine.Record) int { return cmp.Compare(area(b), area(a)) })
	marks := s.palette.explain(style, func(v *viewport) error {
		for _, r := range bodies {
			if err := cmp.Or(s.drawBody(v, s.palette.dye(style, r), r), ctx.Err()); err != nil {
				return err
			}
		}
		return nil
	})
	if s.at != nil {
		marks = append(marks, mark{label: s.sliceLabel()})
	}
	return marks
}

// hasInside reports whether a body is more than a bare line.
func hasInside(r engine.Record) bool {
	body := (*shape.Shape)(r.Body)
	return body.Form() != shape.Line || body.Radius() > 0
}

func (s *scene) drawBody(v *viewport, style mark, r engine.Record) error {
	if s.at != nil {
		return s.drawSlice(v, style, r)
	}
	body, err := posed(r)
	if err != nil {
		return err
	}

	if body.Form() == shape.Polygon || body.Form() == shape.Line {
		s.drawOutline(v, style, body)
		return nil
	}
	corners, err := s.shadowOf(r, body, v.frame)
	if err != nil {
		return fmt.Errorf("cannot draw body %d: %w", r.ID, err)
	}
	switch {
	case !s.schema.Kind.OnMap() || body.Radius() == 0:
		v.drawArea(style, [][]point{s.rounded(corners, body.Radius())})
	case len(corners) == 1:
		v.drawCircleOnMap(style, circleOnMap(corners[0], body.Radius(), circleCorners, s.extent.longitude))
	default:
		// On the map a radius looks wider toward the poles, so a rounded box is not convex.
		rings := [][]point{closed(corners)}
		v.drawRounded(style, s.capsules(rings, body.Radius()), rings)
	}
	return nil
}

// drawOutline draws a polygon or a line.
func (s *scene) drawOutline(v *viewport, style mark, body *shape.Shape) {
	paths := s.pathsOf(body)
	isLine := body.Form() == shape.Line
	if isLine && s.palette != nil {
		// A line has no inside to show its colour.
		style.ink = faded(style.fill, 1)
	}

	switch {
	case body.Radius() > 0 && isLine:
		v.drawRounded(style, s.capsules(paths, body.Radius()), nil)
	case body.Radius() > 0:
		v.drawRounded(style, s.capsules(paths, body.Radius()), paths)
	case !isLine:
		v.drawArea(style, paths)
	}
	if isLine {
		for _, path := range paths {
			v.drawPath(style, path)
		}
	}
}

// pathsOf returns the parts of a line, or the closed rings of a polygon. Holes run the other way round.
func (s *scene) pathsOf(body *shape.Shape) [][]point {
	var paths [][]point
	for _, layer := range body.Polygons() {
		for _, part := range layer.Parts() {
			for i, ring := range part {
				paths = append(paths, s.oriented(ring, i == 0))
			}
		}
	}
	for _, part := range body.Line() {
		var path []point
		for vertex := range slices.Chunk(part, s.schema.Dim) {
			path = append(path, s.project(vertex))
		}
		paths = append(paths, path)
	}
	return paths
}

// shadowOf returns the corners of a convex body without its radius, as far as the view reaches.
func (s *scene) shadowOf(r engine.Record, body *shape.Shape, view frame) ([]point, error) {
	switch body.Form() {
	case shape.Hull:
		var shadow outliner
		for coords := range slices.Chunk(body.Given().Values, s.schema.Dim) {
			shadow.add(s.project(coords))
		}
		return shadow.corners(), nil
	case shape.Halfspaces:
		return s.shadowOfPolytope(body.Given(), view)
	}

	lo, hi := s.boxOf(r)
	if body != nil {
		least, greatest := body.Corners()
		lo, hi = s.project(least), s.project(greatest)
	}
	if !s.schema.Kind.OnMap() {
		from, to := view.walls()
		radius := body.Radius()
		for i := range lo {
			lo[i] = min(max(lo[i], from[i]-radius), to[i]+radius)
			hi[i] = max(min(hi[i], to[i]+radius), from[i]-radius)
		}
	}
	return outlineOf([]point{lo, {hi[0], lo[1]}, hi, {lo[0], hi[1]}}), nil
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
