package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Extent is the answer of [Collection.Width].
type Extent struct {
	// Width is at least 1−eps times the true width and never above it, to rounding.
	// Upper is rounded up, and never below it at all. Both are +Inf where a polytope is unbounded.
	Width, Upper float64
	// Low and High are the ids of two points that are Width apart along the
	// direction. They are zero for halfspaces.
	Low, High uint64
	// FromDAG is set if the convex index gave the answer with no further search.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

// Width measures the points or the polytope along a direction of any length. If
// there is nothing to measure it gives [ErrEmpty].
func (c *Collection) Width(along []float64, eps float64) (extent Extent, err error) {
	// This is ask, spelt out: its closure would cost a tenth of the query.
	if v := c.warm(); v != nil && checkQuery(v, along, eps, true) == nil {
		var found query.Extent
		if err := query.Width(&found, v, along, eps); err == nil {
			extent.set(&found)
			return extent, nil
		}
	}
	return askPinned(c, func(v *builder.Version) (Extent, error) {
		if err := checkQuery(v, along, eps, true); err != nil {
			return Extent{}, err
		}
		var found query.Extent
		err := query.Width(&found, v, along, eps)
		var extent Extent
		extent.set(&found)
		return extent, err
	})
}

// set fills e in place, since an Extent is too large for registers and a copy would stall.
func (e *Extent) set(found *query.Extent) {
	e.Width = found.Width
	e.Upper = found.Upper
	e.Low = found.Low
	e.High = found.High
	e.FromDAG = found.Route.Direct()
	e.Route = publicRoutes[found.Route]
}

// Vertex is the answer of [Collection.Extreme].
type Vertex struct {
	// ID is that of the record at Point. It is zero for halfspaces.
	ID    uint64
	Point []float64
	// FromDAG is set if the convex index gave the answer with no further search.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

func newVertex(v query.Vertex) Vertex {
	return Vertex{ID: v.ID, Point: v.Point, FromDAG: v.Route.Direct(), Route: publicRoutes[v.Route]}
}

// Extreme finds the record, or the point of the polytope, that lies farthest
// along a direction. It falls short by at most eps times the width in that
// direction. The Point is written over dst, which may be nil. If there is none,
// the error is [ErrEmpty] or [ErrUnbounded].
func (c *Collection) Extreme(dst, along []float64, eps float64) (Vertex, error) {
	return ask(c, func(v *builder.Version) (Vertex, error) {
		if err := checkQuery(v, along, eps, true); err != nil {
			return Vertex{}, err
		}
		vertex, err := query.Extreme(v, sized(dst, v.Dim), along, eps)
		return newVertex(vertex), err
	})
}

// Membership is the answer of [Collection.Contains].
type Membership struct {
	// Violated is the id of a halfspace that the point breaks, if it is outside a polytope.
	Violated uint64
	Inside   bool
	// Sure is false if the point is so near the boundary that eps decided.
	Sure bool
	// FromDAG is set if the convex index gave the answer with no further search.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

func newMembership(m query.Membership) Membership {
	return Membership{
		Violated: m.Violated,
		Inside:   m.Inside,
		Sure:     m.Sure,
		FromDAG:  m.Route.Direct(),
		Route:    publicRoutes[m.Route],
	}
}

// Contains tests whether a point is in the polytope, or in the convex hull of the
// points. The boundary is inside. A point inside is always reported so. One is
// always reported outside if, in some direction, it lies beyond the body by more
// than eps times the body's width in that direction.
func (c *Collection) Contains(at []float64, eps float64) (Membership, error) {
	if v := c.warm(); v != nil && checkQuery(v, at, eps, false) == nil {
		if membership, err := query.Contains(v, at, eps); err == nil {
			return newMembership(membership), nil
		}
	}
	return askPinned(c, func(v *builder.Version) (Membership, error) {
		if err := checkQuery(v, at, eps, false); err != nil {
			return Membership{}, err
		}
		membership, err := query.Contains(v, at, eps)
		return newMembership(membership), err
	})
}

// Reach is the answer of [Collection.Ray] and [Collection.Distance]. It is exact
// for some convex body between the true one and the widened one of
// [Collection.Contains].
type Reach struct {
	Distance float64
	Point    []float64
	// FromDAG is set if the convex index gave the answer with no further search.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

func newReach(r query.Reach) Reach {
	return Reach{Distance: r.Distance, Point: r.Point, FromDAG: r.Route.Direct(), Route: publicRoutes[r.Route]}
}

// Ray finds where a ray leaves the polytope or the hull of the points. The Point
// is written over dst, which may be nil. If the ray never leaves, Distance is +Inf
// and Point is nil. If it starts outside, the error is [ErrOutside].
func (c *Collection) Ray(dst, at, along []float64, eps float64) (Reach, error) {
	return ask(c, func(v *builder.Version) (Reach, error) {
		if err := cmp.Or(checkQuery(v, at, eps, false), checkQuery(v, along, eps, true)); err != nil {
			return Reach{}, err
		}
		reach, err := query.Ray(v, sized(dst, v.Dim), at, along, eps)
		return newReach(reach), err
	})
}

// Distance finds the nearest point of the polytope or the hull of the points:
// at itself, if that is inside. The Point is written over dst, which may be nil.
// If there is none, the error is [ErrEmpty].
func (c *Collection) Distance(dst, at []float64, eps float64) (Reach, error) {
	return ask(c, func(v *builder.Version) (Reach, error) {
		if err := checkQuery(v, at, eps, false); err != nil {
			return Reach{}, err
		}
		reach, err := query.Closest(v, c.solid(v), sized(dst, v.Dim), at, eps)
		return newReach(reach), err
	})
}

// checkConvex refuses what has no hull or polytope to ask about.
func checkConvex(s *builder.Settings, eps float64) error { return cmp.Or(checkShape(s), checkEps(eps)) }

// checkShape is small enough to inline.
func checkShape(s *builder.Settings) error {
	if s.Kind == builder.Geo || s.Kind == builder.Bodies || s.Dim > MaxConvexDim {
		return shapeError(s)
	}
	return nil
}

var (
	errNotFlat       = fmt.Errorf("%w: this query is about straight lines and means nothing on the globe; project the places and load them as points", ErrKind)
	errBodiesNotFlat = fmt.Errorf("%w: this query is about straight lines and means nothing on the globe; it needs bodies in projected coordinates", ErrKind)
)

func shapeError(s *builder.Settings) error {
	if s.Kind == builder.Bodies && s.Geo {
		return errBodiesNotFlat
	}
	if s.Kind == builder.Bodies {
		return fmt.Errorf("%w: this query is about one convex body, and the collection holds many: choose one by its key (--body, or Collection.Body in Go)", ErrKind)
	}
	if s.OnMap() {
		return errNotFlat
	}
	return fmt.Errorf("%w: %d, but queries about a hull can have %d", ErrTooManyDims, s.Dim, MaxConvexDim)
}

// checkQuery is checkConvex for a query of one point or direction.
func checkQuery(v *builder.Version, vector []float64, eps float64, direction bool) error {
	if err := checkShape(&v.Settings); err != nil {
		return err
	}
	if err := checkEps(eps); err != nil {
		return err
	}
	if direction && len(vector) == v.Dim && vector[0] == 0 && isZero(vector) {
		return ErrZeroDirection
	}
	return checkVector(v.Dim, vector)
}

// sized returns n numbers, in dst if it has room.
func sized(dst []float64, n int) []float64 { return slices.Grow(dst[:0], n)[:n] }
