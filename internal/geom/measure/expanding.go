package measure

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// ExpandingPolytope is the state of the expanding polytope algorithm (EPA), which bounds from below how
// deep the origin lies in a convex set. The caller starts it with a simplex of the set's points. It then
// asks in turn for the Nearest facet, and calls Expand with the set's farthest point along that normal.
//
// The first simplex need not hold the origin. The surface is built around that simplex's centre
// instead, and proves no depth until it has grown past the origin.
//
// The zero value is ready for Start, and keeps its memory from one use to the next.
type ExpandingPolytope struct {
	surface surface
	queue   facetQueue
	// center is the point from which the surface's points are measured.
	center ortho.Vector
	// extentBuf is the memory of the surface's extent.
	extentBuf ortho.Vector
	// nearest is the facet that Nearest last returned.
	nearest int
}

// Start begins with dim+1 points. Neither they nor later ones exceed radius on any
// axis. It fails if their simplex is flat, to rounding.
func (e *ExpandingPolytope) Start(corners []ortho.Vector, radius float64) bool {
	s, dim := &e.surface, len(corners)-1
	for j := range dim {
		e.extentBuf[j] = 2 * radius // both a point and the centre are within the radius
	}
	s.reset(e.extentBuf[:dim])
	e.queue.surface = s
	e.queue.reset()

	e.center = ortho.Vector{}
	for i := range corners {
		geom.AddScaled(e.center[:dim], 1/float64(dim+1), corners[i][:])
	}
	var all [ortho.Slots]int32
	for i := range corners {
		all[i] = int32(i)
		s.points = append(s.points, corners[i][:dim]...)
		geom.AddScaled(s.point(all[i]), -1, e.center[:])
	}

	for opposite := range corners {
		var buf [geom.MaxConvexDim]int32
		f := s.addFacet(appendWithout(buf[:0], all[:dim+1], opposite))
		s.joinRidges(f, dim)
		// With this margin, the true centre of the corners is on the same side of the facet as the rounded one.
		if !(s.facets[f].minHeight > 2*s.facets[f].errorBound) {
			return false
		}
	}
	return true
}

// provedHeight bounds from below how far a facet's corners are beyond the origin. If that is positive
// for every facet, the segment from the centre to the origin crosses none, so the surface wraps both.
func (e *ExpandingPolytope) provedHeight(f int) float64 {
	s := &e.surface
	if s.facets[f].minHeight <= 0 {
		// The facet's normal cannot be trusted, so it gets a rank below that of any sound facet.
		return -float64(s.dim) * s.extent[0]
	}
	return s.facets[f].minHeight + s.height(f, e.center[:]) - s.facets[f].errorBound
}

// Nearest returns the unit normal of the facet to expand next, and about how far its plane is beyond the
// origin. If provedDepth is positive, the points' hull holds the ball of that radius about the origin.
//
// The caller has proved that the set holds no ball about the origin with a radius over maxDepth. So a facet that is
// farther can never be the nearest, and is not queued.
func (e *ExpandingPolytope) Nearest(maxDepth float64) (normal []float64, distance, provedDepth float64) {
	s, queue := &e.surface, &e.queue
	for ; queue.ranked < len(s.facets); queue.ranked++ {
		if height := e.provedHeight(queue.ranked); !(height > maxDepth) {
			queue.push(rankedFacet{rank: height, facet: queue.ranked})
		}
	}
	first := queue.first()
	e.nearest = first.facet

	normal = s.normal(first.facet)
	corner := s.point(s.cornersOf(first.facet)[0])
	distance = s.height(first.facet, corner) + s.height(first.facet, e.center[:])
	return normal, distance, first.rank
}

// NearestCorners returns the corners of the Nearest facet. Points are numbered in the order in which
// Start and Expand took them.
func (e *ExpandingPolytope) NearestCorners() []int32 { return e.surface.cornersOf(e.nearest) }

// Expand adds a point. It fails if the point is not surely beyond the Nearest facet, or has been
// added so often that it no longer helps.
func (e *ExpandingPolytope) Expand(point []float64) bool {
	var buf ortho.Vector
	centered := buf[:len(point)]
	geom.Sub(centered, point, e.center[:])
	return e.surface.expand(e.nearest, centered)
}

// Full reports whether the surface has met its limit of work.
func (e *ExpandingPolytope) Full() bool { return len(e.surface.facets) >= maxFacets(e.surface.dim) }

// maxKeptFacets trades the memory that an idle ExpandingPolytope holds against allocating it again.
const maxKeptFacets = 1 << 12

// Large reports whether the memory is too much to keep for another use.
func (e *ExpandingPolytope) Large() bool { return cap(e.surface.facets) > maxKeptFacets }
