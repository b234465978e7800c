package solid

import (
	"math"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/ortho"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

type vector = ortho.Vector

// Index finds a body's support points sooner than a search of its rows.
type Index interface {
	// Farthest returns the point that is farthest along dir: a row, or a corner of halfspaces rounded
	// once. The result is in dst or in the index's own memory, and is nil if the index cannot tell. The
	// route says what was searched.
	Farthest(dst, dir []float64) ([]float64, route.Route)
}

// RoughIndex is an Index that is much quicker still if it may fall short.
type RoughIndex interface {
	Index
	// Far returns a row, or nil. No other row's product with dir is greater by more than shortfall.
	Far(dir []float64) (row []float64, shortfall float64)
}

// ListIndex is an Index that can name all the points that nearly tie.
type ListIndex interface {
	Index
	// Shortlist appends some rows to dst, end to end, and returns dst. Along every direction within a few
	// roundings of dir, one of those rows is exactly the farthest. If the index cannot tell, it appends none.
	Shortlist(dst, dir []float64) []float64
}

// Body is a convex set. It never changes, and any goroutine may use it. The first
// measurement prepares it, so a Body is worth keeping.
type Body struct {
	dim   int
	kind  geom.Kind
	rows  geom.Searcher
	index Index      // may be nil
	rough RoughIndex // the same index, if it has that form
	lists ListIndex  // likewise

	cachedSummary atomic.Pointer[summary]
}

// Points returns the hull of some points. The index may be nil.
func Points(rows geom.Searcher, index Index) *Body {
	rough, _ := index.(RoughIndex)
	lists, _ := index.(ListIndex)
	return &Body{dim: rows.RowWidth(), kind: geom.Points, rows: rows, index: index, rough: rough, lists: lists}
}

// Halfspaces returns the points with a·x ≤ b for every row a1…ad,b. The index may be nil.
func Halfspaces(rows geom.Searcher, index Index) *Body {
	return &Body{dim: rows.RowWidth() - 1, kind: geom.Halfspaces, rows: rows, index: index}
}

// Bounds returns the body's box, to rounding, with infinite sides where it has none.
// Callers must not change the box. An empty body gives polytope.ErrEmpty.
func (b *Body) Bounds() (lo, hi []float64, err error) {
	s, err := b.summary()
	if err != nil {
		return nil, nil, err
	}
	return s.lo, s.hi, nil
}

// Contains reports whether q is in the body, or misses it by rounding only.
func (b *Body) Contains(q []float64) (bool, error) {
	if b.kind == geom.Points {
		return hull.Contains(b.rows, q)
	}
	_, outside, err := polytope.Violated(b.rows, q)
	if err != nil {
		return false, err
	}
	return !outside, nil
}

// search finds the point that is farthest along dir, to rounding, for a body whose corners are not
// listed. The result may be in dst.
func (b *Body) search(s *summary, dst, dir []float64) ([]float64, route.Route, error) {
	if b.index != nil {
		if point, by := b.index.Farthest(dst, dir); point != nil {
			return point, by, nil
		}
	}
	if b.kind == geom.Points {
		_, err := b.rows.Extreme(dst, dir, s.center[:b.dim], math.Inf(-1))
		return dst, route.Tree, err
	}
	best, err := polytope.Maximize(b.rows, dir)
	return best.Point, route.Tree, err
}

// shortlist returns some points of a hull, end to end, of which one is exactly the farthest along any
// direction within a few roundings of dir. They may be in buf. It returns nil if only a search of all
// the rows can tell.
func (b *Body) shortlist(s *summary, buf *[]float64, dir []float64) []float64 {
	if b.lists != nil {
		*buf = b.lists.Shortlist((*buf)[:0], dir)
		if len(*buf) > 0 {
			return *buf
		}
	}
	return s.corners
}
