package measure

import (
	"container/heap"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// surface is a closed surface of simplices around the origin, in any dimension,
// that grows toward the hull of the points added to it.
//
// Rounding may leave it slightly concave, and nothing rests on its convexity.
// A step only adds, modulo 2, the boundaries of simplices that lie strictly on
// one side of a plane through the origin. So the surface always wraps the
// origin, and every ray from there meets a facet.
type surface struct {
	dim    int
	extent []float64
	points []float64
	facets []facet
	// Each facet has dim slots in these. Its corners ascend, and across[slot] is
	// the neighbour's slot for the ridge that lacks corners[slot].
	corners, across []int32
	normals         []float64

	open  map[ridge]int32
	seen  []int
	edges ortho.Basis
}

type facet struct {
	// Along the unit normal, every corner is surely beyond offset, and whatever
	// is beyond limit is surely above the facet.
	offset, limit float64
	gone          bool
}

type ridge [geom.MaxConvexDim - 1]int32

// newSurface returns the cross-polytope with corners pairs[2k] and pairs[2k+1]
// on its axis k. It wraps the origin if these are opposite and every offset is
// positive. No point will be larger than extent on any axis.
func newSurface(pairs [][]float64, extent []float64) *surface {
	s := &surface{dim: len(extent), extent: extent, points: slices.Concat(pairs...), open: map[ridge]int32{}}
	corners := make([]int32, s.dim)
	for signs := range int32(1) << s.dim {
		for k := range int32(s.dim) {
			corners[k] = 2*k + signs>>k&1
		}
		s.join(s.addFacet(corners), s.dim)
	}
	return s
}

func (s *surface) point(i int32) []float64 { return s.points[int(i)*s.dim:][:s.dim] }

func (s *surface) normal(f int) []float64 { return s.normals[f*s.dim:][:s.dim] }

func (s *surface) cornersOf(f int) []int32 { return s.corners[f*s.dim:][:s.dim] }

// sees reports whether p is surely above facet f.
func (s *surface) sees(f int, p []float64) bool {
	return s.facets[f].offset > 0 && geom.Dot(s.normal(f), p) > s.facets[f].limit
}

// circles reports, now and then, that p has been added several times already. Where the
// rounding rivals the depth, a concave surface could take the same points without end.
func (s *surface) circles(p []float64) bool {
	copies := 0
	if n := len(s.points) / s.dim; n >= 32 && n&(n-1) == 0 {
		for known := range slices.Chunk(s.points, s.dim) {
			if slices.Equal(known, p) {
				copies++
			}
		}
	}
	return copies >= 4
}

// raise replaces the facets that see p, start among them, by a cone to p. The new facets
// come last. It fails, and changes nothing, if start does not see p or the surface circles.
func (s *surface) raise(start int, p []float64) bool {
	if !s.sees(start, p) || s.circles(p) {
		return false
	}
	apex := int32(len(s.points) / s.dim)
	s.points = append(s.points, p...)
	s.facets[start].gone = true
	corners := make([]int32, 0, geom.MaxConvexDim)
	s.seen = append(s.seen[:0], start)
	for at := 0; at < len(s.seen); at++ {
		old := s.seen[at]
		for i := range s.dim {
			beyond := s.across[old*s.dim+i]
			switch neighbour := int(beyond) / s.dim; {
			case s.facets[neighbour].gone:
			case s.sees(neighbour, p):
				s.facets[neighbour].gone, s.seen = true, append(s.seen, neighbour)
			default:
				corners = append(slices.Delete(append(corners[:0], s.cornersOf(old)...), i, i+1), apex)
				f := s.addFacet(corners)
				s.link(int32((f+1)*s.dim-1), beyond)
				s.join(f, s.dim-1)
			}
		}
	}
	return true
}

func (s *surface) addFacet(corners []int32) int {
	var normal, edge ortho.Vector
	first := s.point(corners[0])
	s.edges.Truncate(0)
	for _, corner := range corners[1:] {
		geom.Sub(edge[:s.dim], s.point(corner), first)
		s.edges.Add(edge[:s.dim])
	}
	copy(normal[:], first)
	s.edges.Reject(normal[:s.dim])
	f := facet{}
	if length := geom.Norm(normal[:s.dim]); length > 0x1p-1000 {
		f.offset = math.Inf(1)
		for j := range s.dim {
			normal[j] /= length
		}
		margin := doubt(normal[:], s.extent)
		for _, corner := range corners {
			height := geom.Dot(s.point(corner), normal[:])
			f.offset, f.limit = min(f.offset, height-2*margin), max(f.limit, height+4*margin)
		}
	}
	s.facets, s.normals = append(s.facets, f), append(s.normals, normal[:s.dim]...)
	s.corners, s.across = append(s.corners, corners...), append(s.across, corners...)
	return len(s.facets) - 1
}

// join links the first ridges of facet f to their twins, or leaves them open.
func (s *surface) join(f, ridges int) {
	corners := s.cornersOf(f)
	for i := range ridges {
		var key ridge
		copy(key[copy(key[:], corners[:i]):], corners[i+1:])
		if twin, found := s.open[key]; found {
			s.link(int32(f*s.dim+i), twin)
			delete(s.open, key)
		} else {
			s.open[key] = int32(f*s.dim + i)
		}
	}
}

func (s *surface) link(a, b int32) { s.across[a], s.across[b] = b, a }

// agenda orders the facets of a surface by rank, lowest first.
type agenda struct {
	surface *surface
	rank    func(f int) float64
	ranked  int
	entries []entry
}

type entry struct {
	rank  float64
	facet int
}

// first ranks any new facets and returns the lowest one that is not gone.
func (a *agenda) first() entry {
	for ; a.ranked < len(a.surface.facets); a.ranked++ {
		a.entries = append(a.entries, entry{a.rank(a.ranked), a.ranked})
		heap.Fix(a, len(a.entries)-1)
	}
	for a.surface.facets[a.entries[0].facet].gone {
		heap.Pop(a)
	}
	return a.entries[0]
}

func (a *agenda) rerankFirst(rank float64) {
	a.entries[0].rank = rank
	heap.Fix(a, 0)
}

func (a *agenda) Len() int           { return len(a.entries) }
func (a *agenda) Less(i, j int) bool { return a.entries[i].rank < a.entries[j].rank }
func (a *agenda) Swap(i, j int)      { a.entries[i], a.entries[j] = a.entries[j], a.entries[i] }
func (a *agenda) Push(x any)         { a.entries = append(a.entries, x.(entry)) }

func (a *agenda) Pop() any {
	a.entries = a.entries[:len(a.entries)-1]
	return nil
}
