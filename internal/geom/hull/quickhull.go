package hull

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// ErrTooLarge says that a hull passed its Limits.
var ErrTooLarge = errors.New("the hull is too large")

// Limits bound the making of a hull. Zero sets none.
type Limits struct {
	Vertices int
	// Simplices bounds those of the surface, at any time.
	Simplices int
	// Work is counted in heights of a row above a facet, or their like in time.
	Work int64
}

// Hull is the surface of a convex hull, cut into simplices, within the span of its
// rows. Every decision is exact. One goroutine uses it.
type Hull struct {
	rows *geom.Rows
	kind geom.Kind
	// columns tell the rows apart within their span. A point has a column more,
	// which is always 1, and comes first here.
	columns []int
	// order is the count of a facet's corners.
	order int
	// scales bring each column's extent under one, and sizes bound its values.
	scales, sizes [maxColumns]float64

	simplex             []int32
	facets              []facet
	corners, neighbours []int32
	normals             []float64
	spare               []int32
	// next links the rows that wait above the same facet.
	next       []int32
	work       int64
	minors     [][2]float64
	seen, cone []int32
	ridges     []ridge
}

// New returns the hull of at least one row, by the quickhull method. It keeps rows.
//
// Points span their convex hull. Halfspaces, which some point must satisfy strictly, span
// the cone of all that they imply, whose facets are the corners of their polytope.
func New(ctx context.Context, rows *geom.Rows, kind geom.Kind, limits Limits) (*Hull, error) {
	return newOfFirst(ctx, rows, rows.Len(), kind, limits)
}

// newOfFirst returns the hull of the first n rows, and of those others that it
// takes to span them all. It can measure the height of any of the rows.
func newOfFirst(ctx context.Context, rows *geom.Rows, n int, kind geom.Kind, limits Limits) (*Hull, error) {
	h := &Hull{rows: rows, kind: kind, next: make([]int32, rows.Len()), minors: make([][2]float64, 1<<rows.Stride)}
	lo, hi := rows.Bounds()
	for j := range lo {
		extent := hi[j] - lo[j]
		if h.sizes[j] = max(-lo[j], hi[j]); kind == geom.Halfspaces {
			extent = h.sizes[j]
		}
		_, exponent := math.Frexp(extent)
		h.scales[j] = math.Ldexp(1, min(-exponent, 500))
	}
	h.findSimplex(n)
	if h.restart(max(0, len(h.simplex)-1)); h.order == 0 {
		return h, nil
	}
	queue := h.enclose()
	for i := range n {
		h.assign(int32(i), queue)
	}
	// Nothing tells how much is left, so each growth of the work by a quarter is one step.
	milestone := h.work
	for raised := 0; len(queue) > 0; queue = queue[1:] {
		if f := &h.facets[queue[0]]; f.gone || f.waiting == none {
			continue
		}
		h.raise(queue[0])
		queue = append(queue, h.cone...)
		if h.work > milestone {
			progress.Step(ctx, 0.07)
			milestone = h.work + h.work/4
		}
		// Some rows that were raised are buried again.
		if raised++; limits.Vertices > 0 && raised/2 > limits.Vertices || limits.Work > 0 && h.work > limits.Work {
			return nil, ErrTooLarge
		}
		if limits.Simplices > 0 && len(h.facets)-len(h.spare) > limits.Simplices {
			return nil, ErrTooLarge
		}
		if (raised%256 == 0 || len(h.cone) > 256) && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return h, nil
}

func (h *Hull) restart(order int) {
	h.order, h.facets, h.corners, h.neighbours, h.normals = order, h.facets[:0], h.corners[:0], h.neighbours[:0], h.normals[:0]
}

// findSimplex takes, for each column, the row that is farthest off the span of
// those before. A column in which no row is off it follows from the others.
// It prefers the first n rows.
func (h *Hull) findSimplex(n int) {
	if h.kind == geom.Points {
		first := 0
		for i := range n {
			if h.rows.Values[i*h.rows.Stride] < h.rows.Values[first*h.rows.Stride] {
				first = i
			}
		}
		h.simplex, h.columns = []int32{int32(first)}, []int{h.rows.Stride}
	}
	for column := range h.rows.Stride {
		h.columns = append(h.columns, column)
		h.restart(len(h.simplex))
		f, farthest, most := h.newFacet(h.simplex, 1), none, 0.0
		h.plane(f)
		for i := 0; i < n || i < h.rows.Len() && farthest == none; i++ {
			if height := math.Abs(h.height(f, h.rows.Row(i))); height > most {
				farthest, most = i, height
			}
		}
		if farthest == none {
			h.columns = h.columns[:len(h.columns)-1]
		} else {
			h.simplex = append(h.simplex, int32(farthest))
		}
	}
}

// enclose makes the facets of the simplex, and returns them. Facet i lacks corner i.
func (h *Hull) enclose() (facets []int32) {
	for i := range h.simplex {
		facets = append(facets, int32(i))
	}
	for i, opposite := range h.simplex {
		corners := slices.Delete(slices.Clone(h.simplex), i, i+1)
		f := h.newFacet(corners, 1)
		if h.height(f, h.rows.Row(int(opposite))) > 0 {
			h.spare = append(h.spare, f)
			h.newFacet(corners, -1)
		}
		copy(h.neighboursOf(f), slices.Delete(slices.Clone(facets), i, i+1))
	}
	return facets
}

// assign makes a row wait above the first of the facets that sees it.
func (h *Hull) assign(i int32, facets []int32) {
	row := h.rows.Row(int(i))
	h.work += int64(len(facets))
	for _, f := range facets {
		x := &h.facets[f]
		height := geom.Dot(h.normalOf(f), row) + x.offset
		if height < -x.doubt {
			continue
		}
		if height <= x.doubt {
			if height = h.exactHeight(f, row); height <= 0 {
				continue
			}
		}
		if x.waiting == none || height > x.highest || height == x.highest && h.comesFirst(i, x.waiting) {
			h.next[i], x.waiting, x.highest = x.waiting, i, height
		} else {
			h.next[i], h.next[x.waiting] = h.next[x.waiting], i
		}
		return
	}
}

// comesFirst ranks equally high rows, so that the first is likely a true corner
// and, of equal ones, has the least id.
func (h *Hull) comesFirst(i, j int32) bool {
	order := slices.Compare(h.rows.Row(int(i)), h.rows.Row(int(j)))
	return order > 0 || order == 0 && h.rows.IDs[i] < h.rows.IDs[j]
}

// raise replaces the facets that see the highest row above start by a cone to it.
func (h *Hull) raise(start int32) {
	apex := h.facets[start].waiting
	row := h.rows.Row(int(apex))
	h.seen, h.cone = append(h.seen[:0], start), h.cone[:0]
	h.facets[start].gone = true
	for at := 0; at < len(h.seen); at++ {
		old := h.seen[at]
		for slot := range h.order {
			beyond := h.neighboursOf(old)[slot]
			if x := &h.facets[beyond]; x.gone {
				continue
			} else if x.tested != apex && h.height(beyond, row) > 0 {
				x.gone, h.seen = true, append(h.seen, beyond)
				continue
			}
			// With the apex in the place of the corner that it hides, the sign stays.
			var room [maxColumns]int32
			corners := append(room[:0], h.cornersOf(old)...)
			corners[slot], h.facets[beyond].tested = apex, apex
			f := h.newFacet(corners, h.facets[old].sign)
			h.neighboursOf(f)[slot], h.cone = beyond, append(h.cone, f)
			h.neighboursOf(beyond)[slices.Index(h.neighboursOf(beyond), old)] = f
		}
	}
	h.joinCone(apex)
	for _, old := range h.seen {
		for i := h.facets[old].waiting; i != none; {
			following := h.next[i]
			if i != apex {
				h.assign(i, h.cone)
			}
			i = following
		}
	}
	h.spare = append(h.spare, h.seen...)
}

// ridge is the side of a facet that lacks one corner.
type ridge struct {
	facet, slot int32
	used        bool
}

// joinCone links the new facets that share a ridge, through a table of hashes.
func (h *Hull) joinCone(apex int32) {
	mix := func(corner int32) uint32 { x := uint32(corner) * 0x9e3779b1; return (x ^ x>>15) * 0x85ebca6b >> 8 }
	size := 16
	for size < 2*len(h.cone)*h.order {
		size *= 2
	}
	h.ridges = slices.Grow(h.ridges[:0], size)[:size]
	clear(h.ridges)
	for _, f := range h.cone {
		sum := uint32(0)
		for _, corner := range h.cornersOf(f) {
			sum += mix(corner)
		}
		for slot, corner := range h.cornersOf(f) {
			if corner == apex {
				continue
			}
			own, at := ridge{f, int32(slot), true}, int(sum-mix(corner))&(size-1)
			for h.ridges[at].used && !h.sameRidge(own, h.ridges[at]) {
				at = (at + 1) & (size - 1)
			}
			if other := h.ridges[at]; other.used {
				h.neighboursOf(f)[slot], h.neighboursOf(other.facet)[other.slot] = other.facet, f
			}
			h.ridges[at] = own
		}
	}
}

func (h *Hull) sameRidge(a, b ridge) bool {
	others := h.cornersOf(b.facet)
	for slot, corner := range h.cornersOf(a.facet) {
		if slot != int(a.slot) && (corner == others[b.slot] || !slices.Contains(others, corner)) {
			return false
		}
	}
	return true
}
