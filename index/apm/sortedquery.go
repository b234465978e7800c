package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
)

// This file puts the searches of sortedsearch.go into the forms that the queries take.

// hasSortedRows reports whether the index has sorted rows to answer exact queries from. ix may be nil.
func (ix *Index) hasSortedRows() bool { return ix != nil && (ix.root != nil || ix.hull != nil) }

// hasExactLeaves reports whether the index has the sorted rows of the hull. ix may be nil.
func (ix *Index) hasExactLeaves() bool { return ix != nil && ix.hull != nil }

// SortedFirst reports whether a query at a tolerance should go to the sorted rows. The alternative
// is the kernel, which is shorter than the root and serves the index's own tolerance. ix may be nil.
func (ix *Index) SortedFirst(eps float64) bool {
	return ix.hasSortedRows() && (ix.hull != nil || !ix.HasKernel() || eps < ix.Eps())
}

// FarthestSorted returns the point that is exactly farthest along dir, or nil if the sorted rows cannot
// tell. Of the sorted points that tie, it takes the least id. The index must have sorted rows.
func (ix *Index) FarthestSorted(dir []float64) (lists.Row, route.Route, error) {
	var best lists.Row
	by, err := ix.eachContender(dir, func(row lists.Row) {
		if best == nil || isAhead(dir, row, best) {
			best = row
		}
	})
	if by == route.Tree {
		return nil, by, err
	}
	return best, by, nil
}

// isAhead reports whether point a lies farther along dir than b, or as far with a lesser id.
func isAhead(dir []float64, a, b lists.Row) bool {
	order := geom.CompareAlong(dir, a, b)
	return order > 0 || (order == 0 && a.ID() < b.ID())
}

// worstSorted returns the halfspace a·x ≤ b with the greatest a·x − b among the contenders for the
// point x. It is nil if x is clearly inside them all, or if the route is Tree.
func (ix *Index) worstSorted(x []float64) (lists.Row, route.Route, error) {
	var worst lists.Row
	greatest := math.Inf(-1)
	by, err := ix.eachContender(x, func(row lists.Row) {
		if excess := geom.Dot(x, row) - row[len(x)]; excess > greatest {
			worst, greatest = row, excess
		}
	})
	if by == route.Tree {
		return nil, by, err
	}
	return worst, by, nil
}

// askedPoint recognises the one kind of Extreme among halfspaces that an index can answer: whether a point x
// violates any. Its dir is a positive multiple of (x, −1), with no origin and a floor of zero. askedPoint
// returns x, or nil for any other question.
func askedPoint(dst *vecset.Vec, dir, origin []float64, floor float64) []float64 {
	dim := len(dir) - 1
	if !(dir[dim] < 0) || origin != nil || floor != 0 {
		return nil
	}
	geom.AddScaled(dst[:dim], -1/dir[dim], dir)
	return dst[:dim]
}

// sortedSearcher puts the sorted rows in front of a search of all the rows.
type sortedSearcher struct {
	geom.Searcher
	index *Index
}

// Records returns the search of all the rows, sorted or not.
func (s sortedSearcher) Records() geom.Searcher { return s.Searcher }

func (s sortedSearcher) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	found, _, err := s.extreme(dst, dir, origin, floor)
	return found, err
}

// extreme is Extreme, and also says what it has searched.
func (s sortedSearcher) extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, route.Route, error) {
	var best lists.Row
	var err error
	var buf vecset.Vec
	by := route.Tree
	if s.index.embedding.Kind == geom.Points {
		best, by, err = s.index.FarthestSorted(dir)
	} else if x := askedPoint(&buf, dir, origin, floor); x != nil {
		best, by, err = s.index.worstSorted(x)
	}

	if by == route.Tree && err == nil {
		found, err := s.Searcher.Extreme(dst, dir, origin, floor)
		return found, by, err
	}
	return winnerAbove(dst, best, dir, origin, floor), by, err
}

// TracedSearch is ListsFirst for one query. The function returns the route of what has been searched so
// far, which is Tree unless the sorted rows alone have answered. ix may be nil.
func (ix *Index) TracedSearch(source geom.Searcher) (geom.Searcher, func() route.Route) {
	if !ix.hasSortedRows() {
		return ix.ListsFirst(source), func() route.Route { return route.Tree }
	}
	s := &tracedSearcher{sortedSearcher: sortedSearcher{Searcher: source, index: ix}}
	return s, func() route.Route { return s.slowest }
}

// tracedSearcher is a sortedSearcher that keeps the slowest route of its searches.
type tracedSearcher struct {
	sortedSearcher
	hasSearched bool
	slowest     route.Route
}

func (s *tracedSearcher) note(by route.Route) {
	if s.hasSearched {
		by = route.Slower(s.slowest, by)
	}
	s.slowest = by
	s.hasSearched = true
}

func (s *tracedSearcher) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	found, by, err := s.extreme(dst, dir, origin, floor)
	s.note(by)
	return found, err
}

func (s *tracedSearcher) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	s.note(route.Tree)
	return s.Searcher.Scan(enter, visit)
}
