package query

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// A convex query goes to package apm for halfspaces, and to package width for points. The
// points of a merged collection stand for others that it lacks, which merged.go allows for.

// Extent is a width, with a proved bound and, for points, the ids at its ends.
type Extent = width.RowExtent

// Width measures the points or the polytope along a direction.
func Width(answer *Extent, v *builder.Version, along []float64, eps float64) error {
	switch {
	case isPlainHull(v):
		return width.Width(answer, v.Convex, v.Tree, along, eps)
	case v.Kind == builder.Halfspaces:
		extent, err := apm.Width(v.Convex, v.Tree, along, eps)
		*answer = Extent{Width: extent.Width, Upper: extent.Upper, Route: extent.Route}
		return err
	case v.Tree.Len() == 0:
		return polytope.ErrNoPoints
	}
	return mergedWidth(answer, v, along, eps)
}

// isPlainHull reports whether v is some points that stand only for themselves.
func isPlainHull(v *builder.Version) bool {
	return v.Kind == builder.Points && !v.Merged() && v.Tree.Len() > 0
}

// Vertex is a point that is extreme in some direction.
type Vertex = width.Vertex

// Extreme finds the point that lies farthest along a direction, and puts it in dst.
func Extreme(v *builder.Version, dst, along []float64, eps float64) (Vertex, error) {
	if v.Kind == builder.Halfspaces {
		by, err := apm.Extreme(v.Convex, v.Tree, dst, along)
		return Vertex{Point: dst, Route: by}, err
	}
	if v.Tree.Len() == 0 {
		return Vertex{}, polytope.ErrNoPoints
	}
	spare, _ := SpareEps(v, eps)
	id, by, err := width.Extreme(v.Convex, v.Tree, dst, along, spare)
	return Vertex{ID: id, Point: dst, Route: by}, err
}

// Membership says where a point lies.
type Membership = apm.RowMembership

// Contains tests a point against the hull of the points, or the polytope.
func Contains(v *builder.Version, at []float64, eps float64) (Membership, error) {
	if v.Kind == builder.Halfspaces {
		return apm.Contains(v.Convex, v.Tree, at, eps)
	}
	if v.Merged() {
		return mergedContains(v, at, eps)
	}
	return width.Contains(v.Convex, v.Tree, at, eps)
}

// Reach is a point of the boundary and the distance to it.
type Reach struct {
	Distance float64
	Point    []float64
	Route    route.Route
}

// Ray finds where a ray from inside leaves, and puts that point in dst. Contains accepts
// the point at the same tolerance. A ray that never leaves has no Point.
func Ray(v *builder.Version, dst, from, along []float64, eps float64) (Reach, error) {
	// dst may be the same slice as either argument.
	var fromBuf, alongBuf, unitBuf [geom.MaxConvexDim]float64
	from = copyInto(&fromBuf, from)
	along = copyInto(&alongBuf, along)

	exit, err := rayExit(v, from, along, eps)
	reach := Reach{Distance: exit.Distance, Route: exit.Route}
	if err != nil || math.IsInf(exit.Distance, 1) {
		return reach, err
	}
	for i, x := range geom.Unit(unitBuf[:], along) {
		dst[i] = from[i] + float64(exit.Distance*x)
	}
	reach.Point = dst

	// Rounding may have left the end just outside.
	inside, err := nudgeInside(v, exit.Facet, dst, from, eps)
	if inside || err != nil {
		return reach, err
	}
	if eps > 0 {
		return Ray(v, dst, from, along, 0)
	}
	// The ray runs along the boundary, where going back does not lead inside.
	_, err = closestByIndex(v, dst, slices.Clone(dst), 0)
	return reach, err
}

func copyInto(buf *[geom.MaxConvexDim]float64, x []float64) []float64 {
	n := copy(buf[:], x)
	return buf[:n]
}

func rayExit(v *builder.Version, from, along []float64, eps float64) (width.RowExit, error) {
	switch {
	case v.Kind == builder.Halfspaces:
		exit, err := apm.Ray(v.Convex, v.Tree, from, along, eps)
		return width.RowExit{Distance: exit.Distance, Route: exit.Route}, err
	case v.Merged():
		return width.Ray(nil, mergedBody(v, eps), from, along, 0)
	}
	return width.Ray(v.Convex, v.Tree, from, along, eps)
}

// Distance finds the nearest point of the hull or polytope, and puts it in dst.
// Contains accepts the point at the same tolerance.
func Distance(v *builder.Version, dst, at []float64, eps float64) (Reach, error) {
	var atBuf [geom.MaxConvexDim]float64
	at = copyInto(&atBuf, at) // dst may be the same slice

	reach, err := closestByIndex(v, dst, at, eps)
	if err != nil {
		return reach, err
	}
	if reach.Distance == 0 || !reach.Route.Direct() {
		return reach, nil // an exact point is rounded once, which Contains allows for
	}

	// The point lies on the kernel's body, and Contains may draw its line nearer than that.
	membership, err := Contains(v, dst, eps)
	if membership.Inside || err != nil {
		return reach, err
	}
	return closestByIndex(v, dst, at, 0)
}

// closestByIndex is Distance with no test of the point that it finds.
func closestByIndex(v *builder.Version, dst, at []float64, eps float64) (Reach, error) {
	reach := Reach{Point: dst}
	var err error
	switch {
	case v.Kind == builder.Halfspaces:
		reach.Distance, reach.Route, err = apm.Closest(v.Convex, v.Tree, dst, at, eps)
	case v.Tree.Len() == 0:
		return Reach{}, polytope.ErrNoPoints
	case v.Merged():
		reach.Distance, reach.Route, err = width.Closest(nil, mergedBody(v, eps), dst, at, 0)
	default:
		reach.Distance, reach.Route, err = width.Closest(v.Convex, v.Tree, dst, at, eps)
	}
	return reach, err
}
