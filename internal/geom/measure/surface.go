package measure

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// surface is a closed surface of simplices around the origin, in any dimension, that grows toward
// the hull of the points added to it. A step is that of the beneath-beyond method for convex hulls:
// the facets that see a new point are removed, and the rim of the hole is joined to that point.
//
// Rounding may leave the surface slightly concave, and nothing rests on its convexity. A step only
// adds, modulo 2, the boundaries of simplices that lie strictly on one side of a plane through the
// origin. So the surface always wraps the origin, and every ray from there meets a facet.
type surface struct {
	dim int
	// extent bounds the points on each axis, which sets the error of a height.
	extent []float64
	points []float64
	// facets only grows, so a facet keeps its number.
	facets []facet

	// Facet f has the dim slots from f·dim in each of these lists. Its corners ascend. A slot also
	// stands for the ridge that lacks its corner, and twins[slot] is the neighbour's slot for that ridge.
	corners, twins []int32
	normals        []float64

	// openRidges holds the slots of the ridges that have only one of their two facets yet.
	openRidges map[ridge]int32
	visible    []int       // scratch for expand
	edges      ortho.Basis // scratch for addFacet
}

type facet struct {
	// Along the unit normal, every corner is surely beyond minHeight, and whatever is beyond
	// maxHeight is surely above the facet. Both are zero if the facet's plane meets the origin.
	minHeight, maxHeight float64
	removed              bool
}

// ridge lists in order the corners that two neighbouring facets share.
type ridge [geom.MaxConvexDim - 1]int32

// maxFacets bounds the time and memory of one search for a width or a depth. Removed facets count too.
func maxFacets(dim int) int {
	if dim <= 3 {
		return 1 << 22
	}
	return 1 << 18
}

// newCrossPolytope returns the surface with corners pairs[2k] and pairs[2k+1] on its axis k. It wraps
// the origin if these are opposite and every minHeight is positive. No point may be larger than extent
// on any axis.
func newCrossPolytope(pairs [][]float64, extent []float64) *surface {
	s := new(surface)
	s.reset(extent)
	s.points = slices.Concat(pairs...)

	corners := make([]int32, s.dim)
	for signs := range int32(1) << s.dim {
		for k := range int32(s.dim) {
			corners[k] = 2*k + signs>>k&1
		}
		f := s.addFacet(corners)
		s.joinRidges(f, s.dim)
	}
	return s
}

// reset empties the surface for another extent, and keeps its memory.
func (s *surface) reset(extent []float64) {
	s.dim = len(extent)
	s.extent = extent
	s.points = s.points[:0]
	s.facets = s.facets[:0]
	s.corners = s.corners[:0]
	s.twins = s.twins[:0]
	s.normals = s.normals[:0]
	if s.openRidges == nil {
		s.openRidges = map[ridge]int32{}
	}
	clear(s.openRidges)
}

func (s *surface) pointCount() int { return len(s.points) / s.dim }

func (s *surface) point(i int32) []float64 { return s.points[int(i)*s.dim:][:s.dim] }

func (s *surface) normal(f int) []float64 { return s.normals[f*s.dim:][:s.dim] }

func (s *surface) cornersOf(f int) []int32 { return s.corners[f*s.dim:][:s.dim] }

// sees reports whether p is surely above facet f.
func (s *surface) sees(f int, p []float64) bool {
	return s.facets[f].minHeight > 0 && geom.Dot(s.normal(f), p) > s.facets[f].maxHeight
}

// isCycling reports, now and then, that p has been added several times already. Where the rounding
// rivals the depth, a concave surface could take the same points without end. The check is made only
// when the number of points is a power of two, so that its cost per point is constant.
func (s *surface) isCycling(p []float64) bool {
	// Both are tuning choices, which trade wasted steps against giving up early.
	const (
		firstCheck  = 32
		cycleCopies = 4
	)
	n := s.pointCount()
	if n < firstCheck || n&(n-1) != 0 {
		return false
	}
	copies := 0
	for known := range slices.Chunk(s.points, s.dim) {
		if slices.Equal(known, p) {
			copies++
		}
	}
	return copies >= cycleCopies
}

// expand adds p, by a breadth-first search from start over the facets that see p. The new facets
// come last. It fails, and changes nothing, if start does not see p or the surface is cycling.
func (s *surface) expand(start int, p []float64) bool {
	if !s.sees(start, p) || s.isCycling(p) {
		return false
	}
	apex := int32(s.pointCount())
	s.points = append(s.points, p...)

	s.facets[start].removed = true
	s.visible = append(s.visible[:0], start)
	for at := 0; at < len(s.visible); at++ {
		old := s.visible[at]
		for i := range s.dim {
			twin := s.twins[old*s.dim+i]
			neighbor := int(twin) / s.dim
			if s.facets[neighbor].removed {
				continue
			}
			if s.sees(neighbor, p) {
				s.facets[neighbor].removed = true
				s.visible = append(s.visible, neighbor)
				continue
			}

			// This ridge is on the rim. The apex is the newest point, so it is the new facet's last corner,
			// and the last slot stands for the rim. The other ridges are shared with other new facets.
			var buf [geom.MaxConvexDim]int32
			corners := appendWithout(buf[:0], s.cornersOf(old), i)
			f := s.addFacet(append(corners, apex))
			s.link(int32((f+1)*s.dim-1), twin)
			s.joinRidges(f, s.dim-1)
		}
	}
	return true
}

// appendWithout appends all the corners but the one at position i.
func appendWithout(dst, corners []int32, i int) []int32 {
	dst = append(dst, corners[:i]...)
	return append(dst, corners[i+1:]...)
}

// addFacet appends a facet with ascending corners, and returns its number. The caller links its ridges.
func (s *surface) addFacet(corners []int32) int {
	// A foot that is nearer to the origin has lost digits to underflow, and gives no normal.
	const minFootLength = 0x1p-1000

	// The normal points to the foot of the origin: what is left of a corner once the edges are taken out.
	var normal, edge ortho.Vector
	first := s.point(corners[0])
	s.edges.Truncate(0)
	for _, corner := range corners[1:] {
		geom.Sub(edge[:s.dim], s.point(corner), first)
		s.edges.Add(edge[:s.dim])
	}
	copy(normal[:], first)
	s.edges.Reject(normal[:s.dim])

	var f facet
	length := geom.Norm(normal[:s.dim])
	if length > minFootLength {
		for j := range s.dim {
			normal[j] /= length
		}
		// The normal may be inaccurate, so each corner's height is measured along it. Twice the error bound
		// covers that of a corner, and as much again covers that of a point which is compared with it.
		errorBound := dotErrorBound(normal[:], s.extent)
		f.minHeight = math.Inf(1)
		for _, corner := range corners {
			height := geom.Dot(s.point(corner), normal[:])
			f.minHeight = min(f.minHeight, height-2*errorBound)
			f.maxHeight = max(f.maxHeight, height+4*errorBound)
		}
	}

	s.facets = append(s.facets, f)
	s.normals = append(s.normals, normal[:s.dim]...)
	s.corners = append(s.corners, corners...)
	s.twins = append(s.twins, corners...) // placeholders
	return len(s.facets) - 1
}

// joinRidges links the first count ridges of facet f to their twins, or leaves them open.
func (s *surface) joinRidges(f, count int) {
	corners := s.cornersOf(f)
	for i := range count {
		var key ridge
		copy(key[:], corners[:i])
		copy(key[i:], corners[i+1:])
		slot := int32(f*s.dim + i)
		if twin, found := s.openRidges[key]; found {
			s.link(slot, twin)
			delete(s.openRidges, key)
		} else {
			s.openRidges[key] = slot
		}
	}
}

func (s *surface) link(a, b int32) { s.twins[a], s.twins[b] = b, a }

// vertices returns the points that are still corners of a facet.
func (s *surface) vertices() [][]float64 {
	isVertex := make([]bool, s.pointCount())
	for slot, corner := range s.corners {
		if !s.facets[slot/s.dim].removed {
			isVertex[corner] = true
		}
	}
	var vertices [][]float64
	for i := range isVertex {
		if isVertex[i] {
			vertices = append(vertices, s.point(int32(i)))
		}
	}
	return vertices
}
