package plot

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// surveyPolytope finds the outline of a collection of halfspaces or, if that has no end, keeps the rows.
func (s *scene) surveyPolytope(ctx context.Context) (err error) {
	s.outline, err = s.shadowBy(func(direction []float64) ([]float64, error) {
		vertex, err := s.collection.Extreme(nil, direction, 0)
		return vertex.Point, cmp.Or(err, ctx.Err())
	})
	if err == nil {
		s.extent.add(boundsOf(s.outline))
		return nil
	} else if !errors.Is(err, engine.ErrUnbounded) {
		return fmt.Errorf("cannot draw the polytope: %w", err)
	}
	s.endless = &geom.Rows{Stride: s.schema.Dim + 1}
	for hit, err := range s.collection.Scan(ctx, engine.ScanOptions{ByID: true, NoAttrs: true}) {
		if err != nil {
			return err
		}
		s.endless.Append(hit.ID, hit.Coords)
	}
	lo, hi, err := polytope.Bounds(s.endless)
	if err != nil {
		return err
	}
	s.extent.add(s.project(lo), s.project(hi))
	return s.addCorners(s.endless)
}

// addCorners brings the part of an unbounded polytope into view where its sides meet: the ends
// of some of them, or failing those the point nearest the origin.
func (s *scene) addCorners(rows *geom.Rows) error {
	const mostSides, tilt = 12, 1e-3
	normals := []point{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}
	for i := 0; i < rows.Len(); i += 1 + rows.Len()/mostSides {
		if normal := s.project(rows.Row(i)); normal != (point{}) {
			normals = append(normals, normal)
		}
	}
	var directions []point // Square to a side, any point of it would be farthest.
	for _, n := range normals {
		directions = append(directions, n.plus(tilt, point{-n[1], n[0]}), n.plus(tilt, point{n[1], -n[0]}))
	}
	found := false
	for _, along := range directions {
		direction := make([]float64, s.schema.Dim)
		direction[s.Axes[0]], direction[s.Axes[1]] = along[0], along[1]
		best, err := polytope.Maximize(rows, direction)
		if err != nil {
			return err
		} else if best.Status == polytope.Optimal {
			s.extent.addCorner(s.project(best.Point))
			found = true
		}
	}
	if found {
		return nil
	}
	near, _, err := polytope.Closest(rows, make([]float64, s.schema.Dim))
	if err == nil {
		s.extent.addCorner(s.project(near))
	}
	return err
}

// shadowOfPolytope returns the corners of as much as lies in and around the view, which may be none.
func (s *scene) shadowOfPolytope(rows *geom.Rows, view frame) ([]point, error) {
	from, to := view.walls()
	walls := &geom.Rows{Stride: rows.Stride}
	for i, axis := range s.Axes {
		for _, wall := range []point{{-1, from[i]}, {1, to[i]}} {
			row := make([]float64, rows.Stride)
			row[axis], row[s.schema.Dim] = wall[0], wall[0]*wall[1]
			walls.Append(0, row)
		}
	}
	rows = geom.Join(rows, walls)
	corners, err := s.shadowBy(func(direction []float64) ([]float64, error) {
		best, err := polytope.Maximize(rows, direction)
		if err == nil && best.Point == nil {
			err = engine.ErrEmpty
		}
		return best.Point, err
	})
	if errors.Is(err, engine.ErrEmpty) {
		return nil, nil
	}
	return corners, err
}
