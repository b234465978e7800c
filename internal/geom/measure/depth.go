package measure

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// Depth bounds from below how deep the origin lies in a convex set, by a surface of
// its points that grows where it is nearest: the expanding polytope method. The zero
// value is ready for Start, and keeps its memory from one use to the next.
type Depth struct {
	surface surface
	agenda  agenda
	// The surface wraps centre, from which its points are measured.
	centre, extent ortho.Vector
	nearest        int
}

// Start begins with dim+1 points. Neither they nor later ones exceed reach on any
// axis. It fails if their simplex is flat, to rounding.
func (d *Depth) Start(corners []ortho.Vector, reach float64) bool {
	s, dim := &d.surface, len(corners)-1
	if s.open == nil {
		s.open, d.agenda.surface, d.agenda.rank = map[ridge]int32{}, s, d.rank
	}
	clear(s.open)
	s.dim, s.extent, d.centre = dim, d.extent[:dim], ortho.Vector{}
	s.points, s.facets, s.corners, s.across, s.normals = s.points[:0], s.facets[:0], s.corners[:0], s.across[:0], s.normals[:0]
	d.agenda.ranked, d.agenda.entries = 0, d.agenda.entries[:0]
	for i := range corners {
		geom.AddScaled(d.centre[:dim], 1/float64(dim+1), corners[i][:])
	}
	for i := range corners {
		s.points = append(s.points, corners[i][:dim]...)
		geom.AddScaled(s.point(int32(i)), -1, d.centre[:])
	}
	for j := range dim {
		s.extent[j] = 2 * reach
	}
	for opposite := range corners {
		all := [ortho.Slots]int32{0, 1, 2, 3, 4, 5, 6, 7, 8}
		f := s.addFacet(slices.Delete(all[:dim+1], opposite, opposite+1))
		// The true centre of the corners is then on the same side of every facet.
		if s.join(f, dim); !(s.facets[f].offset > 2*doubt(s.normal(f), s.extent)) {
			return false
		}
	}
	return true
}

// rank bounds how far a facet's corners are beyond the origin. If that is positive for
// all, the way from the centre to the origin crosses none, so the surface wraps both.
func (d *Depth) rank(f int) float64 {
	s := &d.surface
	if s.facets[f].offset <= 0 {
		return -float64(s.dim) * s.extent[0]
	}
	return s.facets[f].offset + geom.Dot(s.normal(f), d.centre[:]) - doubt(s.normal(f), s.extent)
}

// Nearest returns the unit normal of the facet to raise next, and about how far its plane
// is beyond the origin. If proved is positive, the points' hull holds that ball.
func (d *Depth) Nearest() (normal []float64, distance, proved float64) {
	s, first := &d.surface, d.agenda.first()
	d.nearest, normal = first.facet, s.normal(first.facet)
	return normal, geom.Dot(normal, s.point(s.cornersOf(first.facet)[0])) + geom.Dot(normal, d.centre[:]), first.rank
}

// Raise adds a point. It fails if that is not surely beyond the Nearest facet, or no longer helps.
func (d *Depth) Raise(point []float64) bool {
	var room ortho.Vector
	p := room[:len(point)]
	geom.Sub(p, point, d.centre[:])
	return d.surface.raise(d.nearest, p)
}

// Full reports whether the surface has met its limit of work.
func (d *Depth) Full() bool { return len(d.surface.facets) >= facetLimit(d.surface.dim) }

// Large reports whether the memory is too much to keep.
func (d *Depth) Large() bool { return cap(d.surface.facets) > 1<<12 }
