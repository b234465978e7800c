// Package query answers questions about one version of a collection, from its
// convex index where that will do and otherwise from its tree. Arguments are valid.
//
// Its exports serve package engine, which applications use, and may change in any release.
package query

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Extent is a width, with a proved bound and, for points, the ids at its ends.
type Extent = width.RowExtent

// Width measures the points or the polytope along a direction.
func Width(answer *Extent, v *builder.Version, along []float64, eps float64) error {
	switch {
	case isPlainHull(v):
		return width.Width(answer, v.Convex, v.Tree, along, eps)
	case v.Kind == builder.Halfspaces:
		extent, err := apm.Width(v.Convex, v.Tree, along, eps)
		*answer = Extent{Width: extent.Width, Upper: extent.Upper, FromDAG: extent.FromDAG}
		return err
	case v.Tree.Len() == 0:
		return polytope.ErrNoPoints
	}
	return mergedWidth(answer, v, along, eps)
}

// Vertex is a point that is extreme in some direction.
type Vertex = width.Vertex

// Extreme finds the point that lies farthest along a direction, and puts it in dst.
func Extreme(v *builder.Version, dst, along []float64, eps float64) (Vertex, error) {
	if v.Kind == builder.Halfspaces {
		fromDAG, err := apm.Extreme(v.Convex, v.Tree, dst, along)
		return Vertex{Point: dst, FromDAG: fromDAG}, err
	}
	if v.Tree.Len() == 0 {
		return Vertex{}, polytope.ErrNoPoints
	}
	eps, _ = Spare(v, eps)
	id, fromDAG, err := width.Extreme(v.Convex, v.Tree, dst, along, eps)
	return Vertex{ID: id, Point: dst, FromDAG: fromDAG}, err
}

// Contains tests a point against the hull of the points, or the polytope.
func Contains(v *builder.Version, at []float64, eps float64) (apm.RowMembership, error) {
	if v.Kind == builder.Halfspaces {
		return apm.Contains(v.Convex, v.Tree, at, eps)
	}
	if v.Merged() {
		return mergedContains(v, at, eps)
	}
	found, err := width.Contains(v.Convex, v.Tree, at, eps)
	return apm.RowMembership{Inside: found.Inside, Sure: found.Sure, FromDAG: found.FromDAG}, err
}

// Reach is a point of the boundary and the distance to it.
type Reach struct {
	Distance float64
	Point    []float64
	FromDAG  bool
}

// Ray finds where a ray from inside leaves, and puts that point in dst. Contains
// accepts it at the same tolerance.
func Ray(v *builder.Version, dst, from, along []float64, eps float64) (Reach, error) {
	var start, way [geom.MaxConvexDim]float64
	from, along = start[:copy(start[:], from)], way[:copy(way[:], along)] // dst may be either
	exit, facet, err := rayEnd(v, dst, from, along, eps)
	if err != nil || exit.Point == nil {
		return exit, err
	}
	if inside, err := nudgeInside(v, facet, dst, from, eps); inside || err != nil {
		return exit, err
	}
	if eps > 0 {
		return Ray(v, dst, from, along, 0)
	}
	// Along the boundary, going back does not lead inside.
	_, err = closest(v, dst, slices.Clone(dst), 0)
	return exit, err
}

func rayEnd(v *builder.Version, dst, from, along []float64, eps float64) (exit Reach, facet *geom.Rows, err error) {
	switch {
	case v.Kind == builder.Halfspaces:
		var found apm.RowExit
		found, err = apm.Ray(v.Convex, v.Tree, from, along, eps)
		exit.Distance, exit.FromDAG = found.Distance, found.FromDAG
	case v.Merged():
		exit.Distance, err = mergedRay(v, from, along, eps)
	default:
		exit.Distance, exit.FromDAG, facet, err = width.Ray(v.Convex, v.Tree, from, along, eps)
	}
	if err != nil || math.IsInf(exit.Distance, 1) {
		return exit, nil, err
	}
	var room [geom.MaxConvexDim]float64
	for i, x := range geom.Unit(room[:], along) {
		dst[i] = from[i] + float64(exit.Distance*x)
	}
	exit.Point = dst
	return exit, facet, nil
}

// Distance finds the nearest point of the hull or polytope, and puts it in dst.
// Contains accepts it at the same tolerance.
func Distance(v *builder.Version, dst, at []float64, eps float64) (Reach, error) {
	var room [geom.MaxConvexDim]float64
	at = room[:copy(room[:], at)] // dst may be at
	reach, err := closest(v, dst, at, eps)
	if err != nil || !reach.FromDAG || reach.Distance == 0 {
		return reach, err // an exact point is rounded once, which Contains allows for
	}
	if state, err := Contains(v, dst, eps); state.Inside || err != nil {
		return reach, err
	}
	return closest(v, dst, at, 0)
}

func closest(v *builder.Version, dst, at []float64, eps float64) (reach Reach, err error) {
	reach.Point = dst
	switch {
	case v.Kind == builder.Halfspaces:
		reach.Distance, reach.FromDAG, err = apm.Closest(v.Convex, v.Tree, dst, at, eps)
	case v.Tree.Len() == 0:
		return Reach{}, polytope.ErrNoPoints
	case v.Merged():
		reach.Distance, _, err = width.Closest(nil, body(v, eps), dst, at, 0)
	default:
		reach.Distance, reach.FromDAG, err = width.Closest(v.Convex, v.Tree, dst, at, eps)
	}
	return reach, err
}
