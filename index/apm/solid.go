package apm

import (
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

// Solid returns the hull or the polytope of rows as a body that finds its support points through the exact
// lists or the sorted rows. It returns nil if there are neither. ix may be nil.
func (ix *Index) Solid(rows geom.Searcher) *solid.Body {
	l := ix.Lists()
	switch {
	case l == nil && !ix.hasSortedRows():
		return nil
	case ix.embedding.Kind == geom.Halfspaces:
		return solid.Halfspaces(ix.ListsFirst(rows), provedCorners{index: ix})
	case l != nil:
		return solid.Points(rows, listedPoints{Lists: l})
	}
	return solid.Points(ix.ListsFirst(rows), sortedPoints{index: ix})
}

// provedCorners gives package solid the support points of a polytope.
type provedCorners struct{ index *Index }

func (c provedCorners) Farthest(dst, dir []float64) ([]float64, route.Route) {
	var corner optimum
	if !c.index.farthestCorner(&corner, dir) {
		return nil, route.Tree
	}
	copy(dst, corner.Point[:])
	return dst, corner.Route
}

// listedPoints gives package solid the support points of a hull that has exact lists.
type listedPoints struct{ *lists.Lists }

// Shortlist appends the points of dir's exact list to dst. A list's margin allows for several roundings
// of the direction, so it holds the farthest point along any direction that rounds to dir.
func (l listedPoints) Shortlist(dst, dir []float64) []float64 {
	var found [1]lists.List
	l.Find(found[:], dir)
	if found[0].Table == nil {
		return dst
	}
	for row := range l.Rows(found[0]) {
		dst = append(dst, row.Numbers()...)
	}
	return dst
}

// Farthest returns a point that is farthest along dir, to the rounding of the hull's size,
// or nil if no exact list can tell.
func (l listedPoints) Farthest(_, dir []float64) ([]float64, route.Route) {
	var found [1]lists.List
	l.Find(found[:], dir)
	list := &found[0]
	if list.Table == nil {
		return nil, route.Tree
	}
	var ranks [1]simd.Ranking
	simd.Rank(ranks[:], found[:], dir, len(dir), simd.Farthest)
	if ranks[0].Tied == 1 {
		return list.Row(ranks[0].Place, len(dir)), route.Cells
	}

	// Every search for a distance ends on a tie, so an exact comparison would be a waste.
	// Differences from the first point are precise enough.
	places := list.Places()
	first := list.Row(places[0], len(dir))
	best := first
	bestLead := 0.0
	for _, place := range places[1:] {
		if place == 0 {
			break
		}
		row := list.Row(place, len(dir))
		if lead := geom.DotFrom(dir, row, first); lead > bestLead {
			best = row
			bestLead = lead
		}
	}
	return best, route.Cells
}

// sortedPoints gives package solid the support points of a hull that has sorted rows. That package takes
// no errors from an index. After one, these methods find nothing, and it searches the rows instead. Those
// are read through ListsFirst, which meets the error again and reports it.
type sortedPoints struct{ index *Index }

// Farthest returns the point that is farthest along dir, or nil if the sorted rows cannot tell.
func (s sortedPoints) Farthest(_, dir []float64) ([]float64, route.Route) {
	row, by, _ := s.index.FarthestSorted(dir)
	if row == nil {
		return nil, route.Tree
	}
	return row.Numbers(), by
}

// Shortlist appends the contenders along dir to dst. The margin of a scan is far wider than a few roundings
// of dir can move a product.
func (s sortedPoints) Shortlist(dst, dir []float64) []float64 {
	all := dst
	by, _ := s.index.eachContender(dir, func(row lists.Row) { all = append(all, row.Numbers()...) })
	if by == route.Tree {
		return dst
	}
	return all
}
