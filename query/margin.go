package query

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
)

// Center returns the mean of the points, or a point deep inside the polytope.
func Center(ctx context.Context, v *builder.Version) ([]float64, error) {
	if v.Kind == builder.Halfspaces {
		return apm.Center(ctx, geom.Halfspaces, v.Convex.ListsFirst(v.Tree))
	}
	return apm.Center(ctx, geom.Points, v.Tree)
}

// Scale returns the least factor by which the hull or the polytope must be scaled about center to hold
// a point.
func Scale(v *builder.Version, center, at []float64, eps float64) (float64, route.Route, error) {
	exits := func(from, along []float64) (float64, route.Route, error) {
		exit, err := rayExit(v, from, along, eps)
		return exit.Distance, exit.Route, err
	}
	return apm.Scale(exits, center, at)
}
