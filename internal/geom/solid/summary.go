package solid

import (
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/simd"
)

// These limits say when a body's corners are listed, so that a vector scan finds its support points.
// They only trade the scan's time and memory against those of a search.
const (
	// maxListedCorners is the most corners that are ever listed.
	maxListedCorners = 2048
	// maxListedWithIndex is the most for a body of points whose index is both exact and quick.
	maxListedWithIndex = 96
	// maxListedHalfspaces is the most halfspaces whose corners are sought.
	maxListedHalfspaces = 1024
)

// summary is what the search in float64 knows of a body.
type summary struct {
	lo, hi  []float64
	bounded bool
	// No point of a bounded body is farther from center than halfSides, on any axis.
	center, halfSides vector
	// corners lists the corners of a small body, end to end. packs holds the same corners less the
	// center, laid out for simd.ArgMax. Both are nil for a large body.
	corners, packs []float64
}

// summary returns the body's summary, which the first call makes. Goroutines that race to make it
// get equal ones.
func (b *Body) summary() (*summary, error) {
	if s := b.cachedSummary.Load(); s != nil {
		return s, nil
	}
	corners, err := b.listCorners()
	if err != nil {
		return nil, err
	}

	s := new(summary)
	switch {
	case corners != nil:
		s.lo, s.hi = corners.Bounds()
	case b.kind == geom.Points:
		s.lo, s.hi = b.rows.Bounds()
	default:
		s.lo, s.hi, err = polytope.Bounds(b.rows)
		if err != nil {
			return nil, err
		}
	}
	s.bounded = isBounded(s.lo, s.hi)
	if s.bounded {
		s.setCenter(b.kind)
	}
	if corners != nil {
		s.pack(corners)
	}

	b.cachedSummary.Store(s)
	return s, nil
}

// setCenter sets the center and the half sides from the box.
func (s *summary) setCenter(kind geom.Kind) {
	// A corner of halfspaces is rounded in proportion to its distance from the origin, and not from the
	// center. A pair's error bound is at least 28 roundings of the half sides, so this share of the
	// center adds seven roundings of that distance to it.
	const roundedCornerShare = 0.25
	for j := range s.lo {
		s.center[j] = (s.lo[j] + s.hi[j]) / 2
		s.halfSides[j] = max(s.hi[j]-s.center[j], s.center[j]-s.lo[j])
		if kind == geom.Halfspaces {
			s.halfSides[j] += float64(math.Abs(s.center[j]) * roundedCornerShare)
		}
	}
}

// pack lays the corners out for simd.ArgMax. Copies of the last corner fill the spare lanes, where
// they never win, as a tie goes to the first.
func (s *summary) pack(corners *geom.Rows) {
	const lanes = simd.PackLanes
	n, dim := corners.Len(), corners.Stride
	padded := (n + lanes - 1) / lanes * lanes

	s.corners = corners.Values
	s.packs = make([]float64, padded*dim)
	for i := range padded {
		pack, lane := i/lanes, i%lanes
		for j, x := range corners.Row(min(i, n-1)) {
			s.packs[(pack*dim+j)*lanes+lane] = x - s.center[j]
		}
	}
}

// listCorners returns points that have the body for their hull, or nil if there are too many.
func (b *Body) listCorners() (*geom.Rows, error) {
	if b.kind == geom.Halfspaces {
		return b.listVertices()
	}
	limit := maxListedCorners
	if b.index != nil && b.rough == nil {
		limit = maxListedWithIndex
	}
	switch n := b.rows.Len(); {
	case n == 0:
		return nil, polytope.ErrEmpty
	case n > limit:
		return nil, nil
	}
	if rows, inMemory := b.rows.(*geom.Rows); inMemory {
		return rows, nil
	}
	return geom.Collect(b.rows)
}

// listVertices is listCorners for halfspaces. It returns nil for an unbounded body too.
func (b *Body) listVertices() (*geom.Rows, error) {
	if b.rows.Len() > maxListedHalfspaces {
		return nil, nil
	}
	budget := hull.Budget{Faces: maxListedCorners, Simplices: maxListedCorners}
	p, err := hull.Describe(context.Background(), b.rows, geom.Halfspaces, budget)
	if errors.Is(err, hull.ErrTooLarge) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if p.Rays != nil {
		return nil, nil
	}

	corners := &geom.Rows{Stride: b.dim}
	for _, vertex := range p.Vertices {
		corners.Append(0, vertex.Floats())
	}
	return corners, nil
}
