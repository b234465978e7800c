package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/query"
)

// Center returns a point deep inside the hull or the polytope, for [Collection.Margin] to scale about. For
// points it is their mean, which takes a pass over all of them, so keep the result for many margins. For a
// polytope it is the centre of a few corners. If there is no point inside, the error is [ErrEmpty].
func (c *Collection) Center(ctx context.Context) ([]float64, error) {
	return askPinned(c, forShape, func(in scope) ([]float64, error) {
		if err := checkLongConvexQuery(ctx, &in.Settings, 0); err != nil {
			return nil, err
		}
		return query.Center(ctx, in.Version)
	})
}

// Margin is the answer of [Collection.Margin].
type Margin struct {
	// Scale is the least factor by which the body must be scaled about the centre to hold the point. It
	// has no unit: 0.8 is well inside, and 1.1 is a tenth too far. It is zero where the body is unbounded,
	// and +Inf if no factor will do, as for a point off a flat body.
	Scale float64
	// FromDAG is set if any part of the convex index gave the answer with no further search.
	// Route tells more.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

// Margin says how far inside or outside the polytope or the hull a point lies, in a measure that does not
// depend on the units of the coordinates. The center may be any point inside, such as the one that
// [Collection.Center] returns. If it is outside, the error is [ErrOutside].
//
// As with [Collection.Ray], the answer is exact for some convex body that holds the true one, and reaches
// no farther beyond it than [Collection.Contains] allows at the same tolerance.
func (c *Collection) Margin(at, center []float64, eps float64) (Margin, error) {
	return ask(c, forShape, func(in scope) (Margin, error) {
		if err := checkVectorQuery(&in.Settings, at, asPoint, eps); err != nil {
			return Margin{}, err
		}
		if err := checkVectorQuery(&in.Settings, center, asPoint, eps); err != nil {
			return Margin{}, fmt.Errorf("the centre: %w", err)
		}

		scale, by, err := query.Scale(in.Version, center, at, eps)
		if errors.Is(err, ErrOutside) {
			return Margin{}, centerOutsideError{}
		}
		margin := Margin{Scale: scale, FromDAG: by.Direct(), Route: Route(by.Structure())}
		c.db.routes.noteIfAnswered(margin.Route, err)
		return margin, err
	})
}

// centerOutsideError is an [ErrOutside] that does not speak of a ray, as the caller gave none.
type centerOutsideError struct{}

func (centerOutsideError) Error() string { return "the centre is not in the body" }

func (centerOutsideError) Unwrap() error { return ErrOutside }
