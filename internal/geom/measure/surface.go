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

	// openRidges is a hash table of the ridges that have only one of their two facets yet. An entry is the
	// first slot of a chain, which goes on through twins, and ends with noSlot.
	openRidges []int32
	// openAt has, for each point in three dimensions, the slot of the open ridge from there to the newest, or noSlot.
	openAt []int32

	visible []int       // scratch for expand
	edges   ortho.Basis // scratch for addFacet
}

type facet struct {
	// Along the unit normal, every corner is surely beyond minHeight, and whatever is beyond
	// maxHeight is surely above the facet. Both are zero if the facet's plane meets the origin.
	minHeight, maxHeight float64
	// errorBound is the most by which rounding can move a height.
	errorBound float64
	removed    bool
}

const noSlot = -1

var noSlots = slices.Repeat([]int32{noSlot}, geom.MaxConvexDim)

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
	s.openAt = s.openAt[:0]

	// The rim of a hole has a few times as many ridges with each dimension.
	size := 1 << (2*s.dim - 2)
	s.openRidges = slices.Grow(s.openRidges[:0], size)[:size]
	for i := range s.openRidges {
		s.openRidges[i] = noSlot
	}
}

func (s *surface) pointCount() int { return len(s.points) / s.dim }

func (s *surface) point(i int32) []float64 { return s.points[int(i)*s.dim:][:s.dim] }

func (s *surface) normal(f int) []float64 { return s.normals[f*s.dim:][:s.dim] }

func (s *surface) cornersOf(f int) []int32 { return s.corners[f*s.dim:][:s.dim] }

// sees reports whether p is surely above facet f.
func (s *surface) sees(f int, p []float64) bool {
	return s.facets[f].minHeight > 0 && s.height(f, p) > s.facets[f].maxHeight
}

// height returns the product of a facet's normal with p. It is unrolled in three dimensions.
func (s *surface) height(f int, p []float64) float64 {
	if s.dim != 3 {
		return geom.Dot(s.normal(f), p)
	}
	normal, q := (*[3]float64)(s.normals[3*f:]), (*[3]float64)(p)
	return float64(normal[0]*q[0]) + float64(normal[1]*q[1]) + float64(normal[2]*q[2])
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
	for len(s.openAt) < int(apex) {
		s.openAt = append(s.openAt, noSlot)
	}

	s.facets[start].removed = true
	s.visible = append(s.visible[:0], start)
	for at := 0; at < len(s.visible); at++ {
		old := s.visible[at]
		for i := range s.dim {
			neighbor := s.facetOf(s.twins[old*s.dim+i])
			if s.facets[neighbor].removed {
				continue
			}
			if s.sees(neighbor, p) {
				s.facets[neighbor].removed = true
				s.visible = append(s.visible, neighbor)
				continue
			}

			s.addCone(old, i, apex)
		}
	}
	return true
}

// addCone adds the facet between an apex and a ridge of the rim, which is that of a removed facet without corner i.
//
// The apex is the newest point, so it is the new facet's last corner, and the last slot stands for the rim. The
// other ridges are shared with other new facets.
func (s *surface) addCone(old, i int, apex int32) {
	var buf [geom.MaxConvexDim]int32
	corners := appendWithout(buf[:0], s.cornersOf(old), i)
	f := s.addFacet(append(corners, apex))
	s.link(int32((f+1)*s.dim-1), s.twins[old*s.dim+i])
	if s.dim != 3 {
		s.joinRidges(f, s.dim-1)
		return
	}

	// A ridge runs from the apex to one corner, whose number finds it without a hash.
	for k, corner := range [2]int32{buf[1], buf[0]} {
		slot := int32(3*f + k)
		if twin := s.openAt[corner]; twin != noSlot {
			s.link(slot, twin)
			slot = noSlot
		}
		s.openAt[corner] = slot
	}
}

// appendWithout appends all the corners but the one at position i.
func appendWithout(dst, corners []int32, i int) []int32 {
	for position, corner := range corners {
		if position != i {
			dst = append(dst, corner)
		}
	}
	return dst
}

// addFacet appends a facet with ascending corners, and returns its number. The caller links its ridges.
func (s *surface) addFacet(corners []int32) int {
	f := len(s.facets)
	if s.dim == 3 && s.addTriangle((*[3]int32)(corners)) {
		return f
	}

	var normal ortho.Vector
	hasNormal := s.findNormal(normal[:s.dim], corners)
	s.facets = append(s.facets, facet{})
	s.normals = append(s.normals, normal[:s.dim]...)
	s.corners = append(s.corners, corners...)
	s.twins = append(s.twins, noSlots[:s.dim]...)
	if !hasNormal {
		return f
	}

	lowest, highest := math.Inf(1), 0.0
	for _, corner := range corners {
		height := geom.Dot(s.point(corner), normal[:])
		lowest = min(lowest, height)
		highest = max(highest, height)
	}
	s.facets[f] = newFacet(lowest, highest, dotErrorBound(normal[:], s.extent))
	return f
}

// newFacet returns a facet whose corners have these heights along its normal, which may be inaccurate. Twice
// the error bound covers that of a corner, and as much again covers that of a point which is compared with it.
func newFacet(lowest, highest, errorBound float64) facet {
	return facet{minHeight: lowest - 2*errorBound, maxHeight: highest + 4*errorBound, errorBound: errorBound}
}

// addTriangle is addFacet in three dimensions, where a depth spends most of its time, with the loops unrolled.
// It reports false, and adds nothing, for a sliver.
func (s *surface) addTriangle(corners *[3]int32) bool {
	a := (*[3]float64)(s.points[3*int(corners[0]):])
	b := (*[3]float64)(s.points[3*int(corners[1]):])
	c := (*[3]float64)(s.points[3*int(corners[2]):])
	x, y, z, found := ortho.Normal3(a, b, c)
	if !found {
		return false
	}

	height := func(p *[3]float64) float64 { return float64(x*p[0]) + float64(y*p[1]) + float64(z*p[2]) }
	first, second, third := height(a), height(b), height(c)
	extent := (*[3]float64)(s.extent)
	errorBound := errorBoundOfWidth(3, math.Abs(x)*extent[0]+math.Abs(y)*extent[1]+math.Abs(z)*extent[2])
	s.facets = append(s.facets, newFacet(min(first, second, third), max(first, second, third), errorBound))
	s.normals = append(s.normals, x, y, z)
	s.corners = append(s.corners, corners[0], corners[1], corners[2])
	s.twins = append(s.twins, noSlot, noSlot, noSlot)
	return true
}

// findNormal sets dst to the unit normal of a facet, away from the origin. It fails if the facet's
// plane meets the origin.
func (s *surface) findNormal(dst []float64, corners []int32) bool {
	// A foot that is nearer to the origin has lost digits to underflow, and gives no normal.
	const minFootLength = 0x1p-1000

	// The normal points to the foot of the origin: what is left of a corner once the edges are taken out.
	var edge ortho.Vector
	first := s.point(corners[0])
	s.edges.Truncate(0)
	for _, corner := range corners[1:] {
		geom.Sub(edge[:s.dim], s.point(corner), first)
		s.edges.Add(edge[:s.dim])
	}
	copy(dst, first)
	s.edges.Reject(dst)

	length := geom.Norm(dst)
	if !(length > minFootLength) {
		return false
	}
	for j := range dst {
		dst[j] /= length
	}
	return true
}

// joinRidges links the first count ridges of facet f to their twins, or leaves them open.
func (s *surface) joinRidges(f, count int) {
	corners := s.cornersOf(f)
	sum := uint32(0)
	for _, corner := range corners {
		sum += scramble(corner)
	}

	for i := range count {
		slot := int32(f*s.dim + i)
		hash := sum - scramble(corners[i])
		next := &s.openRidges[hash&uint32(len(s.openRidges)-1)]
		for *next != noSlot && !s.isRidge(*next, corners, i) {
			next = &s.twins[*next]
		}

		if twin := *next; twin != noSlot {
			*next = s.twins[twin]
			s.link(slot, twin)
		} else {
			*next = slot
		}
	}
}

// scramble makes the number of a corner fit to be summed into a hash.
func scramble(corner int32) uint32 {
	const golden = 0x9e3779b9
	product := uint32(corner) * golden
	return product ^ product>>15
}

// isRidge reports whether the ridge of a slot has just the given corners, but for the one at position i.
func (s *surface) isRidge(slot int32, corners []int32, i int) bool {
	at := s.facetOf(slot) * s.dim
	for position, corner := range corners {
		if position == i {
			continue
		}
		if at == int(slot) {
			at++
		}
		if s.corners[at] != corner {
			return false
		}
		at++
	}
	return true
}

// facetOf returns the facet that a slot belongs to. Dividing by a constant is several times quicker.
func (s *surface) facetOf(slot int32) int {
	if s.dim == 3 {
		return int(slot) / 3
	}
	return int(slot) / s.dim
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
