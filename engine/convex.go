package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/query"
)

// Extent is the answer of [Collection.Width].
type Extent struct {
	// Width is at least 1−eps times the true width, and is not above it by more than rounding.
	// Upper is never below the true width at all. Both are +Inf where a polytope is unbounded.
	Width, Upper float64
	// Low and High are the ids of two points that are Width apart along the
	// direction. They are zero for halfspaces.
	Low, High uint64
	// FromDAG is set if any part of the convex index gave the answer with no further search.
	// Route tells more.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

// Width measures the points or the polytope along a direction of any length. If
// there is nothing to measure, the error is [ErrEmpty].
func (c *Collection) Width(along []float64, eps float64) (extent Extent, err error) {
	// This is ask (see read.go) with its warm path written out, as ask's closure would cost a
	// tenth of the query. Any failure here is met again, and reported, on the pinned path.
	if v := c.warm(); v != nil && checkVectorQuery(&v.Settings, along, asDirection, eps) == nil {
		if err := query.Width(inPlace[query.Extent](&extent), v, along, eps); err == nil {
			c.db.routes.note(extent.Route)
			return extent, nil
		}
	}

	return askPinned(c, forShape, func(in scope) (extent Extent, err error) {
		if err := checkVectorQuery(&in.Settings, along, asDirection, eps); err != nil {
			return Extent{}, err
		}
		err = query.Width(inPlace[query.Extent](&extent), in.Version, along, eps)
		c.db.routes.noteIfAnswered(extent.Route, err)
		return extent, err
	})
}

// Vertex is the answer of [Collection.Extreme].
type Vertex struct {
	// ID is the id of the record at Point. It is zero for halfspaces.
	ID    uint64
	Point []float64
	// FromDAG is set if any part of the convex index gave the answer with no further search.
	// Route tells more.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

// Extreme finds the record, or the point of the polytope, that lies farthest
// along a direction. The answer falls short by at most eps times the width in that
// direction. Its Point is written over dst, which may be nil. If no point is
// farthest, the error is [ErrEmpty] or [ErrUnbounded].
func (c *Collection) Extreme(dst, along []float64, eps float64) (Vertex, error) {
	return ask(c, forShape, func(in scope) (Vertex, error) {
		if err := checkVectorQuery(&in.Settings, along, asDirection, eps); err != nil {
			return Vertex{}, err
		}
		vertex, err := query.Extreme(in.Version, sized(dst, in.Dim), along, eps)
		c.db.routes.noteIfAnswered(Route(vertex.Route.Structure()), err)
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
	// FromDAG is set if any part of the convex index gave the answer with no further search.
	// Route tells more.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

// Contains tests whether a point is in the polytope, or in the convex hull of the
// points. The boundary counts as inside. A point that is inside is always reported
// inside. A point is always reported outside if, in some direction, it lies beyond the
// body by more than eps times the body's width in that direction.
func (c *Collection) Contains(at []float64, eps float64) (membership Membership, err error) {
	// This is the warm path of ask, written out as in Width.
	if v := c.warm(); v != nil && checkVectorQuery(&v.Settings, at, asPoint, eps) == nil {
		if found, err := query.Contains(v, at, eps); err == nil {
			membership.set(found)
			c.db.routes.note(membership.Route)
			return membership, nil
		}
	}

	return askPinned(c, forShape, func(in scope) (membership Membership, err error) {
		if err := checkVectorQuery(&in.Settings, at, asPoint, eps); err != nil {
			return Membership{}, err
		}
		found, err := query.Contains(in.Version, at, eps)
		membership.set(found)
		c.db.routes.noteIfAnswered(membership.Route, err)
		return membership, err
	})
}

// Reach is the answer of [Collection.Ray] and [Collection.Distance]. It is exact for
// some convex body that holds the true one, and reaches no farther beyond it than
// [Collection.Contains] allows at the same tolerance.
type Reach struct {
	Distance float64
	Point    []float64
	// FromDAG is set if any part of the convex index gave the answer with no further search.
	// Route tells more.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

// Ray finds where a ray leaves the polytope or the hull of the points. The Point
// is written over dst, which may be nil. If the ray never leaves, Distance is +Inf
// and Point is nil. If the ray starts outside, the error is [ErrOutside].
func (c *Collection) Ray(dst, at, along []float64, eps float64) (Reach, error) {
	return ask(c, forShape, func(in scope) (Reach, error) {
		if err := checkVectorQuery(&in.Settings, at, asPoint, eps); err != nil {
			return Reach{}, err
		}
		if err := checkVectorQuery(&in.Settings, along, asDirection, eps); err != nil {
			return Reach{}, err
		}
		reach, err := query.Ray(in.Version, sized(dst, in.Dim), at, along, eps)
		c.db.routes.noteIfAnswered(Route(reach.Route.Structure()), err)
		return newReach(reach), err
	})
}

// Distance finds the nearest point of the polytope or the hull of the points. For a
// point inside, that is the point itself. The Point is written over dst, which may be
// nil. If the body is empty, the error is [ErrEmpty].
func (c *Collection) Distance(dst, at []float64, eps float64) (Reach, error) {
	return ask(c, forShape, func(in scope) (Reach, error) {
		if err := checkVectorQuery(&in.Settings, at, asPoint, eps); err != nil {
			return Reach{}, err
		}
		body := c.solidOf(in.Version)
		reach, err := query.Closest(in.Version, body, sized(dst, in.Dim), at, eps)
		c.db.routes.noteIfAnswered(Route(reach.Route.Structure()), err)
		return newReach(reach), err
	})
}

// SignedDistance is [Collection.Distance] for a point outside. For a point inside, it finds the
// nearest point of the boundary, or one up to 1+eps times as far, and Distance is minus the
// distance to that point. A flat body is all boundary. If the body has no boundary, Distance is
// −Inf and Point is nil. Deep in a hull of many dimensions, the error may be [ErrTooLarge].
func (c *Collection) SignedDistance(ctx context.Context, dst, at []float64, eps float64) (Reach, error) {
	return askPinned(c, forShape, func(in scope) (Reach, error) {
		if err := checkVectorQuery(&in.Settings, at, asPoint, eps); err != nil {
			return Reach{}, err
		}
		if err := ctx.Err(); err != nil {
			return Reach{}, err
		}

		body := c.solidOf(in.Version)
		reach, err := query.SignedDistance(ctx, in.Version, body, sized(dst, in.Dim), at, eps)
		if errors.Is(err, ErrTooLarge) {
			err = fmt.Errorf("%w to prove the depth of this point; a greater tolerance takes less", err)
		}
		c.db.routes.noteIfAnswered(Route(reach.Route.Structure()), err)
		return newReach(reach), err
	})
}

// cachedSolid is a version in the form that package solid measures.
type cachedSolid struct {
	version *builder.Version
	body    *solid.Body
}

// solidOf returns one of c's versions as a solid, and keeps that for the next query.
func (c *Collection) solidOf(v *builder.Version) *solid.Body {
	last := c.lastSolid.Load()
	if last == nil || last.version != v {
		last = &cachedSolid{version: v, body: query.Solid(v)}
		c.lastSolid.Store(last)
	}
	return last.body
}
