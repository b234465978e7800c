package engine

import (
	"unsafe"

	"github.com/geodb-go/geodb/query"
)

// Extent, Vertex and Membership lie in memory exactly as their namesakes in package query do, and
// a test holds them to that. So the indexes write these answers in place. Copying one would add a
// tenth or more to the fastest queries.

// inPlace shows a public answer as the answer of package query that has the same layout.
func inPlace[Inner, Public any](answer *Public) *Inner { return (*Inner)(unsafe.Pointer(answer)) }

// allInPlace is inPlace for a slice.
func allInPlace[Inner, Public any](answers []Public) []Inner {
	return unsafe.Slice(inPlace[Inner](unsafe.SliceData(answers)), len(answers))
}

func newReach(r query.Reach) Reach {
	return Reach{Distance: r.Distance, Point: r.Point, FromDAG: r.Route.Direct(), Route: Route(r.Route.Structure())}
}

func newVertex(v query.Vertex) Vertex {
	return Vertex{ID: v.ID, Point: v.Point, FromDAG: v.Route.Direct(), Route: Route(v.Route.Structure())}
}

// set fills m field by field. A Membership has too many fields for the compiler to keep it in
// registers, and copying one whole just after it was written would stall.
func (m *Membership) set(found query.Membership) {
	m.Violated = found.Violated
	m.Inside = found.Inside
	m.Sure = found.Sure
	m.FromDAG = found.Route.Direct()
	m.Route = Route(found.Route.Structure())
}
