package engine

import (
	"fmt"
)

// Route names the structure that settled a query about a hull or a polytope. A query that
// needed several reports the slowest. A route tells how fast an answer came, and never how
// right it is, so a later release may take another for the same query.
//
// Prefer Route to an answer's FromDAG, which says less. FromDAG is never set with RouteTree. With the other
// routes it is set unless the query needed a further search, as for a direction that fell between the
// leaves of the DAG of ellipsoids.
type Route uint8

// The routes, from the slowest to the fastest.
const (
	// RouteTree is an exact search of all the records, which the convex index may have shortened.
	RouteTree Route = iota
	// RouteKernel is a scan of the kernel: the few records that keep the collection's shape. In five
	// to eight dimensions, it is also a scan of the sorted root, or of all the rows of the exact leaves.
	RouteKernel
	// RouteNested is the level of cones that a long leaf has for itself.
	RouteNested
	// RouteDAG is a leaf of the DAG of ellipsoids. In five to eight dimensions it is usually one of the
	// exact leaves, which [Collection.Build] makes in that DAG's place.
	RouteDAG
	// RouteCells is the exact list of the vertices that can win in one cell of directions.
	RouteCells
)

// String returns "tree", "kernel", "nested", "dag" or "cells".
func (r Route) String() string {
	switch r {
	case RouteTree:
		return "tree"
	case RouteKernel:
		return "kernel"
	case RouteNested:
		return "nested"
	case RouteDAG:
		return "dag"
	case RouteCells:
		return "cells"
	}
	return fmt.Sprintf("Route(%d)", uint8(r))
}

// MarshalText gives the name that String gives, so that JSON has the route as the command prints it.
func (r Route) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a route's name.
func (r *Route) UnmarshalText(name []byte) error {
	for known := RouteTree; known <= RouteCells; known++ {
		if known.String() == string(name) {
			*r = known
			return nil
		}
	}
	return fmt.Errorf("%w: %.40q is not the name of a route", ErrInvalid, name)
}
