package plot

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// In many dimensions the shadows of bodies overlap though the bodies are far apart. So such bodies are drawn
// where they meet one plane, which runs along the two axes of the picture through the point scene.at.

// mostShadowDims is the most dimensions in which bodies are drawn as shadows, unless a point is given.
const mostShadowDims = 3

// chooseSlice sets the point of the plane, if the collection is to be sliced.
func (s *scene) chooseSlice(ctx context.Context) error {
	if s.schema.Kind != engine.Bodies || s.schema.Dim == 2 {
		return nil
	}
	if len(s.At) == s.schema.Dim {
		s.at = s.At
		return nil
	}
	if s.schema.Dim <= mostShadowDims {
		return nil
	}

	for hit, err := range s.collection.Scan(ctx, engine.ScanOptions{ByID: true, Limit: 1}) {
		if err != nil {
			return err
		}
		s.at, err = pointIn(s.figureOf(hit.Record))
		if err != nil {
			return fmt.Errorf("cannot draw body %d: %w", hit.ID, err)
		}
	}
	if s.At == nil {
		s.At = s.at // so that the collections underneath are cut by the same plane
	}
	return nil
}

func (s *scene) figureOf(r engine.Record) *shape.Figure {
	dim := s.schema.Dim
	return new(shape.FigureOf(r.Coords[:dim], r.Coords[dim:], (*shape.Shape)(r.Body), false))
}

// pointIn returns a point of a figure. That is the centre of its box if the figure holds it, and otherwise
// a mean of some of the figure's points, which lies well inside a convex one.
func pointIn(f *shape.Figure) ([]float64, error) {
	lo, hi := f.Bounds()
	center := make([]float64, len(lo))
	reach := make([]float64, len(lo))
	for axis := range center {
		from, to := finiteSide(lo[axis], hi[axis])
		center[axis] = (from + to) / 2
		reach[axis] = to - from
	}
	if held, err := f.Holds(center); held || err != nil {
		return center, err
	}

	closest := func(to []float64) ([]float64, error) {
		var probe shape.Probe
		probe.Set(to, false)
		found := make([]float64, len(to))
		_, err := probe.Closest(found, f)
		return found, err
	}
	mean := make([]float64, len(center))
	for axis := range center {
		for _, sign := range []float64{-1, 1} {
			outside := slices.Clone(center)
			outside[axis] += sign * reach[axis]
			found, err := closest(outside)
			if err != nil {
				return nil, err
			}
			geom.AddScaled(mean, 1/float64(2*len(center)), found)
		}
	}
	return closest(mean)
}

// finiteSide returns the side of a clamped box, or a stretch of it if it has no end.
func finiteSide(lo, hi float64) (from, to float64) {
	switch {
	case lo <= -engine.MaxMagnitude && hi >= engine.MaxMagnitude:
		return -1, 1
	case lo <= -engine.MaxMagnitude:
		return hi - 1, hi
	case hi >= engine.MaxMagnitude:
		return lo, lo + 1
	}
	return lo, hi
}

// sliceLabel states the plane by its coordinates on the axes that the picture lacks.
func (s *scene) sliceLabel() string {
	var coordinates []string
	for axis, x := range s.at {
		if !slices.Contains(s.Axes[:], axis) {
			coordinates = append(coordinates, fmt.Sprintf("%s = %.6g", s.nameOfAxis(axis), x))
		}
	}
	return "slice at " + strings.Join(coordinates, ", ")
}

// inPlane returns the coordinates of a point of the plane.
func (s *scene) inPlane(p point) []float64 {
	coords := slices.Clone(s.at)
	coords[s.Axes[0]], coords[s.Axes[1]] = p[0], p[1]
	return coords
}

// meetsRectangle reports whether a figure meets the part of the plane between two corners.
func (s *scene) meetsRectangle(f *shape.Figure, lo, hi point) (bool, error) {
	rectangle := shape.FigureOf(s.inPlane(lo), s.inPlane(hi), nil, false)
	return shape.Meet(f, &rectangle)
}

// missesSlice reports whether the collection is sliced, and a body does not meet the plane.
func (s *scene) missesSlice(r engine.Record) (bool, error) {
	if s.at == nil {
		return false, nil
	}
	lo, hi := s.boxOf(r)
	meets, err := s.meetsRectangle(s.figureOf(r), lo, hi)
	return !meets, err
}

// sliceOf returns closed rings that together cover where a body meets the plane, as far as the view reaches.
func (s *scene) sliceOf(r engine.Record, view frame) ([][]point, error) {
	pieces, err := convexPieces(r)
	if err != nil {
		return nil, err
	}

	var rings [][]point
	for _, piece := range pieces {
		corners, err := s.sliceOfConvex(piece, view)
		if err != nil {
			return nil, fmt.Errorf("cannot draw body %d: %w", r.ID, err)
		}
		if len(corners) > 0 {
			rings = append(rings, closed(corners))
		}
	}
	return rings, nil
}

// convexPieces returns the edges of a line, each with its radius, and any other body whole.
func convexPieces(r engine.Record) ([]*shape.Shape, error) {
	body := (*shape.Shape)(r.Body)
	if body == nil {
		body = shape.NewBox(r.Coords)
	}
	if body.Form() != shape.Line {
		return []*shape.Shape{body}, nil
	}

	body, err := posed(r)
	if err != nil {
		return nil, err
	}
	var edges []*shape.Shape
	dim := body.Dim()
	for _, part := range body.Line() {
		for start := 0; start == 0 || start+dim < len(part); start += dim {
			ends := part[start:min(start+2*dim, len(part))]
			edges = append(edges, shape.NewHull(dim, ends).WithRadius(body.Radius()))
		}
	}
	return edges, nil
}

const (
	// invisibleShare of half the view is about half a pixel in a picture of the usual size.
	invisibleShare = 1e-3
	// mostSliceCorners bounds the work for one body. A circle that fills the view takes 128.
	mostSliceCorners = 1024
	// chordAttempts halve the view until what is left is far under a pixel.
	chordAttempts = 20
	// chordShare splits a range near its middle, but not where round coordinates put a body's tip.
	chordShare = 0.4871
)

func (s *scene) sliceOfConvex(body *shape.Shape, view frame) ([]point, error) {
	cut := s.newCut(body, view)
	if cut.lo[0] > cut.hi[0] || cut.lo[1] > cut.hi[1] {
		return nil, nil
	}
	meets, err := s.meetsRectangle(&cut.figure, cut.lo, cut.hi)
	if !meets {
		return nil, err
	}
	corners, err := cut.outline()
	if err != nil || len(corners) > 2 {
		return corners, err
	}

	// Rays cannot trace a slice that has no area, so the body is thickened by too little to see.
	thickened := body.WithRadius(body.Radius() + invisibleShare*min(view.half[0], view.half[1]))
	return s.newCut(thickened, view).outline()
}

// cut is where a convex figure meets a rectangle of the plane.
type cut struct {
	*scene
	figure shape.Figure
	lo, hi point
	// half is that of the view, whose axes may have different scales.
	half point
}

func (s *scene) newCut(body *shape.Shape, view frame) *cut {
	c := &cut{scene: s, figure: body.Figure(false), half: view.half}
	boxLo, boxHi := c.figure.Bounds()
	from, to := view.walls()
	for i, axis := range s.Axes {
		c.lo[i] = max(boxLo[axis], from[i])
		c.hi[i] = min(boxHi[axis], to[i])
	}
	return c
}

// outline returns the corners of the cut, anticlockwise. It starts from any chord, as a polygon of two
// edges, and moves the middle of each edge out to the boundary until none moves visibly. The cut is convex,
// so it then lies within twice that distance of the polygon. Rays serve every form, pose and radius alike.
func (c *cut) outline() ([]point, error) {
	corners, err := c.chord()
	if err != nil {
		return nil, err
	}

	for i := 0; i < len(corners) && len(corners) < mostSliceCorners; {
		a, b := corners[i], corners[(i+1)%len(corners)]
		step := point{(b[0] - a[0]) / c.half[0], (b[1] - a[1]) / c.half[1]}
		length := math.Hypot(step[0], step[1])
		if length == 0 {
			i++
			continue
		}

		normal := point{step[1] / length, -step[0] / length}
		middle := a.plus(0.5, b.plus(-1, a))
		corner, hit, err := c.farthest(middle, point{normal[0] * c.half[0], normal[1] * c.half[1]})
		if err != nil {
			return nil, err
		}
		moved := corner.plus(-1, middle)
		// A chord is always widened, as a thin slice must get an area to be filled.
		tolerance := min(invisibleShare, length) * min(float64(len(corners)-2), 1)
		if hit && normal[0]*moved[0]/c.half[0]+normal[1]*moved[1]/c.half[1] > tolerance {
			corners = slices.Insert(corners, i+1, corner)
		} else {
			i++
		}
	}
	return outlineOf(corners), nil
}

// chord returns the ends of a level chord, which it finds by bisection, or nil if the cut is too flat.
func (c *cut) chord() ([]point, error) {
	lo, hi := c.lo, c.hi
	for range chordAttempts {
		level := lo[1] + chordShare*(hi[1]-lo[1])
		left, hit, err := c.farthest(point{lo[0], level}, point{-1, 0})
		if err != nil {
			return nil, err
		}
		if hit {
			right, _, err := c.farthest(left, point{1, 0})
			return []point{left, right}, err
		}

		isBelow, err := c.meetsRectangle(&c.figure, lo, point{hi[0], level})
		if err != nil {
			return nil, err
		}
		if isBelow {
			hi[1] = level
		} else {
			lo[1] = level
		}
	}
	return nil, nil
}

// farthest returns the last point of the cut on the line through a point of the rectangle, by a ray that
// comes back from the rectangle's side. If the line misses, it returns that point.
func (c *cut) farthest(through, along point) (last point, hit bool, err error) {
	reach := math.Inf(1)
	for i, x := range along {
		if x != 0 {
			reach = min(reach, max((c.lo[i]-through[i])/x, (c.hi[i]-through[i])/x))
		}
	}
	back := make([]float64, c.schema.Dim)
	back[c.Axes[0]], back[c.Axes[1]] = -along[0], -along[1]

	ray := shape.NewRay(c.inPlane(through.plus(reach, along)), back)
	distance, err := ray.Distance(&c.figure, false)
	if err != nil || math.IsInf(distance, 1) {
		return through, false, err
	}
	return c.project(ray.Entry()), true, nil
}

// drawSlice draws where a body meets the plane.
func (s *scene) drawSlice(v *viewport, style mark, r engine.Record) error {
	rings, err := s.sliceOf(r, v.frame)
	if len(rings) > 1 {
		v.drawRounded(style, rings, nil) // the edges of a line overlap, so their outlines are left out
	} else {
		v.drawArea(style, rings)
	}
	return err
}
