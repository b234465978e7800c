// Package solid measures between convex bodies under affine maps: hulls of points,
// and intersections of halfspaces, which may be flat or unbounded. It works in float64
// with proved bounds, and in integers where those leave a doubt. Arguments are finite.
package solid

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/ortho"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/simd"
)

type vector = ortho.Vector

// Index finds the point of a body that is farthest along a direction, sooner than a
// search of its rows: a row, or a corner of halfspaces rounded once. It returns that in
// dst or in memory of its own, and nil if it cannot.
type Index interface {
	Farthest(dst, dir []float64) []float64
}

// RoughIndex is an Index that is much quicker still if it may fall short.
type RoughIndex interface {
	Index
	// Far returns a row, or nil. No other's product with dir is greater by more than shortfall.
	Far(dir []float64) (row []float64, shortfall float64)
}

// Body is a convex set. It never changes, and any goroutine may use it. The first
// measurement prepares it, so a Body is worth keeping.
type Body struct {
	dim   int
	kind  geom.Kind
	rows  geom.Searcher
	index Index
	rough RoughIndex
	ready atomic.Pointer[outline]
}

// Points returns the hull of some points. The index may be nil.
func Points(rows geom.Searcher, index Index) *Body {
	rough, _ := index.(RoughIndex)
	return &Body{dim: rows.Width(), kind: geom.Points, rows: rows, index: index, rough: rough}
}

// Halfspaces returns the points with a·x ≤ b for every row a1…ad,b. The index may be nil.
func Halfspaces(rows geom.Searcher, index Index) *Body {
	return &Body{dim: rows.Width() - 1, kind: geom.Halfspaces, rows: rows, index: index}
}

// Bounds returns the body's box, to rounding, with infinite sides where it has none.
// Callers must not change it. An empty body gives polytope.ErrEmpty.
func (b *Body) Bounds() (lo, hi []float64, err error) {
	o, err := b.outline()
	if err != nil {
		return nil, nil, err
	}
	return o.lo, o.hi, nil
}

// Contains reports whether q is in the body, or misses it by rounding only.
func (b *Body) Contains(q []float64) (bool, error) {
	if b.kind == geom.Points {
		return hull.Contains(b.rows, q)
	}
	_, outside, err := polytope.Violated(b.rows, q)
	return !outside && err == nil, err
}

// outline is what the search in float64 knows of a body.
type outline struct {
	lo, hi []float64
	// No point is farther than half from centre, on any axis. For halfspaces, half
	// allows for the rounding of corners too.
	centre, half vector
	bounded      bool
	// A small body has its corners listed, and packed less the centre.
	corners, packs []float64
}

// The most points that are scanned, with an index and without, and the most halfspaces
// whose corners are listed.
const fewPoints, somePoints, fewHalfspaces = 96, 2048, 1024

func (b *Body) outline() (*outline, error) {
	if o := b.ready.Load(); o != nil {
		return o, nil
	}
	o := new(outline)
	corners, err := b.corners()
	switch {
	case err != nil:
	case corners != nil:
		o.lo, o.hi = corners.Bounds()
	case b.kind == geom.Points:
		o.lo, o.hi = b.rows.Bounds()
	default:
		o.lo, o.hi, err = polytope.Bounds(b.rows)
	}
	if err != nil {
		return nil, err
	}
	o.bounded = !math.IsInf(slices.Min(o.lo), 0) && !math.IsInf(slices.Max(o.hi), 0)
	for j := 0; j < b.dim && o.bounded; j++ {
		o.centre[j] = (o.lo[j] + o.hi[j]) / 2
		if o.half[j] = max(o.hi[j]-o.centre[j], o.centre[j]-o.lo[j]); b.kind == geom.Halfspaces {
			o.half[j] += math.Abs(o.centre[j]) / 4
		}
	}
	if corners != nil {
		o.pack(corners)
	}
	b.ready.Store(o)
	return o, nil
}

// corners returns points with the body for their hull, if they are few.
func (b *Body) corners() (*geom.Rows, error) {
	switch n := b.rows.Len(); {
	case b.kind == geom.Points && n == 0:
		return nil, polytope.ErrEmpty
	case b.kind == geom.Points && (n <= fewPoints || n <= somePoints && (b.index == nil || b.rough != nil)):
		if rows, plain := b.rows.(*geom.Rows); plain {
			return rows, nil
		}
		return geom.Collect(b.rows)
	case b.kind == geom.Points || n > fewHalfspaces:
		return nil, nil
	}
	p, err := hull.Describe(context.Background(), b.rows, geom.Halfspaces, hull.Budget{Faces: somePoints, Simplices: somePoints})
	if errors.Is(err, hull.ErrTooLarge) || err == nil && p.Rays != nil {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	corners := &geom.Rows{Stride: b.dim}
	for _, vertex := range p.Vertices {
		corners.Append(0, vertex.Floats())
	}
	return corners, nil
}

// pack lays the corners out for simd.ArgMax. The last fills the spare lanes, and so
// never wins there.
func (o *outline) pack(corners *geom.Rows) {
	const lanes = simd.PackLanes
	n, dim := corners.Len(), corners.Stride
	o.corners, o.packs = corners.Values, make([]float64, (n+lanes-1)/lanes*lanes*dim)
	for i := range len(o.packs) / dim {
		for j, x := range corners.Row(min(i, n-1)) {
			o.packs[(i/lanes*dim+j)*lanes+i%lanes] = x - o.centre[j]
		}
	}
}

// search finds the point that is farthest along dir, to rounding, where that takes
// more than a scan of packs. It may put it in dst.
func (b *Body) search(o *outline, dst, dir []float64) ([]float64, error) {
	if b.index != nil {
		if point := b.index.Farthest(dst, dir); point != nil {
			return point, nil
		}
	}
	if b.kind == geom.Points {
		_, err := b.rows.Extreme(dst, dir, o.centre[:b.dim], math.Inf(-1))
		return dst, err
	}
	best, err := polytope.Maximize(b.rows, dir)
	return best.Point, err
}
